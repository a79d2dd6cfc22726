// The problem that both solvers fit: spectra that are sums of Gaussian peaks. Each spectrum has its own
// heights. All share the positions, and as many of the widths as there are further shared parameters.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <random>
#include <vector>

inline double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// Part of a Jacobian, with the distances between its rows and between its columns.
struct View {
    double *start;
    std::ptrdiff_t down, across;
    double &operator()(int row, int column) const { return start[row * down + column * across]; }
};

struct Spectra {
    int curves, points, peaks, shared_count;
    std::vector<double> observed, own, shared;

    // Simulates the data, and leaves a starting point.
    Spectra(int curves, int points, int peaks, int shared_count)
        : curves(curves), points(points), peaks(peaks), shared_count(shared_count),
          observed(std::size_t(curves) * points), own(std::size_t(curves) * peaks), shared(shared_count) {
        std::mt19937_64 random(1);
        std::uniform_real_distribution<double> uniform(-1, 1);
        for (double &height : own) height = 2 + uniform(random);
        for (int j = 0; j < shared_count; j++) shared[j] = j < peaks ? j + 0.5 : usual_width;
        std::vector<double> exact(points);
        for (int k = 0; k < curves; k++) {
            evaluate(k, &own[std::size_t(k) * peaks], shared.data(), exact.data(), {}, {});
            for (int i = 0; i < points; i++) observed[std::size_t(k) * points + i] = exact[i] + 0.05 * uniform(random);
        }
        std::fill(own.begin(), own.end(), 1.5);
        for (double &parameter : shared) parameter += 0.1 * uniform(random);
    }

    // One spectrum's residuals, or their derivatives, or both. What is null is not wanted.
    [[gnu::noinline]] void evaluate(int curve, const double *heights, const double *common, double *residuals,
                                    View by_own, View by_shared) const {
        const double *y = &observed[std::size_t(curve) * points], spacing = double(peaks) / points;
        for (int i = 0; residuals && i < points; i++) residuals[i] = -y[i];
        for (int j = 0; j < peaks; j++) {
            bool has_width = peaks + j < shared_count;
            double height = heights[j], center = common[j], sharpness = 1 / (has_width ? common[peaks + j] : usual_width);
            for (int i = 0; i < points; i++) {
                double u = ((i + 0.5) * spacing - center) * sharpness, shape = std::exp(-0.5 * u * u);
                if (residuals) residuals[i] += height * shape;
                if (!by_own.start) continue;
                double slope = height * shape * u * sharpness;
                by_own(i, j) = shape;
                by_shared(i, j) = slope;
                if (has_width) by_shared(i, peaks + j) = slope * u;
            }
        }
    }

    static constexpr double usual_width = 0.4;
};

struct Outcome {
    double seconds, outside_model, residual_norm;
    int jacobians;
};

// Both solvers stop when the sum of squares falls by less than this share.
constexpr double tolerance = 1.5e-8;

Outcome fit_with_conlsq(const Spectra &, const char *job, int model_threads);
Outcome fit_with_ceres(const Spectra &, const char *solver, double radius, int threads);
