// fit CURVES POINTS OWN SHARED THREADS JOB
// fit CURVES POINTS OWN SHARED THREADS SOLVER RADIUS
//
// Fits with conlsq, whose model then runs on THREADS threads, or with one of Ceres's solvers. Prints the least
// seconds of some fits, the least outside the model, the residual's norm, the Jacobians, and the peak MiB.
#include "spectra.h"

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <string>

// getrusage would also count what the parent held when it forked.
static double peak_mebibytes() {
    std::ifstream status("/proc/self/status");
    for (std::string word; status >> word && word != "VmHWM:";) {}
    double kibibytes = 0;
    status >> kibibytes;
    return kibibytes / 1024;
}

int main(int count, char **words) {
    if (count != 7 && count != 8) return 2;
    auto number = [&](int index) { return std::atoi(words[index]); };
    Spectra spectra(number(1), number(2), number(3), number(4));
    Outcome best{INFINITY, INFINITY, 0, 0};
    for (double start = now(); now() - start < 0.5;) {
        Outcome own = count == 7 ? fit_with_conlsq(spectra, words[6], number(5))
                                 : fit_with_ceres(spectra, words[6], std::atof(words[7]), number(5));
        best = {std::min(best.seconds, own.seconds), std::min(best.outside_model, own.outside_model),
                own.residual_norm, own.jacobians};
    }
    std::printf("%.6f %.6f %.12g %d %.1f\n", best.seconds, best.outside_model, best.residual_norm, best.jacobians,
                peak_mebibytes());
}
