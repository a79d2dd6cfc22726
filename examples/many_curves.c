/* A global fit of 500 simulated decay curves
 *
 *     y = amplitude * exp(-rate * t) * cos(frequency * t) + baseline,
 *
 * each with its own amplitude and baseline, and all with one rate and one frequency. */
#include <conlsq.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { CURVES = 500, POINTS = 40 };

static void model(const int *m, const double *own, const double *shared, double *f, void *data, int *halt) {
    const double *observed = data;
    for (int i = 0; i < *m; i++) {
        const double *curve = &own[2 * (i / POINTS)], t = 0.1 * (i % POINTS);
        f[i] = curve[0] * exp(-shared[0] * t) * cos(shared[1] * t) + curve[1] - observed[i];
    }
    (void)halt;
}

int main(void) {
    static double observed[CURVES * POINTS], own[2 * CURVES], own_errors[2 * CURVES];
    int curves = CURVES, rows[CURVES], none = 0, one = 1, two = 2, summary[6], info;
    for (int k = 0; k < CURVES; k++) rows[k] = POINTS, own[2 * k] = 1;
    for (int i = 0; i < CURVES * POINTS; i++) {
        double t = 0.1 * (i % POINTS), noise = 0.02 * (rand() / (double)RAND_MAX - 0.5);
        observed[i] = (2 + sin(i / POINTS)) * exp(-0.7 * t) * cos(2.5 * t) + 1 + noise;
    }

    double shared[] = {1, 1.5}, errors[2], norm;
    conlsq_dfit_("R", "E", model, NULL, NULL, observed, &curves, &two, &two, rows, own, shared, NULL, &none,
                 &norm, own_errors, errors, NULL, &one, NULL, &one, summary, &info);
    if (info == 0) printf("rate = %.4f +- %.4f, frequency = %.4f +- %.4f\n", shared[0], errors[0], shared[1], errors[1]);
    printf("%s, after %d evaluations\n", conlsq_fit_message(summary[0]), summary[1]);
    return info;
}
