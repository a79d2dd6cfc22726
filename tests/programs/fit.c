/* The global fit through its C interface: each argument, each ending, and the host's state. */
#define _GNU_SOURCE
#include <conlsq.h>
#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Lines with an offset each and a shared slope: the third has no points. With a wide first radius, one step fits them. */
static const double times[] = {0, 1, 2, 0, 1, 2}, observed[] = {1, 4, 5, 5, 8, 9};

typedef struct {
    char calls, job;
    conlsq_model residuals, jacobian;
    conlsq_progress progress;
    conlsq_int bn, bsn, st, rows[3], noptions, ldowncov, ldshcov, summary[6], place[3];
    double own[3], shared, options[6], precision, resnorm, ownerr[3], sherr, owncov[2][4], shcov, values[3];
} Arguments;

typedef struct {
    int calls, halting_call, halting_iteration, spoiled_row, spoiled_entry;
    void (*visit)(void);
} Script;

static Arguments sound, v;
static Script script;

#include "refusals.h"

#define NEAR(a, b) (fabs((a) - (b)) < 1e-7)

static void count(Script *own, conlsq_int *halt) {
    CHECK(*halt == 0);
    if (++own->calls == own->halting_call) *halt = -5;
    if (own->visit) own->visit();
}

static void residuals(const conlsq_int *m, const double *own, const double *shared, double *f, void *data, conlsq_int *halt) {
    for (int i = 0; i < *m; i++) f[i] = i + 1 == ((Script *)data)->spoiled_row ? NAN : own[i / 3] + *shared * times[i] - observed[i];
    count(data, halt);
}

static void jacobian(const conlsq_int *m, const double *own, const double *shared, double *j, void *data, conlsq_int *halt) {
    for (int i = 0; i < *m; i++) j[i] = 1, j[*m + i] = times[i];
    if (((Script *)data)->spoiled_entry) j[((Script *)data)->spoiled_entry - 1] = INFINITY;
    count(data, halt), (void)own, (void)shared;
}

static void progress(const conlsq_int *iterations, const conlsq_int *evaluations, const double *norm, const double *own,
                     const double *shared, void *data, conlsq_int *halt) {
    CHECK(*evaluations > *iterations && (*iterations == 0 || (NEAR(own[1], 16. / 3) && NEAR(*shared, 2) && *norm < 2)));
    *halt = *iterations + 1 == ((Script *)data)->halting_iteration;
}

static conlsq_int fit(Arguments *a, Script *data) {
    conlsq_int status;
    conlsq_dfit_(&a->calls, &a->job, a->residuals, a->jacobian, a->progress, data, &a->bn, &a->bsn, &a->st, a->rows, a->own,
                 &a->shared, a->options, &a->noptions, &a->resnorm, a->ownerr, &a->sherr, a->owncov[0], &a->ldowncov,
                 &a->shcov, &a->ldshcov, a->summary, &status);
    return status;
}

static void DFIT(void) { info = fit(&v, &script); }
static void DFIT_CHECK(void) {
    conlsq_dfit_check_(v.residuals, v.jacobian, &script, &v.bn, &v.bsn, &v.st, v.rows, v.own, &v.shared, &v.precision,
                       v.place, v.values, &info);
}

#define RUN(call, change) (v = sound, memset(&script, 0, sizeof script), change, call())

#define BOTH_REFUSE(position, change) (REFUSES(DFIT, position, change), REFUSES(DFIT_CHECK, position - 3, change))

static void illegal_arguments(void) {
    const conlsq_int most = sizeof most == 4 ? INT32_MAX : INT64_MAX;
    script.calls = 0;
    REFUSES(DFIT, 1, v.calls = 'X'), REFUSES(DFIT, 2, v.job = 'R'), REFUSES(DFIT, 5, v.progress = NULL);
    REFUSES(DFIT, 3, v.residuals = NULL), REFUSES(DFIT_CHECK, 1, v.residuals = NULL);
    REFUSES(DFIT, 4, v.jacobian = NULL), REFUSES(DFIT_CHECK, 2, v.jacobian = NULL);
    BOTH_REFUSE(7, v.bn = -1), BOTH_REFUSE(8, v.bsn = -1), BOTH_REFUSE(8, v.bsn = most), BOTH_REFUSE(9, v.st = -1);
    BOTH_REFUSE(10, v.rows[2] = -1), BOTH_REFUSE(10, v.rows[2] = most);
    BOTH_REFUSE(11, v.own[2] = NAN), BOTH_REFUSE(12, v.shared = INFINITY);
    for (int k = 0; k < 6; k++) REFUSES(DFIT, 13, v.options[k] = NAN);
    REFUSES(DFIT, 13, v.options[3] = 0), REFUSES(DFIT, 13, v.options[5] = 0), REFUSES(DFIT_CHECK, 10, v.precision = 1);
    REFUSES(DFIT, 14, v.noptions = 7), REFUSES(DFIT, 14, v.noptions = -1);
    REFUSES(DFIT, 19, v.ldowncov = 2), REFUSES(DFIT, 21, v.ldshcov = 0);
    CHECK(script.calls == 0);
}

/* The sum of squares is 4/3 with 3 degrees of freedom, and the times of each line have a mean of 1. */
static void results(void) {
    const double variance = 4. / 9;
    for (const char *calls = "RJPA"; *calls; calls++) {
        RUN(DFIT, v.calls = *calls);
        CHECK(info == 0 && NEAR(v.own[0], 4. / 3) && NEAR(v.own[1], 16. / 3) && v.own[2] == 7 && NEAR(v.shared, 2));
        CHECK(NEAR(v.resnorm, sqrt(4. / 3)) && NEAR(v.sherr, sqrt(variance / 4)) && NEAR(v.shcov, variance / 4));
        CHECK(NEAR(v.ownerr[1], sqrt(variance * 7 / 12)) && NEAR(v.owncov[0][1], variance * 7 / 12) && isinf(v.ownerr[2]));
        CHECK(NEAR(v.owncov[1][0], -variance / 4) && isnan(v.owncov[1][2]) && v.owncov[0][3] == 0);
        int has_jacobian = *calls == 'J' || *calls == 'A';
        CHECK(v.summary[0] <= 3 && v.summary[1] + has_jacobian * v.summary[2] == script.calls);
        CHECK(v.summary[2] == v.summary[3] + 1 && v.summary[4] == 3 && v.summary[5] == 0);
    }
    RUN(DFIT, (v.job = 'S', v.ldowncov = 1)), CHECK(info == 0 && v.shcov > 0 && v.owncov[0][0] == 0);
    RUN(DFIT, v.job = 'E'), CHECK(info == 0 && v.shcov == 0 && v.sherr > 0);
    RUN(DFIT, v.job = 'X'), CHECK(info == 0 && v.sherr == 0 && v.summary[4] == -1);
    RUN(DFIT, v.bn = 0), CHECK(info == 0 && isinf(v.sherr) && v.resnorm == 0);
    RUN(DFIT, (v.options[0] = NAN, v.noptions = 0, v.calls = 'J')), CHECK(info == 0);
    RUN(DFIT_CHECK, (void)0), CHECK(info == 0 && v.values[2] == 0 && script.calls == 14);
    RUN(DFIT_CHECK, script.spoiled_entry = 11), CHECK(info == 1 && isinf(v.values[0]) && NEAR(v.values[1], 1));
    CHECK(v.place[0] == 2 && v.place[1] == 5 && v.place[2] == 2);
}

static int ended(int expected_info, int reason, int data_set, const char *word) {
    return info == expected_info && v.summary[0] == reason && v.summary[5] == data_set &&
           strstr(conlsq_fit_message(reason), word) && (v.sherr > 0) == (info < 2);
}

/* The model is called for residuals, a Jacobian, the check of the rows, and the first step. */
enum { AFTER_FIRST_STEP = 5 };

static jmp_buf escape;
static void jump(void) {
    if (script.calls == AFTER_FIRST_STEP) longjmp(escape, 1);
}

static void endings(void) {
    RUN(DFIT, v.options[2] = 1), CHECK(ended(0, 3, 0, "gtol") && v.shared == 1);
    RUN(DFIT, v.options[3] = 1), CHECK(ended(1, 4, 0, "limit"));
    RUN(DFIT, script.halting_iteration = 2), CHECK(ended(1, 5, 0, "progress") && v.summary[3] == 1);
    RUN(DFIT, script.halting_call = AFTER_FIRST_STEP), CHECK(ended(4, 9, 0, "halted") && NEAR(v.shared, 2) && NEAR(v.resnorm, sqrt(4. / 3)));
    RUN(DFIT, script.spoiled_row = 4), CHECK(ended(3, 10, 2, "residuals") && isnan(v.resnorm) && v.shared == 1);
    RUN(DFIT, script.spoiled_entry = 9), CHECK(ended(3, 11, 1, "Jacobian"));
    RUN(DFIT_CHECK, script.spoiled_row = 4), CHECK(info == 3 && v.place[0] == 2);
    RUN(DFIT_CHECK, script.halting_call = 5), CHECK(info == 4);
    CHECK(*conlsq_fit_message(0) && *conlsq_fit_message(-1) && *conlsq_fit_message(13));
    if (!setjmp(escape)) RUN(DFIT, script.visit = jump), CHECK(0);
    CHECK(NEAR(v.shared, 2));
}

static pthread_t caller;
static void look_at_state(void) {
    CHECK(pthread_equal(caller, pthread_self()) && fegetround() == (script.calls == 1 ? FE_UPWARD : FE_TOWARDZERO));
    CHECK(fetestexcept(FE_ALL_EXCEPT & ~FE_INEXACT) == (script.calls == 1 ? 0 : FE_UNDERFLOW));
    fesetround(FE_TOWARDZERO), feraiseexcept(FE_UNDERFLOW);
}

static void fit_inside(void) {
    Arguments inner = sound;
    CHECK(fit(&inner, &(Script){0}) == 0 && NEAR(inner.shared, 2));
}

static void host_state(void) {
    RUN(DFIT, script.visit = fit_inside), CHECK(info == 0 && NEAR(v.shared, 2));
    /* The empty data set makes the library divide by zero. What the model does to the state lasts. */
    caller = pthread_self();
    feclearexcept(FE_ALL_EXCEPT), fesetround(FE_UPWARD), feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    RUN(DFIT, script.visit = look_at_state), CHECK(info == 0 && script.calls > 3), look_at_state();
    REFUSES(DFIT, 13, v.options[3] = NAN);
    fesetenv(FE_DFL_ENV);
}

enum { SETS = 6000 };

static void decays(const conlsq_int *m, const double *own, const double *shared, double *f, void *data, conlsq_int *halt) {
    const conlsq_int *rows = data;
    for (int k = 0, i = 0; i < *m; k++) {
        for (int point = 0; point < rows[k]; point++, i++) {
            f[i] = own[2 * k] * exp(-*shared * point) + own[2 * k + 1] - (2 + sin(k)) * exp(-0.3 * point) + 0.01 * sin(i);
        }
    }
    (void)halt;
}

static void any_threads(void) {
    static struct { double own[2 * SETS], errors[2 * SETS], shared, error, norm; } runs[2];
    static conlsq_int rows[SETS];
    conlsq_int sets = SETS, none = 0, one = 1, two = 2;
    for (int k = 0; k < SETS; k++) rows[k] = k == 77 ? 9000 : k % 41;
    for (int run = 0; run < 2; run++) {
        conlsq_set_num_threads(1 + 2 * run), runs[run].shared = 1;
        conlsq_dfit_("R", "E", decays, NULL, NULL, rows, &sets, &two, &one, rows, runs[run].own, &runs[run].shared, NULL, &none,
                     &runs[run].norm, runs[run].errors, &runs[run].error, NULL, &one, NULL, &one, v.summary, &info);
        CHECK(info == 0 && fabs(runs[run].shared - 0.3) < 1e-3);
    }
    CHECK(memcmp(&runs[0], &runs[1], sizeof runs[0]) == 0);
}

int main(void) {
    sound = (Arguments){.calls = 'a', .job = 'a', .residuals = residuals, .jacobian = jacobian, .progress = progress,
                        .bn = 3, .bsn = 1, .st = 1, .rows = {3, 3, 0}, .noptions = 6, .ldowncov = 4, .ldshcov = 1,
                        .own = {1, 1, 7}, .shared = 1, .options = {-1, -1, -1, -1, -1, 100}};
    illegal_arguments(), results(), endings(), host_state(), any_threads();
    return 0;
}
