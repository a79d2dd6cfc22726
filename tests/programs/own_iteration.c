/* A whole Levenberg-Marquardt fit with nf01bs_ and nf01bp_: 500 simulated decay curves
 *
 *     y = amplitude * exp(-rate * t) * cos(frequency * t) + baseline,
 *
 * each with its own amplitude and baseline, and all with one rate and one frequency. */
#include <conlsq.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { CURVES = 500, POINTS = 40, ROWS = CURVES * POINTS, N = 2 * CURVES + 2, WORK = 5 * N };

static double observed[ROWS], residual[ROWS], jacobian[4][ROWS], work[WORK];

/* Fills the residual, and if asked the compressed Jacobian. Returns the residual's norm. */
static double evaluate(const double *x, double *e, int with_jacobian) {
    double squares = 0;
    for (int i = 0; i < ROWS; i++) {
        const double *own = &x[2 * (i / POINTS)], t = 0.1 * (i % POINTS);
        double decay = exp(-x[N - 2] * t), wave = cos(x[N - 1] * t);
        e[i] = observed[i] - (own[0] * decay * wave + own[1]);
        squares += e[i] * e[i];
        if (!with_jacobian) continue;
        jacobian[0][i] = decay * wave;
        jacobian[1][i] = 1;
        jacobian[2][i] = -t * own[0] * decay * wave;
        jacobian[3][i] = -t * own[0] * decay * sin(x[N - 1] * t);
    }
    return sqrt(squares);
}

int main(void) {
    static double truth[N], x[N], trial[N], step[N], change[N], scales[N], unused[ROWS];
    for (int j = 0; j < N; j++) truth[j] = 1 + 0.5 * sin(j), x[j] = 1;
    truth[N - 2] = 0.7, truth[N - 1] = 2.5, x[N - 1] = 1.5;
    evaluate(truth, residual, 0);
    for (int i = 0; i < ROWS; i++) observed[i] = -residual[i] + 0.02 * (rand() / (double)RAND_MAX - 0.5);

    int n = N, ipar[4] = {2, CURVES, POINTS, 2}, lipar = 4, lwork = WORK, ipvt[N], ranks[CURVES + 1], info;
    double radius = 20, par = 0, tol = 0;
    printf("%d curves with a shared rate and frequency\n%12s%12s%12s%12s\n", CURVES, "residual", "rate", "frequency", "par");
    for (int iteration = 0; iteration < 50; iteration++) {
        int ld = ROWS;
        double norm = evaluate(x, residual, 1), cosine;
        printf("%12.5f%12.5f%12.5f%12.2e\n", norm, x[N - 2], x[N - 1], par);
        nf01bs_(&n, ipar, &lipar, &norm, jacobian[0], &ld, residual, scales, &cosine, ipvt, work, &lwork, &info);
        if (info != 0) return 1;
        if (cosine < 1e-5) return printf("%12s%12.5f%12.5f\n", "truth", truth[N - 2], truth[N - 1]) < 0;

        /* Shrink the trust region until a step lowers the residual. */
        for (int accepted = 0; !accepted; radius *= accepted ? 2 : 0.25) {
            nf01bp_("E", &n, ipar, &lipar, jacobian[0], &ld, ipvt, scales, residual, &radius, &par, ranks, step,
                    change, &tol, work, &lwork, &info);
            if (info != 0) return 1;
            for (int j = 0; j < N; j++) trial[j] = x[j] + step[j];
            accepted = evaluate(trial, unused, 0) < norm;
        }
        for (int j = 0; j < N; j++) x[j] = trial[j];
    }
    return 1;
}
