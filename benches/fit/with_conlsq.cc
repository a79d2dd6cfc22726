#include "spectra.h"

#include <conlsq.h>
#include <cstdlib>

namespace {

struct Context {
    const Spectra &spectra;
    int threads;
    double seconds;
};

template <bool wants_jacobian>
void model(const int *m, const double *own, const double *shared, double *values, void *data, int *) {
    Context &context = *static_cast<Context *>(data);
    const Spectra &spectra = context.spectra;
    double start = now();
#pragma omp parallel for num_threads(context.threads)
    for (int k = 0; k < spectra.curves; k++) {
        const double *heights = own + std::size_t(k) * spectra.peaks;
        double *rows = values + std::size_t(k) * spectra.points;
        View by_own{rows, 1, *m}, by_shared{rows + std::size_t(*m) * spectra.peaks, 1, *m};
        if (wants_jacobian) spectra.evaluate(k, heights, shared, nullptr, by_own, by_shared);
        else spectra.evaluate(k, heights, shared, rows, {}, {});
    }
    context.seconds += now() - start;
}

}  // namespace

Outcome fit_with_conlsq(const Spectra &spectra, const char *job, int model_threads) {
    std::vector<double> own = spectra.own, shared = spectra.shared, own_errors = own, shared_errors = shared;
    std::vector<int> rows(spectra.curves, spectra.points);
    Context context{spectra, model_threads, 0};
    int one = 1, summary[6], info;
    double norm, start = now();
    conlsq_dfit_("J", job, model<false>, model<true>, nullptr, &context, &spectra.curves, &spectra.peaks,
                 &spectra.shared_count, rows.data(), own.data(), shared.data(), &tolerance, &one, &norm,
                 own_errors.data(), shared_errors.data(), nullptr, &one, nullptr, &one, summary, &info);
    double seconds = now() - start;
    if (info != 0) std::exit(1);
    return {seconds, seconds - context.seconds, norm, summary[2]};
}
