/* Bounds and inequalities in one call, in an accumulator and in a batch, with illegal arguments too. */
#include <complex.h>
#include <conlsq.h>
#include <math.h>
#include <stddef.h>

/* Three shares near (0.8, 0.5, -0.4) sum to one and are not negative, and the first is at most 0.1 above the second. */
typedef struct {
    conlsq_int m, n, p, k, lda, ldc, ldb, ldd, ldx;
    double a[9], c[6], b[3], d[1], g[3], lower[3], upper[3], high[1], x[6];
    double norms[2], lambda[2], mu[2], nu[6], errors[6], covariance[18];
    int64_t active[6], active_rows[2], undetermined[6], freedom[2];
    conlsq_lse_options options;
    conlsq_lse_results results;
} Arguments;

static Arguments sound = {.m = 3, .n = 3, .p = 1, .k = 2, .lda = 3, .ldc = 3, .ldb = 1, .ldx = 3,
                          .a = {1, 0, 0, 0, 1, 0, 0, 0, 1}, .c = {0.8, 0.5, -0.4, 0.2, 0.3, 0.5}, .b = {1, 1, 1}, .d = {1},
                          .g = {1, -1, 0}, .upper = {INFINITY, INFINITY, INFINITY}, .high = {0.1}};
static Arguments v;
static int64_t state[400];
static conlsq_int lstate = 400;

#include "refusals.h"

static void DLSEX(void) {
    conlsq_dlsex_(&v.m, &v.n, &v.p, &v.k, v.a, &v.lda, v.c, &v.ldc, v.b, &v.ldb, v.d, &v.ldd, v.x, &v.ldx, &v.options,
                  &v.results, &info);
}

static void DACC_SOLVEX(void) {
    conlsq_dacc_solvex_(&v.n, &v.p, &v.k, state, &lstate, v.b, &v.ldb, v.d, &v.ldd, v.x, &v.ldx, &v.options, &v.results, &info);
}

static void CLSEX(void) {
    conlsq_int one = 1;
    conlsq_complex_float entry = 1, x;
    conlsq_clsex_(&one, &one, &one, &one, &entry, &one, &entry, &one, &entry, &one, &entry, &one, &x, &one, &v.options, NULL, &info);
}

static int near(double value, double expected) { return fabs(value - expected) < 1e-14; }

static void check_answer(void) {
    const double x[] = {0.55, 0.45, 0, 0.2, 0.3, 0.5};
    CHECK(info == 0 && v.results.rank == 3 && v.results.consistent && v.results.converged && v.results.unique);
    for (int j = 0; j < 6; j++) CHECK(near(v.x[j], x[j]) && v.active[j] == -(j == 2) && !v.undetermined[j]);
    CHECK(v.x[2] == 0 && v.active_rows[0] == 1 && v.active_rows[1] == 0 && v.freedom[0] == 3 && v.freedom[1] == 1);
    CHECK(near(v.lambda[0], 0.15) && near(v.mu[0], 0.1) && near(v.nu[2], -0.55) && v.mu[1] == 0 && near(v.norms[0], sqrt(0.225)));
    CHECK(near(v.errors[0], 0) && isnan(v.errors[2]) && near(v.errors[3], sqrt(2 / 3.0)) && near(v.covariance[10], -1 / 3.0));
}

static void refusals(void) {
    REFUSES(DLSEX, 1, v.m = -1), REFUSES(DLSEX, 4, v.k = -1), REFUSES(DLSEX, 5, v.a[1] = NAN), REFUSES(DLSEX, 6, v.lda = 2);
    REFUSES(DLSEX, 7, v.c[4] = INFINITY), REFUSES(DLSEX, 9, v.b[0] = NAN), REFUSES(DLSEX, 10, v.ldb = 0);
    REFUSES(DLSEX, 11, v.d[0] = NAN), REFUSES(DLSEX, 12, v.ldd = -1), REFUSES(DLSEX, 14, v.ldx = 2);
    REFUSES(DLSEX, 15, v.options.size = 8), REFUSES(DLSEX, 15, v.options.atol = -1), REFUSES(DLSEX, 15, v.options.rcond = NAN);
    REFUSES(DLSEX, 15, v.upper[1] = -1), REFUSES(DLSEX, 15, v.high[0] = NAN), REFUSES(DLSEX, 15, v.g[2] = NAN);
    REFUSES(DLSEX, 15, v.options.ldg = 0), REFUSES(DLSEX, 15, v.options.g = NULL), REFUSES(DLSEX, 15, v.options.inequalities = -1);
    REFUSES(DLSEX, 15, v.options.weights = v.g), REFUSES(DLSEX, 16, v.results.size = 0), REFUSES(CLSEX, 15, v.m = 1);
    REFUSES(DACC_SOLVEX, 1, v.n = 2), REFUSES(DACC_SOLVEX, 12, v.options.weights = v.b);
}

static void flaws(void) {
    v = sound, v.d[0] = -1, DLSEX(), CHECK(info == 1 && !v.results.consistent && v.x[0] == 0 && v.x[5] == 0);
    v = sound, v.options.max_iterations = 0, DLSEX(), CHECK(info == 4 && !v.results.converged && v.results.consistent);
    v = sound, v.g[0] = 1e-17, v.g[1] = 0, v.high[0] = 0, DLSEX(), CHECK(v.results.suspect_row == 2 && v.x[0] == 0);
    v.options.atol = 1e-12, DLSEX(), CHECK(v.results.suspect_row == 0 && near(v.x[0], 0.65));
}

/* The two columns of c are now two problems. Structures of the first version have no room for limits. */
static void batch(void) {
    conlsq_int zero = 0, one = 1;
    int8_t active[6], converged[2];
    conlsq_batch_options options;
    conlsq_batch_results results;
    for (int is_first = 0; is_first < 2; is_first++) {
        v = sound;
        conlsq_batch_options_init(&options, is_first ? offsetof(conlsq_batch_options, max_iterations) : sizeof options);
        conlsq_batch_results_init(&results, is_first ? offsetof(conlsq_batch_results, unconverged) : sizeof results);
        options.lower = v.lower, options.inequalities = options.ldg = 1, options.g = v.g, options.high = v.high;
        results.active = active, results.converged = converged, results.unconverged = 7;
        conlsq_dlse_batch_(&v.m, &v.n, &v.p, &one, &v.k, v.a, &v.lda, &zero, v.c, &v.ldc, &v.m, v.b, &v.ldb, &zero, v.d, &one,
                           &zero, v.x, &v.ldx, &v.n, &options, &results, &info);
        CHECK(info == 0 && near(v.x[2], is_first ? -1.1 / 3 : 0) && near(v.x[5], 0.5) && results.unconverged == 7 * is_first);
        CHECK(active[2] == -1 && active[5] == 0 && converged[1]);
    }
    conlsq_batch_options_init(&options, sizeof options), conlsq_batch_results_init(&results, sizeof results);
    options.inequalities = options.ldg = 1, options.g = v.g, options.high = v.high, results.active_inequalities = active;
    conlsq_dlse_batch_(&v.m, &v.n, &v.p, &one, &zero, v.a, &v.lda, &zero, v.c, &v.ldc, &v.m, v.b, &v.ldb, &zero, v.d, &one,
                       &zero, v.x, &v.ldx, &v.n, &options, &results, &info);
    CHECK(info == 0);
}

int main(void) {
    conlsq_lse_options *options = &sound.options;
    conlsq_lse_results *results = &sound.results;
    conlsq_lse_options_init(options, sizeof *options), conlsq_lse_results_init(results, sizeof *results);
    options->lower = v.lower, options->upper = v.upper, options->absolute_sigma = 1;
    options->inequalities = options->ldg = 1, options->g = v.g, options->high = v.high;
    results->residual_norms = v.norms, results->active = v.active, results->active_inequalities = v.active_rows;
    results->multipliers = v.lambda, results->inequality_multipliers = v.mu, results->bound_multipliers = v.nu;
    results->errors = v.errors, results->undetermined = v.undetermined, results->degrees_of_freedom = v.freedom;
    results->covariance = v.covariance;
    v = sound, DLSEX(), check_answer();
    conlsq_dacc_init_(&v.n, &v.k, state, &lstate, &info);
    conlsq_dacc_add_("U", &v.m, &v.n, &v.k, v.a, &v.lda, v.c, &v.ldc, NULL, state, &lstate, &info);
    v = sound, DACC_SOLVEX(), check_answer();
    refusals(), flaws(), batch();
    return 0;
}
