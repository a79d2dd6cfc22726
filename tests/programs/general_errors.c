/* Each illegal argument of the general solver and the accumulator reaches XERBLA, and changes nothing. */
#include <conlsq.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WORDS = 64 };

/* All the arguments of all the routines. */
typedef struct {
    char weight, job;
    conlsq_int m, n, p, k, lda, ldc, ldb, ldd, ldx, ldlambda, ldcov, lstate, lother, rank, brank, redundant[2];
    double a[6], c[3], w[3], b[4], d[2], rcond, x[2], resnorm, lambda[2], cov[4];
    int64_t state[WORDS], other[WORDS];
} Arguments;

static Arguments sound = {'w', 'a', 3, 2, 2, 1, 3, 3, 2, 2, 2, 2, 2, WORDS, WORDS, 7, 7, {7, 7},
                          {1, 0, 1, 0, 1, 1}, {1, 2, 4}, {1, 1, 1}, {1, 2, -1, -2}, {0, 0}, -1, {7, 7}, 7, {7}, {7}, {0}, {0}};
static Arguments v;

#include "refusals.h"

#define ROWS v.a, &v.lda, v.c, &v.ldc, v.w
#define SOLVE v.b, &v.ldb, v.d, &v.ldd, &v.rcond, v.x, &v.ldx, &v.resnorm, &v.rank, &v.brank, v.redundant, v.lambda, &v.ldlambda, v.cov, &v.ldcov, &info

static void DLSE(void) { conlsq_dlse_(&v.weight, &v.job, &v.m, &v.n, &v.p, &v.k, ROWS, SOLVE); }
static void DACC_INIT(void) { conlsq_dacc_init_(&v.n, &v.k, v.state, &v.lstate, &info); }
static void DACC_ADD(void) { conlsq_dacc_add_(&v.weight, &v.m, &v.n, &v.k, ROWS, v.state, &v.lstate, &info); }
static void ACC_MERGE(void) { conlsq_acc_merge_(v.state, &v.lstate, v.other, &v.lother, &info); }
static void DACC_SOLVE(void) { conlsq_dacc_solve_(&v.job, &v.n, &v.p, &v.k, v.state, &v.lstate, SOLVE); }

static void rows(void) {
    REFUSES(DLSE, 1, v.weight = 'X'), REFUSES(DACC_ADD, 1, v.weight = 'X');
    REFUSES(DLSE, 3, v.m = v.n = -1), REFUSES(DACC_ADD, 2, v.m = v.n = -1);
    REFUSES(DLSE, 4, v.n = -1), REFUSES(DACC_ADD, 3, v.n = -1);
    REFUSES(DLSE, 6, v.k = -1), REFUSES(DACC_ADD, 4, v.k = -1);
    REFUSES(DLSE, 7, v.a[5] = NAN), REFUSES(DACC_ADD, 5, v.a[5] = NAN);
    REFUSES(DLSE, 8, v.lda = 2), REFUSES(DACC_ADD, 6, v.lda = 2);
    REFUSES(DLSE, 9, v.c[0] = INFINITY), REFUSES(DACC_ADD, 7, v.c[0] = INFINITY);
    REFUSES(DLSE, 10, v.ldc = 2), REFUSES(DACC_ADD, 8, v.ldc = 2);
    REFUSES(DLSE, 11, v.w[1] = -1), REFUSES(DACC_ADD, 9, v.w[1] = NAN);
}

static void solves(void) {
    REFUSES(DLSE, 2, v.job = 'N'), REFUSES(DACC_SOLVE, 1, v.job = 'N');
    REFUSES(DLSE, 5, v.p = -1), REFUSES(DACC_SOLVE, 3, v.p = -1);
    REFUSES(DLSE, 12, v.b[3] = NAN), REFUSES(DACC_SOLVE, 7, v.b[3] = NAN);
    REFUSES(DLSE, 13, v.ldb = 1), REFUSES(DACC_SOLVE, 8, v.ldb = 1);
    REFUSES(DLSE, 14, v.d[1] = NAN), REFUSES(DACC_SOLVE, 9, v.d[1] = NAN);
    REFUSES(DLSE, 15, v.ldd = 1), REFUSES(DACC_SOLVE, 10, v.ldd = 1);
    REFUSES(DLSE, 16, v.rcond = NAN), REFUSES(DACC_SOLVE, 11, v.rcond = INFINITY);
    REFUSES(DLSE, 18, v.ldx = 1), REFUSES(DACC_SOLVE, 13, v.ldx = 1);
    REFUSES(DLSE, 24, v.ldlambda = 1), REFUSES(DACC_SOLVE, 19, v.ldlambda = 1);
    REFUSES(DLSE, 26, v.ldcov = 1), REFUSES(DACC_SOLVE, 21, v.ldcov = 1);
}

static conlsq_int inquire(void) {
    char precision;
    int64_t count;
    conlsq_acc_inquire_(v.state, &v.lstate, &precision, &v.n, &v.k, &count, &v.lother, &info);
    CHECK(info != 0 || (precision == 'D' && v.n == 2 && v.k == 1 && count == 3 && v.lother == 38));
    return info;
}

static void states(void) {
    REFUSES(DACC_INIT, 1, v.n = -1), REFUSES(DACC_INIT, 1, v.n = INT32_MAX);
    REFUSES(DACC_INIT, 2, v.k = -1), REFUSES(DACC_INIT, 4, v.lstate = 37);
    REFUSES(DACC_ADD, 3, v.n = 1), REFUSES(DACC_SOLVE, 2, v.n = 1);
    REFUSES(DACC_ADD, 4, v.k = 0), REFUSES(DACC_SOLVE, 4, v.k = 0);
    REFUSES(DACC_ADD, 10, v.state[37] ^= 1), REFUSES(DACC_SOLVE, 5, v.state[1]++);
    REFUSES(DACC_ADD, 11, v.lstate = 37), REFUSES(DACC_SOLVE, 6, v.lstate = -1);
    REFUSES(DACC_ADD, 10, conlsq_sacc_init_(&v.n, &v.k, v.state, &v.lstate, &info));
    REFUSES(ACC_MERGE, 1, v.state[0] = 0), REFUSES(ACC_MERGE, 2, v.lstate = 0);
    REFUSES(ACC_MERGE, 3, v.other[9] ^= 4), REFUSES(ACC_MERGE, 4, v.lother = 8);
    REFUSES(ACC_MERGE, 3, conlsq_zacc_init_(&v.n, &v.k, v.other, &v.lother, &info));
    REFUSES(ACC_MERGE, 3, conlsq_dacc_init_(&v.k, &v.k, v.other, &v.lother, &info));
    reported = 0;
    v = sound, CHECK(inquire() == 0);
    v.state[20]++, CHECK(inquire() == 3);
    v = sound, v.lstate = 37, CHECK(inquire() == 4);
    v = sound, v.state[1]++, CHECK(inquire() == 5 && reported == 0);
}

int main(void) {
    v = sound, DACC_INIT(), DACC_ADD(), CHECK(info == 0);
    memcpy(v.other, v.state, sizeof v.state);
    sound = v;
#ifdef NO_XERBLA
    v.a[0] = NAN, DLSE();
    return info != -7;
#endif
    rows(), solves(), states();

    /* x1 = x2, twice. A state may be merged with itself. */
    v = sound, DLSE();
    CHECK(info == 0 && fabs(v.x[0] - 11. / 6) < 1e-15 && v.rank == 2 && v.brank == 1 && v.redundant[0] == 2 && v.redundant[1] == 0);
    CHECK(memcmp(v.a, sound.a, (char *)v.x - (char *)v.a) == 0);
    conlsq_acc_merge_(v.state, &v.lstate, v.state, &v.lstate, &info), DACC_SOLVE();
    CHECK(info == 0 && fabs(v.cov[1] - 1. / 12) < 1e-16);
    v.d[1] = 5, DLSE(), CHECK(info == 1 && fabs(v.x[0] - v.x[1] - 2) < 1e-15);
    return 0;
}
