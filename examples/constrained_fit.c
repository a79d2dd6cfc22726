/* dgglse_: the heat given off by Portland cement as it hardens, from its composition.
 *
 * Data: H. Woods, H. H. Steinour and H. R. Starke, "Effect of composition of Portland cement on
 * heat evolved during hardening", Industrial and Engineering Chemistry 24 (1932), 1207-1214.
 *
 * The four compounds add up to nearly 100%, so a fit with an intercept can hardly tell them from
 * it. Physics says that no cement gives no heat: constrain the intercept to zero. A second
 * constraint asks whether the two weakest compounds could be worth the same. */
#include <conlsq.h>
#include <stdio.h>

enum { SAMPLES = 13, UNKNOWNS = 5, MOST_CONSTRAINTS = 2 };

/* Percent by weight of C3A, C3S, C4AF and C2S, and calories per gram after 180 days. */
static const double cement[SAMPLES][5] = {
    {7, 26, 6, 60, 78.5},   {1, 29, 15, 52, 74.3},  {11, 56, 8, 20, 104.3}, {11, 31, 8, 47, 87.6},
    {7, 52, 6, 33, 95.9},   {11, 55, 9, 22, 109.2}, {3, 71, 17, 6, 102.7},  {1, 31, 22, 44, 72.5},
    {2, 54, 18, 22, 93.1},  {21, 47, 4, 26, 115.9}, {1, 40, 23, 34, 83.8},  {11, 66, 9, 12, 113.3},
    {10, 68, 8, 12, 109.4},
};

static int fit(const char *title, int p) {
    int m = SAMPLES, n = UNKNOWNS, ldb = MOST_CONSTRAINTS, lwork = m + n + p, info;
    double a[UNKNOWNS][SAMPLES], c[SAMPLES], x[UNKNOWNS], work[SAMPLES + UNKNOWNS + MOST_CONSTRAINTS];
    /* Column by column. The rows say x0 = 0 and x3 - x4 = 0; the first p of them apply. */
    double b[UNKNOWNS][MOST_CONSTRAINTS] = {{1, 0}, {0, 0}, {0, 0}, {0, 1}, {0, -1}};
    double d[MOST_CONSTRAINTS] = {0, 0};
    for (int i = 0; i < m; i++) {
        a[0][i] = 1;
        for (int j = 1; j < n; j++) a[j][i] = cement[i][j - 1];
        c[i] = cement[i][4];
    }

    dgglse_(&m, &n, &p, a[0], &m, b[0], &ldb, c, d, x, work, &lwork, &info);
    if (info != 0) return info;

    double squares = 0;
    for (int i = n - p; i < m; i++) squares += c[i] * c[i];
    printf("%-22s", title);
    for (int j = 0; j < n; j++) printf("%10.4f", x[j]);
    printf("%10.3f\n", squares);
    return 0;
}

int main(void) {
    puts("Heat of hardening of 13 cements (Woods, Steinour and Starke, 1932), in cal/g per percent");
    printf("%-22s%10s%10s%10s%10s%10s%10s\n", "", "intercept", "C3A", "C3S", "C4AF", "C2S", "squares");
    return fit("free", 0) || fit("no intercept", 1) || fit("and C4AF = C2S", 2);
}
