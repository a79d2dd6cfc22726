/* The Levenberg-Marquardt routines on random data. Sizes: BN, BSN, ST, and for nf01bs BSM. */
#include "timer.h"
#include <math.h>
#include <string.h>

static int n, rows, width, ipar[4], lipar = 4, lwork, info, *ipvt, *ranks;
static double *diag, *x, *spare, *work, tol;
static char cond;

/* Each block of inputs is the matrix, and then the right-hand side. */
static double *rhs(void *inputs) { return (double *)inputs + (size_t)rows * width; }
static const size_t ONE_LETTER = 1;

static void nf01bq(Routine *routine, void *r) {
    routine(&cond, &n, ipar, &lipar, r, &n, ipvt, diag, rhs(r), ranks, x, &tol, work, &lwork, &info, ONE_LETTER);
    require_success(info);
}

static void mb02yd(Routine *routine, void *r) {
    routine(&cond, &n, r, &n, ipvt, diag, rhs(r), ranks, x, &tol, work, &lwork, &info, ONE_LETTER);
    require_success(info);
}

static void qrsolv(Routine *routine, void *r) { routine(&n, r, &n, ipvt, diag, rhs(r), x, spare, work); }

/* The radius is about a tenth of the undamped step, so the search takes a few iterations. */
static void nf01bp(Routine *routine, void *r) {
    double radius = 0.06 * sqrt(n) / (2 + sqrt(width)), par = 0;
    routine(&cond, &n, ipar, &lipar, r, &n, ipvt, diag, rhs(r), &radius, &par, ranks, x, spare, &tol, work, &lwork, &info, ONE_LETTER);
    require_success(info);
}

static void triangular(Routine *routine, void *r, const char *trans) {
    routine(&cond, "U", trans, &n, ipar, &lipar, r, &n, spare, spare, &n, rhs(r), ranks, &tol, work, &lwork, &info, ONE_LETTER,
            ONE_LETTER, ONE_LETTER);
    require_success(info);
    x = rhs(r);
}

static void nf01br(Routine *routine, void *r) { triangular(routine, r, "N"); }
static void nf01br_transposed(Routine *routine, void *r) { triangular(routine, r, "T"); }

static void nf01bs(Routine *routine, void *j) {
    int ldj = rows;
    double fnorm = 1, gnorm;
    routine(&n, ipar, &lipar, &fnorm, j, &ldj, rhs(j), spare, &gnorm, ipvt, work, &lwork, &info);
    require_success(info);
    x = rhs(j);
}

static double signed_answer(int j) { return x[j]; }
static double unsigned_answer(int j) { return fabs(x[j]); }

/* The option is COND, or T for a transposed solve, or H for heavy damping. */
Job damped_job(const char *name, const int *sizes, char option) {
    int bn = sizes[0], bsn = sizes[1], st = sizes[2], is_jacobian = strcmp(name, "nf01bs") == 0;
    n = bn * bsn + st, width = bsn + st, cond = option == 'T' || option == 'H' ? 'N' : option;
    ipar[0] = st, ipar[1] = bn, ipar[2] = is_jacobian ? sizes[3] : bsn, ipar[3] = bsn;
    rows = is_jacobian ? bn * sizes[3] : n;
    lwork = (st + 4) * n + 130 * width + 5000;
    work = zeroed(lwork * sizeof *work), diag = zeroed(n * sizeof *diag), x = zeroed(n * sizeof *x);
    spare = zeroed(n * sizeof *spare), ipvt = zeroed(n * sizeof *ipvt), ranks = zeroed((bn + 1) * sizeof *ranks);

    size_t count = (size_t)rows * (width + 1);
    double *inputs = zeroed(count * sizeof *inputs);
    for (size_t k = 0; k < count; k++) inputs[k] = scattered();
    for (int i = 0; i < n; i++) {
        ipvt[i] = (i + n / 2) % n + 1, diag[i] = (1 + scattered() / 4) * (option == 'H' ? 1e3 : 1);
        size_t diagonal = i < bn * bsn ? i % bsn : i - (bn - 1) * bsn;
        if (!is_jacobian) inputs[i + diagonal * rows] += 2 + sqrt(width);
    }
    const struct {
        const char *name;
        void (*call)(Routine *, void *);
    } calls[] = {{"nf01bq", nf01bq}, {"mb02yd", mb02yd}, {"qrsolv", qrsolv}, {"nf01bp", nf01bp},
                 {"nf01br", option == 'T' ? nf01br_transposed : nf01br}, {"nf01bs", nf01bs}};
    size_t k = 0;
    while (k + 1 < sizeof calls / sizeof *calls && strcmp(calls[k].name, name) != 0) k++;
    return (Job){inputs, count * sizeof *inputs, calls[k].call, is_jacobian ? unsigned_answer : signed_answer, n};
}
