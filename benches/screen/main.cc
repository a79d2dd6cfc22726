// screen CURVES BLANKS SHARED subsets | whole | SOLVER
//
// Fits a dose-response screen with blanks, outliers, bounds and a soft-L1 loss: with conlsq, whose model takes
// subsets or does not, or with one of Ceres's solvers. SHARED is 1 if the top is fitted, and 0 if it is fixed.
// Prints the seconds, the steps, the cost of the active curves and that of all.
#include "../fit/spectra.h"

#include <ceres/ceres.h>
#include <conlsq.h>
#include <cstdio>
#include <cstdlib>
#include <string>

namespace {

// Each curve is top - depth/(1 + 10^(slope*(mid - x))), with depth, mid and slope of its own.
constexpr int points = 11, own_count = 3;
constexpr double lower[] = {0, -10, 0.2}, upper[] = {150, -3, 5}, start[] = {80, -6.5, 1}, loss_scale = 4;

struct Screen {
    std::vector<double> observed, own;
    std::vector<bool> is_active;
    int shared_count;
    double top;

    Screen(int curves, double blanks, int shared_count)
        : observed(std::size_t(curves) * points), shared_count(shared_count), top(shared_count ? 95 : 100) {
        std::mt19937_64 random(1);
        std::uniform_real_distribution<double> uniform(0, 1);
        std::normal_distribution<double> noise(0, 3);
        for (int k = 0; k < curves; k++) {
            is_active.push_back(uniform(random) >= blanks);
            double depth = 50 + 50 * uniform(random), mid = -8 + 3 * uniform(random), slope = 0.7 + 1.3 * uniform(random);
            double truth[] = {is_active[k] ? depth : 0, mid, slope};
            for (int i = 0; i < points; i++) {
                double outlier = uniform(random) < 0.03 ? 80 * (uniform(random) - 0.5) : 0;
                observed[k * points + i] = residual(k, i, truth, 100, nullptr, 0) + noise(random) + outlier;
            }
            own.insert(own.end(), start, start + own_count);
        }
    }

    // The derivatives by the own parameters, if they are wanted, lie `stride` apart. That by top is one.
    [[gnu::noinline]] double residual(int curve, int point, const double *x, double level, double *slopes,
                                      std::ptrdiff_t stride) const {
        double distance = M_LN10 * (x[1] + 9 - 0.5 * point), share = 1 / (1 + std::exp(x[2] * distance));
        if (slopes) {
            double bend = x[0] * share * (1 - share);
            slopes[0] = -share, slopes[stride] = bend * x[2] * M_LN10, slopes[2 * stride] = bend * distance;
        }
        return level - x[0] * share - observed[curve * points + point];
    }

    double cost(bool with_blanks) const {
        double cost = 0;
        for (int k = 0; k < int(is_active.size()); k++)
            for (int i = 0; (with_blanks || is_active[k]) && i < points; i++)
                cost += loss_scale * (std::hypot(loss_scale, residual(k, i, &own[k * own_count], top, nullptr, 0)) - loss_scale);
        return cost;
    }
};

template <bool wants_jacobian>
void model(const int *m, const int *count, const int *sets, const double *own, const double *shared, double *values,
           void *data, int *) {
    const Screen &screen = *static_cast<Screen *>(data);
    double top = screen.shared_count ? *shared : screen.top;
    for (int k = 0, row = 0; k < *count; k++)
        for (int i = 0; i < points; i++, row++) {
            double value = screen.residual(sets[k] - 1, i, own + k * own_count, top, wants_jacobian ? values + row : nullptr, *m);
            if (!wants_jacobian) values[row] = value;
            else if (screen.shared_count) values[row + own_count * *m] = 1;
        }
}

// Both return the seconds and the steps.
std::pair<double, int> with_conlsq(Screen &screen, bool takes_subsets) {
    int curves = screen.is_active.size(), info;
    std::vector<int> rows(curves, points);
    conlsq_fit_options options;
    conlsq_fit_results results;
    conlsq_fit_options_init(&options, sizeof options);
    conlsq_fit_results_init(&results, sizeof results);
    options.ftol = tolerance, options.own_lower = lower, options.own_upper = upper;
    options.loss = 2, options.loss_scale = loss_scale, options.subsets = takes_subsets;
    double begin = now();
    conlsq_dfitx_(model<false>, model<true>, nullptr, &screen, &curves, &own_count, &screen.shared_count, rows.data(),
                  screen.own.data(), &screen.top, &options, &results, &info);
    if (info != 0 && info != 1) std::exit(1);
    return {now() - begin, results.iterations};
}

// A loss acts on a whole residual block, so each point is one.
struct Point : ceres::SizedCostFunction<1, own_count, 1> {
    const Screen &screen;
    int curve, point;

    Point(const Screen &screen, int curve, int point) : screen(screen), curve(curve), point(point) {}

    bool Evaluate(const double *const *x, double *residuals, double **jacobians) const override {
        *residuals = screen.residual(curve, point, x[0], *x[1], jacobians ? jacobians[0] : nullptr, 1);
        if (jacobians && jacobians[1]) *jacobians[1] = 1;
        return true;
    }
};

std::pair<double, int> with_ceres(Screen &screen, const char *solver) {
    ceres::Problem problem;
    ceres::Solver::Options options;
    options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
    auto *loss = new ceres::SoftLOneLoss(loss_scale);
    for (int k = 0; k < int(screen.is_active.size()); k++) {
        double *own = &screen.own[k * own_count];
        for (int i = 0; i < points; i++) problem.AddResidualBlock(new Point(screen, k, i), loss, own, &screen.top);
        for (int j = 0; j < own_count; j++) {
            problem.SetParameterLowerBound(own, j, lower[j]);
            problem.SetParameterUpperBound(own, j, upper[j]);
        }
        options.linear_solver_ordering->AddElementToGroup(own, 0);
    }
    options.linear_solver_ordering->AddElementToGroup(&screen.top, 1);
    if (!screen.shared_count) problem.SetParameterBlockConstant(&screen.top);
    if (!ceres::StringToLinearSolverType(solver, &options.linear_solver_type)) std::exit(2);
    options.function_tolerance = tolerance, options.max_num_iterations = 200, options.logging_type = ceres::SILENT;
    ceres::Solver::Summary summary;
    double begin = now();
    ceres::Solve(options, &problem, &summary);
    return {now() - begin, summary.num_successful_steps};
}

}  // namespace

int main(int count, char **words) {
    if (count != 5) return 2;
    Screen screen(std::atoi(words[1]), std::atof(words[2]), std::atoi(words[3]));
    std::string way = words[4];
    bool is_ours = way == "subsets" || way == "whole";
    auto [seconds, steps] = is_ours ? with_conlsq(screen, way == "subsets") : with_ceres(screen, words[4]);
    std::printf("%.6f %d %.12g %.12g\n", seconds, steps, screen.cost(false), screen.cost(true));
}
