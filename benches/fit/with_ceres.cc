#include "spectra.h"

#include <ceres/ceres.h>
#include <cstdlib>

namespace {

struct Curve : ceres::CostFunction {
    const Spectra &spectra;
    int index;

    Curve(const Spectra &spectra, int index) : spectra(spectra), index(index) {
        set_num_residuals(spectra.points);
        *mutable_parameter_block_sizes() = {spectra.peaks, spectra.shared_count};
    }

    bool Evaluate(const double *const *x, double *residuals, double **jacobians) const override {
        View by_own{}, by_shared{};
        if (jacobians) by_own = {jacobians[0], spectra.peaks, 1}, by_shared = {jacobians[1], spectra.shared_count, 1};
        spectra.evaluate(index, x[0], x[1], residuals, by_own, by_shared);
        return true;
    }
};

}  // namespace

// The time to build the problem is left out, and all of Ceres's evaluator counts as the model.
Outcome fit_with_ceres(const Spectra &spectra, const char *solver, double radius, int threads) {
    std::vector<double> own = spectra.own, shared = spectra.shared;
    ceres::Problem problem;
    ceres::Solver::Options options;
    options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
    for (int k = 0; k < spectra.curves; k++) {
        double *heights = &own[std::size_t(k) * spectra.peaks];
        problem.AddResidualBlock(new Curve(spectra, k), nullptr, heights, shared.data());
        options.linear_solver_ordering->AddElementToGroup(heights, 0);
    }
    options.linear_solver_ordering->AddElementToGroup(shared.data(), 1);
    if (!ceres::StringToLinearSolverType(solver, &options.linear_solver_type)) std::exit(2);
    options.function_tolerance = tolerance;
    options.initial_trust_region_radius = radius;
    options.num_threads = threads;
    options.logging_type = ceres::SILENT;

    ceres::Solver::Summary summary;
    double start = now();
    ceres::Solve(options, &problem, &summary);
    double seconds = now() - start;
    if (summary.termination_type != ceres::CONVERGENCE) std::exit(1);
    double model = summary.residual_evaluation_time_in_seconds + summary.jacobian_evaluation_time_in_seconds;
    return {seconds, seconds - model, std::sqrt(2 * summary.final_cost), summary.num_jacobian_evaluations};
}
