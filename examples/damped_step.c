/* nf01bq_: Levenberg-Marquardt steps for two thermometers that drift alike.
 *
 * Each reads offset + gain * temperature + drift * time. Offset and gain are its own, so they form
 * a block; the drift is shared, so it forms the border. nf01bs_ factors the Jacobian once, and
 * nf01bq_ then solves for one damping after another. */
#include <conlsq.h>
#include <math.h>
#include <stdio.h>

enum { BLOCKS = 2, READINGS = 5, ROWS = BLOCKS * READINGS, UNKNOWNS = 5, WORK = 32 };

int main(void) {
    const double temperature[READINGS] = {0, 30, 10, 40, 20};
    const double truth[UNKNOWNS] = {0.5, 1.02, -0.3, 0.97, 0.04};
    double jacobian[3][ROWS], readings[ROWS], norms[UNKNOWNS], work[WORK], fnorm = 0, gnorm, tol = 0;
    for (int i = 0; i < ROWS; i++) {
        const double *own = &truth[2 * (i / READINGS)];
        jacobian[0][i] = 1;
        jacobian[1][i] = temperature[i % READINGS];
        jacobian[2][i] = i % READINGS;
        readings[i] = own[0] + own[1] * jacobian[1][i] + truth[4] * jacobian[2][i];
        fnorm = hypot(fnorm, readings[i]);
    }

    int ipar[4] = {1, BLOCKS, READINGS, 2}; /* shared columns, blocks, and a block's size */
    int n = UNKNOWNS, lipar = 4, ld = ROWS, lwork = WORK, ipvt[UNKNOWNS], ranks[BLOCKS + 1], info;
    nf01bs_(&n, ipar, &lipar, &fnorm, jacobian[0], &ld, readings, norms, &gnorm, ipvt, work, &lwork, &info);
    if (info != 0) return 1;

    puts("Two drifting thermometers: as the damping falls, the step reaches the truth");
    printf("%10s%10s%10s%10s%10s%10s\n", "damping", "offset 1", "gain 1", "offset 2", "gain 2", "drift");
    for (double damping = 10; damping > 1e-6; damping /= 100) {
        double diag[UNKNOWNS], x[UNKNOWNS];
        for (int j = 0; j < n; j++) diag[j] = damping * norms[j];
        nf01bq_("E", &n, ipar, &lipar, jacobian[0], &ld, ipvt, diag, readings, ranks, x, &tol, work, &lwork, &info);
        if (info != 0) return 1;
        printf("%10.0e%10.5f%10.5f%10.5f%10.5f%10.5f\n", damping, x[0], x[1], x[2], x[3], x[4]);
    }
    printf("%10s%10.5f%10.5f%10.5f%10.5f%10.5f\n", "truth", truth[0], truth[1], truth[2], truth[3], truth[4]);
    return 0;
}
