/* The global fit through conlsq_dfitx_: each option, each result, and structures of other sizes. */
#include <conlsq.h>
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Two lines of three points, with an offset each and a shared slope. */
static const double times[] = {0, 1, 2};

typedef struct {
    conlsq_subset residuals, jacobian;
    conlsq_int bn, bsn, st, rows[2];
    double own[2], shared, observed[6], lower[2], upper[2], slope_bound, weights[6];
    double f[6], norms[2], ownerr[2], sherr, owncov[2][2], shcov, couplings[2];
    int64_t converged[2], own_active[2], shared_active, freedom[2];
    conlsq_fit_options options;
    conlsq_fit_results results;
} Arguments;

static Arguments sound, v;

#include "refusals.h"

#define NEAR(a, b) (fabs((a) - (b)) < 1e-6)

static void assert_within_bounds(const conlsq_fit_options *o, conlsq_int set, double offset, double slope) {
    conlsq_int entry = o->bounds_by_data_set ? set - 1 : 0;
    CHECK((!o->own_lower || offset >= o->own_lower[entry]) && (!o->own_upper || offset <= o->own_upper[entry]));
    CHECK((!o->shared_lower || slope >= *o->shared_lower) && (!o->shared_upper || slope <= *o->shared_upper));
}

static void residuals(const conlsq_int *m, const conlsq_int *count, const conlsq_int *sets, const double *own,
                      const double *shared, double *f, void *data, conlsq_int *halt) {
    const Arguments *a = data;
    const double slope = a->st ? *shared : 2;
    CHECK(*m == 3 * *count && *halt == 0 && (a->options.subsets || *count == 2));
    for (int k = 0; k < *count; k++) {
        assert_within_bounds(&a->options, sets[k], own[k], slope);
        for (int i = 0; i < 3; i++) f[3 * k + i] = own[k] + slope * times[i] - a->observed[3 * (sets[k] - 1) + i];
    }
}

static void jacobian(const conlsq_int *m, const conlsq_int *count, const conlsq_int *sets, const double *own,
                     const double *shared, double *j, void *data, conlsq_int *halt) {
    for (int i = 0; i < *m; i++) j[i] = 1;
    for (int i = 0; i < *m * ((Arguments *)data)->st; i++) j[*m + i] = times[i % 3];
    (void)count, (void)sets, (void)own, (void)shared, (void)halt;
}

static void DFITX(void) {
    conlsq_dfitx_(v.residuals, v.jacobian, NULL, &v, &v.bn, &v.bsn, &v.st, v.rows, v.own, &v.shared, &v.options, &v.results, &info);
}

#define RUN(change) (v = sound, change, DFITX())

static void illegal_arguments(void) {
    REFUSES(DFITX, 1, v.residuals = NULL), REFUSES(DFITX, 5, v.bn = -1), REFUSES(DFITX, 6, v.bsn = -1);
    REFUSES(DFITX, 7, v.st = -1), REFUSES(DFITX, 8, v.rows[1] = -1);
    REFUSES(DFITX, 9, v.own[1] = NAN), REFUSES(DFITX, 10, v.shared = INFINITY);
    REFUSES(DFITX, 9, (v.options.own_lower = v.lower, v.lower[0] = 2));
    REFUSES(DFITX, 10, (v.options.shared_upper = &v.slope_bound, v.slope_bound = 0));
    REFUSES(DFITX, 11, (v.options.own_lower = v.lower, v.lower[0] = NAN));
    REFUSES(DFITX, 11, (v.options.own_lower = v.upper, v.options.own_upper = v.lower));
    REFUSES(DFITX, 11, (v.options.weights = v.weights, v.weights[5] = -1));
    REFUSES(DFITX, 11, (v.options.weights = v.weights, v.weights[0] = INFINITY));
    REFUSES(DFITX, 11, v.options.loss = 4), REFUSES(DFITX, 11, v.options.loss = -1);
    REFUSES(DFITX, 11, v.options.loss_scale = 0), REFUSES(DFITX, 11, v.options.ftol = -1);
    REFUSES(DFITX, 11, v.options.pooled = 0), REFUSES(DFITX, 11, v.options.max_evaluations = 0);
    REFUSES(DFITX, 11, v.options.size = 0), REFUSES(DFITX, 11, v.options.size += 8);
    REFUSES(DFITX, 12, v.results.size = 0), REFUSES(DFITX, 12, v.results.size += 8);
}

/* The sum of squares is 4/3 with 4 degrees of freedom less the slope's, and the times have a mean of 1. */
static void results(void) {
    const double variance = 4. / 9;
    RUN((void)0);
    CHECK(info == 0 && v.results.reason <= 3 && NEAR(v.own[0], 4. / 3) && NEAR(v.own[1], 16. / 3) && NEAR(v.shared, 2));
    CHECK(NEAR(v.results.cost, 2. / 3) && NEAR(v.results.residual_norm, sqrt(4. / 3)) && NEAR(v.norms[1], sqrt(2. / 3)));
    CHECK(NEAR(v.f[0], 1. / 3) && NEAR(v.f[4], -2. / 3) && v.converged[0] == 1 && v.converged[1] == 1);
    CHECK(v.results.degrees_of_freedom == 3 && v.freedom[0] == 2 && v.freedom[1] == 2);
    CHECK(NEAR(v.shcov, variance / 4) && NEAR(v.owncov[1][0], variance * 7 / 12) && NEAR(v.owncov[1][1], -variance / 4));
    CHECK(NEAR(v.couplings[0] * v.couplings[1], variance / 4) && NEAR(v.ownerr[0] * v.ownerr[0], v.owncov[0][0]));
    CHECK(v.own_active[0] == 0 && v.own_active[1] == 0 && v.shared_active == 0 && v.results.foreign_row == 0);

    RUN(v.options.absolute_sigma = 1), CHECK(info == 0 && NEAR(v.sherr, 0.5));
    RUN((v.st = 0, v.options.pooled = 0, v.observed[4] += 1));
    CHECK(info == 0 && NEAR(v.ownerr[0], 1. / 3) && NEAR(v.ownerr[1], 2. / 3));
    RUN(conlsq_fit_results_init(&v.results, sizeof v.results));
    CHECK(info == 0 && v.results.degrees_of_freedom == -1 && v.results.evaluations > 0 && v.sherr == 0);

    v = sound;
    conlsq_dfitx_(residuals, NULL, NULL, &v, &v.bn, &v.bsn, &v.st, v.rows, v.own, &v.shared, NULL, NULL, &info);
    CHECK(info == 0 && NEAR(v.shared, 2));
}

static void bounds(void) {
    RUN((v.options.own_upper = v.upper, v.upper[0] = 5));
    CHECK(info == 0 && v.own[1] == 5 && v.own_active[0] == 0 && v.own_active[1] == 1 && NEAR(v.shared, 15. / 7));
    CHECK(isnan(v.ownerr[1]) && v.ownerr[0] > 0 && v.results.degrees_of_freedom == 4);

    RUN((v.options.own_lower = v.lower, v.options.own_upper = v.upper, v.options.bounds_by_data_set = 1, v.lower[0] = v.upper[0] = 1));
    CHECK(info == 0 && v.own[0] == 1 && v.own_active[0] == -1 && v.ownerr[0] == 0 && v.own[1] > 5);

    RUN((v.options.shared_lower = &v.slope_bound, v.slope_bound = v.shared = 3));
    CHECK(info == 0 && v.shared == 3 && v.shared_active == -1 && isnan(v.sherr) && NEAR(v.own[0], 1. / 3));
}

static void weights_and_losses(void) {
    RUN((v.options.weights = v.weights, v.weights[1] = v.weights[4] = 0, v.observed[1] = NAN));
    CHECK(info == 0 && NEAR(v.own[0], 1) && NEAR(v.own[1], 5) && NEAR(v.results.cost, 0) && v.results.degrees_of_freedom == 1);
    CHECK(isnan(v.f[1]) && NEAR(v.f[4], -1));

    /* Two points of the first line agree on an offset of 1. The third pulls with the slope of the loss. */
    const double z = 100 * 100, pulls[] = {2 * 100. / 3, 1, 1, 100 / (1 + z)};
    for (int loss = 0; loss < 4; loss++) {
        RUN((v.st = 0, v.observed[1] = 103, v.options.loss = loss));
        const double r = v.own[0] - 1, slope = loss == 2 ? r / sqrt(1 + r * r) : r;
        CHECK(info == 0 && fabs(2 * slope / pulls[loss] - 1) < 1e-3);
    }
}

enum { SETS = 4000, POINTS = 9 };

/* Decays, of which every seventh has no signal. */
static void decays(const conlsq_int *m, const conlsq_int *count, const conlsq_int *sets, const double *own,
                   const double *shared, double *f, void *data, conlsq_int *halt) {
    *(long *)data += *m;
    for (int k = 0; k < *count; k++) {
        CHECK(k == 0 || sets[k] > sets[k - 1]);
        const double amplitude = sets[k] % 7 ? 3 + sin(sets[k]) : 0;
        for (int i = 0; i < POINTS; i++) {
            const double observed = amplitude * exp(-0.3 * i) + 1 + 0.05 * sin(sets[k] * 1e3 * (i + 1));
            f[POINTS * k + i] = own[2 * k] * exp(-own[2 * k + 1] * i) + *shared - observed;
        }
    }
    (void)halt;
}

static void subsets_and_threads(void) {
    static struct { double own[2 * SETS], errors[2 * SETS], shared; int64_t converged[SETS]; } runs[3];
    static conlsq_int rows[SETS];
    const conlsq_int sets = SETS, one = 1, two = 2;
    long work[3] = {0};
    for (int run = 0; run < 3; run++) {
        for (int k = 0; k < SETS; k++) rows[k] = POINTS, runs[run].own[2 * k] = 1, runs[run].own[2 * k + 1] = 0.5;
        v = sound, conlsq_fit_results_init(&v.results, sizeof v.results);
        v.options.subsets = run > 0, v.options.loss = 2, v.options.loss_scale = 0.1;
        v.results.own_errors = runs[run].errors, v.results.data_set_converged = runs[run].converged;
        conlsq_set_num_threads(run == 2 ? 3 : 1);
        conlsq_dfitx_(decays, NULL, NULL, &work[run], &sets, &two, &one, rows, runs[run].own, &runs[run].shared, &v.options,
                      &v.results, &info);
        CHECK(info == 1 && (v.results.reason == 13 || v.results.reason == 14) && fabs(runs[run].shared - 1) < 0.01);
        for (int k = 0; k < SETS; k++) CHECK((k + 1) % 7 == 0 || (runs[run].converged[k] && fabs(runs[run].own[2 * k + 1] - 0.3) < 0.05));
        CHECK(memcmp(&runs[0], &runs[run], sizeof runs[0]) == 0);
    }
    CHECK(2 * work[1] < work[0]);
}

static void misplaced_rows(const conlsq_int *m, const conlsq_int *count, const conlsq_int *sets, const double *own,
                           const double *shared, double *f, void *data, conlsq_int *halt) {
    for (int i = 0; i < *m; i++) f[i] = own[i / 4] + *shared * i - i * i;
    (void)count, (void)sets, (void)data, (void)halt;
}

int main(void) {
    sound = (Arguments){.residuals = residuals, .bn = 2, .bsn = 1, .st = 1, .rows = {3, 3}, .own = {1, 1}, .shared = 1,
                        .observed = {1, 4, 5, 5, 8, 9}, .lower = {-INFINITY, -INFINITY}, .upper = {INFINITY, INFINITY},
                        .weights = {1, 1, 1, 1, 1, 1}};
    conlsq_fit_options_init(&sound.options, sizeof sound.options);
    sound.results = (conlsq_fit_results){
        .size = sizeof sound.results, .residuals = v.f, .data_set_norms = v.norms, .data_set_converged = v.converged,
        .own_active = v.own_active, .shared_active = &v.shared_active, .own_errors = v.ownerr, .shared_errors = &v.sherr,
        .own_covariance = v.owncov[0], .shared_covariance = &v.shcov, .couplings = v.couplings,
        .data_set_degrees_of_freedom = v.freedom};
    illegal_arguments(), subsets_and_threads();
    for (int way = 0; way < 4; way++) {
        sound.jacobian = way & 1 ? jacobian : NULL, sound.options.subsets = way & 2;
        results(), bounds(), weights_and_losses();
    }
    RUN((v.residuals = misplaced_rows, v.jacobian = NULL, v.options.subsets = 0));
    CHECK(info == 1 && v.results.reason == 15 && v.results.foreign_row == 4 && !v.converged[0]);
    return 0;
}
