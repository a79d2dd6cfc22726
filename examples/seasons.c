/* conlsq_dlse_: the course of the year's temperature as a periodic cubic spline, with error bars.
 *
 * Data: monthly means at Nottingham Castle in 1920 to 1922, from O. D. Anderson, "Time Series Analysis
 * and Forecasting: The Box-Jenkins Approach", Butterworths, 1976.
 *
 * Each quarter has a cubic of its own, and must join both its neighbours in value, slope and curvature.
 * That states every condition twice, which DGGLSE would not take. */
#include <conlsq.h>
#include <math.h>
#include <stdio.h>

enum { MONTHS = 12, M = 3 * MONTHS, QUARTERS = 4, N = 4 * QUARTERS, P = 2 * 3 * QUARTERS };

static const double fahrenheit[M] = {
    40.6, 40.8, 44.4, 46.7, 54.1, 58.5, 57.7, 56.4, 54.3, 50.5, 42.9, 39.8,
    44.2, 39.8, 45.1, 47.0, 54.1, 58.7, 66.3, 59.9, 57.0, 54.2, 39.7, 42.8,
    37.5, 38.7, 39.5, 42.1, 55.7, 57.8, 56.8, 54.3, 54.3, 47.1, 41.8, 41.7,
};

/* Adds `sign` times a derivative of one quarter's cubic, at t in [0, 1], to a row of a matrix. */
static void add_cubic(double *row, int rows, int quarter, double t, int derivative, double sign) {
    for (int power = derivative; power < 4; power++) {
        double term = sign * pow(t, power - derivative);
        for (int k = 0; k < derivative; k++) term *= power - k;
        row[(4 * (quarter % QUARTERS) + power) * rows] += term;
    }
}

int main(void) {
    static double a[N * M], b[N * P], d[P], x[N], cov[N * N];
    for (int i = 0; i < M; i++) add_cubic(a + i, M, i / 3, (i % 3 + 0.5) / 3, 0, 1);
    for (int i = 0; i < P; i++) {
        int quarter = i / 6, end = i / 3 % 2, derivative = i % 3;
        add_cubic(b + i, P, quarter, end, derivative, 1);
        add_cubic(b + i, P, quarter + (end ? 1 : QUARTERS - 1), !end, derivative, -1);
    }

    int m = M, n = N, p = P, one = 1, rank, brank, redundant[P], info;
    double rcond = -1, residual;
    conlsq_dlse_("U", "C", &m, &n, &p, &one, a, &m, fahrenheit, &m, NULL, b, &p, d, &p, &rcond, x, &n,
                 &residual, &rank, &brank, redundant, NULL, &one, cov, &n, &info);
    if (info != 0) return info;

    printf("%d of the %d conditions are redundant:", p - brank, p);
    for (int i = 0; i < p - brank; i++) printf(" %d", redundant[i]);
    double scatter = residual / sqrt(m - (rank - brank));
    printf("\nA month scatters by %.2f F. The spline, and its standard error:\n", scatter);
    for (int month = 0; month < MONTHS; month++) {
        double value = 0, variance = 0;
        for (int j = 0; j < n; j++) value += a[month + j * m] * x[j];
        for (int k = 0; k < n * n; k++) variance += a[month + k % n * m] * cov[k] * a[month + k / n * m];
        printf("%.3s %5.1f +- %.2f\n", &"JanFebMarAprMayJunJulAugSepOctNovDec"[3 * month], value, scatter * sqrt(variance));
    }
    return 0;
}
