/* Calls of every routine on each path through the library, for host.c to run under its conditions. */
#include "check.h"
#include <complex.h>
#include <conlsq.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Where the arrays come from, how large the numbers are, and what surrounds each call. */
typedef struct {
    void *(*allocate)(size_t bytes);
    double scale;
    void (*before)(void), (*after)(void);
} Host;

/* The general solver fails without memory, so a host that refuses it leaves those workloads out. */
static int refuse_memory;

#define CALL(host, call) ((host)->before(), call, (host)->after(), CHECK(info == 0))

typedef struct {
    enum { REAL, COMPLEX, ONE_ARRAY, DAMPED, GENERAL } kind;
    int sizes[4]; /* M, N, P, and K if it is general; or ST, BN, BSM, BSN */
} Workload;

/* The large ones, which use threads, come last. */
static const Workload workloads[] = {
    {REAL, {2, 2, 1}},        {REAL, {13, 7, 3}},        {REAL, {0, 5, 5}},         {REAL, {301, 9, 2}},
    {REAL, {67, 45, 11}},     {REAL, {21, 59, 41}},      {REAL, {99, 35, 0}},       {COMPLEX, {7, 5, 2}},
    {COMPLEX, {131, 6, 1}},   {COMPLEX, {43, 31, 9}},    {ONE_ARRAY, {9, 5, 2}},    {ONE_ARRAY, {75, 41, 6}},
    {ONE_ARRAY, {203, 6, 3}}, {DAMPED, {0, 1, 5, 3}},    {DAMPED, {0, 1, 50, 13}},  {DAMPED, {0, 1, 45, 43}},
    {DAMPED, {3, 19, 7, 3}},  {DAMPED, {0, 11, 2, 2}},   {DAMPED, {5, 3, 40, 11}},  {DAMPED, {21, 2, 47, 27}},
    {GENERAL, {5, 4, 3, 1}},  {GENERAL, {301, 9, 0, 1}}, {GENERAL, {203, 7, 11, 2}}, {GENERAL, {131, 37, 6, 9}},
    {GENERAL, {50001, 13, 4, 6}}, {GENERAL, {70001, 12, 0, 2}},
    {REAL, {410, 290, 37}},   {REAL, {60001, 11, 2}},    {REAL, {5003, 67, 5}},     {DAMPED, {0, 1, 431, 430}},
    {DAMPED, {7, 4001, 9, 5}}, {DAMPED, {61, 40, 45, 33}},
};
enum { WORKLOADS = sizeof workloads / sizeof *workloads, LIGHT_WORKLOADS = WORKLOADS - 8 };

static double uniform(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (double)(*state >> 48) / 32768 - 1;
}

/* An array of signalling NaNs. */
static double *poisoned(const Host *host, size_t count) {
    double *array = host->allocate(count * sizeof *array);
    for (size_t i = 0; i < count; i++) memcpy(&array[i], &(uint64_t){0x7ff4000000000000}, 8);
    return array;
}

static uint64_t digest(uint64_t hash, const double *values, int count) {
    for (size_t i = 0; i < count * sizeof *values; i++) hash = (hash ^ ((const unsigned char *)values)[i]) * 1099511628211u;
    return hash;
}

/* Random rows whose right-hand side makes x all ones. An element has `parts` doubles. */
static void fill_rows(const Host *host, uint64_t *state, double *matrix, double *rhs, int rows, int n, int ld, int parts) {
    for (int i = 0; i < rows * parts; i++) rhs[i] = 0;
    for (size_t j = 0; j < (size_t)n; j++)
        for (int i = 0; i < rows * parts; i++) rhs[i] += matrix[i + j * ld * parts] = host->scale * uniform(state);
}

static uint64_t run_constrained(const Host *host, Workload load) {
    int m = load.sizes[0], n = load.sizes[1], p = load.sizes[2], parts = load.kind == COMPLEX ? 2 : 1;
    int lda = m > 0 ? m : 1, ldb = p > 0 ? p : 1, lwork = m + n + p, info;
    double *a, *b, *c, *d, *x = poisoned(host, n * parts), *work = poisoned(host, lwork * parts), rcond[2], ferr;
    if (load.kind == ONE_ARRAY) {
        lda = ldb = m + p;
        a = poisoned(host, lda * (n + 1)), b = a + m, c = a + lda * n, d = c + m;
    } else {
        a = poisoned(host, (size_t)m * n * parts), b = poisoned(host, p * n * parts);
        c = poisoned(host, m * parts), d = poisoned(host, p * parts);
    }
    uint64_t state = 1;
    fill_rows(host, &state, a, c, m, n, lda, parts);
    fill_rows(host, &state, b, d, p, n, ldb, parts);
    if (load.kind == COMPLEX)
        CALL(host, zgglse_(&m, &n, &p, (void *)a, &lda, (void *)b, &ldb, (void *)c, (void *)d, (void *)x, (void *)work, &lwork, &info));
    else if (n % 3 == 2)
        CALL(host, conlsq_dgglsex_(&m, &n, &p, a, &lda, b, &ldb, c, d, x, rcond, &ferr, work, &lwork, &info));
    else
        CALL(host, dgglse_(&m, &n, &p, a, &lda, b, &ldb, c, d, x, work, &lwork, &info));
    for (int j = 0; j < n * parts; j++) CHECK(fabs(x[j] - (j % parts == 0)) < 1e-10);
    return digest(0, x, n * parts);
}

/* One call, and then the same rows in two pieces. The last unknown is in no row, so the rank is short. */
static uint64_t run_general(const Host *host, Workload load) {
    int m = load.sizes[0], n = load.sizes[1], p = load.sizes[2], k = load.sizes[3], ldb = p > 0 ? p : 1;
    int half = m / 2, rest = m - half, lstate = -1, ranks[2], *redundant = host->allocate(p * sizeof(int)), info;
    double *a = poisoned(host, (size_t)m * n), *c = poisoned(host, (size_t)m * k), *w = poisoned(host, m);
    double *b = poisoned(host, p * n), *d = poisoned(host, p * k), *x = poisoned(host, n * k), rcond = -1;
    double *norms = poisoned(host, k), *lambda = poisoned(host, p * k), *cov = poisoned(host, n * n);
    uint64_t seed = 3, hash = 0;
    fill_rows(host, &seed, a, c, m, n - 1, m, 1);
    fill_rows(host, &seed, b, d, p, n - 1, ldb, 1);
    for (int i = 0; i < m; i++) a[i + (size_t)m * (n - 1)] = 0, w[i] = 1 + i % 3;
    for (int i = 0; i < p; i++) b[i + p * (n - 1)] = 0;
    for (int i = m; i < m * k; i++) c[i] = c[i - m];
    for (int i = p; i < p * k; i++) d[i] = d[i - p];

    const char *weight = k > 1 ? "W" : "U";
    int64_t length, *state;
    CALL(host, conlsq_dacc_init_(&n, &k, &length, &lstate, &info));
    state = host->allocate((lstate = (int)length) * sizeof *state);
    CALL(host, conlsq_dacc_init_(&n, &k, state, &lstate, &info));
    CALL(host, conlsq_dacc_add_(weight, &half, &n, &k, a, &m, c, &m, w, state, &lstate, &info));
    CALL(host, conlsq_acc_merge_(state, &lstate, state, &lstate, &info));
    CALL(host, conlsq_dacc_add_(weight, &rest, &n, &k, a + half, &m, c + half, &m, w + half, state, &lstate, &info));
#define SOLVE b, &ldb, d, &ldb, &rcond, x, &n, norms, ranks, ranks + 1, redundant, lambda, &ldb, cov, &n, &info
    for (int way = 0; way < 2; way++) {
        CALL(host, way ? conlsq_dacc_solve_("A", &n, &p, &k, state, &lstate, SOLVE)
                       : conlsq_dlse_(weight, "A", &m, &n, &p, &k, a, &m, c, &m, w, SOLVE));
        for (int j = 0; j < n * k; j++) CHECK(fabs(x[j] - (j % n < n - 1)) < 1e-10 && ranks[0] == n - 1);
        hash = digest(digest(digest(digest(hash, x, n * k), norms, k), lambda, p * k), cov, n * n);
    }
    return hash;
}

/* A whole step: factor, solve undamped in three ways, and search. */
static uint64_t run_damped(const Host *host, Workload load) {
    int *ipar = load.sizes, st = ipar[0], bn = ipar[1], bsn = ipar[3], lipar = 4, one = 1, info;
    int n = bn * bsn + st, rows = bn * ipar[2], width = bsn + st, ld = rows, widest = st > bsn ? st : bsn;
    int factor_len = 4 * widest + 1 + (ipar[2] - bsn) * bn, solve_len = st * (n - st) + 2 * n + 2 * widest;
    double *j = poisoned(host, (size_t)rows * width), *e = poisoned(host, rows), *norms = poisoned(host, n);
    double *diag = poisoned(host, n), *x = poisoned(host, n), *rx = poisoned(host, n), *work = poisoned(host, solve_len);
    double *factor_work = poisoned(host, factor_len), fnorm = host->scale, gnorm, tol = 0, par = 0;
    int *ipvt = host->allocate(n * sizeof(int)), *ranks = host->allocate((bn + (st > 0)) * sizeof(int));
    uint64_t state = 2;
    fill_rows(host, &state, j, e, rows, width, ld, 1);
    CALL(host, nf01bs_(&n, ipar, &lipar, &fnorm, j, &ld, e, norms, &gnorm, ipvt, factor_work, &factor_len, &info));

    for (int k = 0; k < n; k++) diag[k] = 1e-9 * norms[k];
    CALL(host, nf01bq_("E", &n, ipar, &lipar, j, &ld, ipvt, diag, e, ranks, x, &tol, work, &solve_len, &info));
    for (int k = 0; k < n; k++) CHECK(fabs(x[k] - 1) < 1e-6);
    if (bn == 1) {
        CALL(host, mb02yd_("N", &n, j, &ld, ipvt, diag, e, ranks, rx, &tol, work, &solve_len, &info));
        CALL(host, qrsolv_(&n, j, &ld, ipvt, diag, e, x, work, work + n));
        CHECK(memcmp(x, rx, n * sizeof *x) == 0);
    }
    memcpy(rx, e, n * sizeof *e);
    CALL(host, nf01br_("E", "U", "N", &n, ipar, &lipar, j, &ld, NULL, NULL, &one, rx, ranks, &tol, work, &solve_len, &info));
    for (int k = 0; k < n; k++) CHECK(fabs(rx[k] - 1) < 1e-8);

    uint64_t hash = digest(0, x, n);
    double radius = host->scale / 8, length = 0;
    CALL(host, nf01bp_("E", &n, ipar, &lipar, j, &ld, ipvt, norms, e, &radius, &par, ranks, x, rx, &tol, work, &solve_len, &info));
    for (int k = 0; k < n; k++) length = hypot(length, norms[k] * x[k] / radius);
    CHECK(fabs(length - 1) <= 0.1);
    return digest(hash, x, n);
}

/* Checks the answers of workloads `first` to `end`, and returns a hash of their bits. */
static uint64_t run_workloads(const Host *host, int first, int end) {
    uint64_t hash = 0;
    for (const Workload *load = workloads + first; load < workloads + end; load++) {
        if (load->kind == GENERAL && refuse_memory) continue;
        hash = 31 * hash + (load->kind == DAMPED ? run_damped : load->kind == GENERAL ? run_general : run_constrained)(host, *load);
    }
    return hash;
}

/* ST, BN, the rows of a data set, and BSN, for a linear model whose parameters are all one. */
static void linear_model(const int *count, const double *own, const double *shared, double *residuals, void *data, int *halt) {
    const int *sizes = data, st = sizes[0], bsn = sizes[3];
    uint64_t state = 4;
    for (int i = 0; i < *count; i++) {
        residuals[i] = 0;
        for (int k = 0; k < bsn + st; k++)
            residuals[i] += uniform(&state) * ((k < bsn ? own[i / sizes[2] * bsn + k] : shared[k - bsn]) - 1);
    }
    *halt = 0;
}

static void run_fits(void) {
    int shapes[][4] = {{1, 2, 5, 1}, {3, 9, 300, 2}, {0, 1, 90, 9}, {14, 2, 2000, 12}};
    for (int (*sizes)[4] = shapes; sizes < shapes + 4; sizes++) {
        int *st = *sizes, *bn = st + 1, *bsn = st + 3, rows[9], none = 0, one = 1, summary[6], info;
        double own[24] = {0}, shared[14] = {0}, own_errors[24], shared_errors[14], norm;
        for (int k = 0; k < *bn; k++) rows[k] = st[2];
        conlsq_dfit_("R", "E", linear_model, NULL, NULL, *sizes, bn, bsn, st, rows, own, shared, NULL, &none, &norm, own_errors,
                     shared_errors, NULL, &one, NULL, &one, summary, &info);
        CHECK(info <= 1 && info >= 0 && fabs(own[0] - 1) < 1e-6);
    }
}
