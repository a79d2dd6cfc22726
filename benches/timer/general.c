/* One problem for the general solver and for what it replaces. Sizes: M, N, P, K.
 *
 * The name "lse" is one call of conlsq_dlse_, "sides" is K calls of DGGLSE, and "gelsy" is DGELSY.
 * With the option "half" A is a product of rank N/2, with "last" one of its columns is a combination
 * of the others, and with "weights" our own call has weights of one. */
#include "timer.h"
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int m, n, p, k, ldb, lwork, *indices;
static const char *weight = "U";
static double *x, *work, *weights;

/* The inputs of one call are A, B, and then so many columns of c and of d. */
static size_t length(int sides) { return (size_t)(m + ldb) * (n + sides); }

static void lse(Routine *routine, void *inputs) {
    double *a = inputs, *b = a + (size_t)m * n, *c = b + ldb * n, *d = c + (size_t)m * k, rcond = -1;
    int one = 1, ranks[2], info;
    routine(weight, "X", &m, &n, &p, &k, a, &m, c, &m, weights, b, &ldb, d, &ldb, &rcond, x, &n, work,
            ranks, ranks + 1, indices, NULL, &one, NULL, &one, &info);
    require_success(info);
}

static void sides(Routine *routine, void *inputs) {
    for (int side = 0, info; side < k; side++) {
        double *a = (double *)inputs + side * length(1), *b = a + (size_t)m * n, *c = b + ldb * n;
        routine(&m, &n, &p, a, &m, b, &ldb, c, c + m, x + side * n, work, &lwork, &info);
        require_success(info);
    }
}

static void gelsy(Routine *routine, void *inputs) {
    double *a = inputs, *c = a + (size_t)(m + ldb) * n, rcond = 1e-12;
    int rank, info;
    memset(indices, 0, n * sizeof *indices);
    routine(&m, &n, &k, a, &m, c, &m, indices, &rcond, &rank, work, &lwork, &info);
    require_success(info);
    for (int side = 0; side < k; side++) memcpy(x + side * n, c + (size_t)side * m, n * sizeof *x);
}

static double answer(int j) { return x[j]; }

/* A copy of A and B for each right-hand side, since DGGLSE overwrites them. */
static double *separated(const double *inputs) {
    double *copies = zeroed(k * length(1) * sizeof *copies);
    const double *c = inputs + length(0), *d = c + (size_t)m * k;
    for (int side = 0; side < k; side++) {
        double *own = memcpy(copies + side * length(1), inputs, length(0) * sizeof *own);
        memcpy(own + length(0), c + (size_t)side * m, m * sizeof *own);
        memcpy(own + length(0) + m, d + side * ldb, ldb * sizeof *own);
    }
    return copies;
}

/* Replaces the columns of A from the given one on by combinations of its first few. */
static void combine(double *a, size_t first, size_t rank) {
    double *basis = memcpy(zeroed(rank * m * sizeof *a), a, rank * m * sizeof *a);
    for (size_t j = first; j < (size_t)n; j++) {
        memset(a + j * m, 0, m * sizeof *a);
        for (size_t term = 0; term < rank; term++) {
            double factor = scattered();
            for (int i = 0; i < m; i++) a[j * m + i] += factor * basis[term * m + i];
        }
    }
    free(basis);
}

Job general_job(Routine *routine, const char *name, const int *sizes, const char *option) {
    m = sizes[0], n = sizes[1], p = sizes[2], k = sizes[3], ldb = p ? p : 1;
    double *inputs = zeroed(length(k) * sizeof *inputs);
    for (size_t index = 0; index < length(k); index++) inputs[index] = scattered();
    if (strcmp(option, "half") == 0) combine(inputs, 0, n / 2);
    if (strcmp(option, "last") == 0) combine(inputs, n - 1, n - 1);
    weights = zeroed(m * sizeof *weights);
    for (int i = 0; i < m; i++) weights[i] = 1;
    if (strcmp(option, "weights") == 0) weight = "W";
    x = zeroed((size_t)n * k * sizeof *x), indices = zeroed((n + p) * sizeof *indices);
    work = zeroed(k * sizeof *work), lwork = -1;

    Job job = {inputs, length(k) * sizeof *inputs, name[0] == 'l' ? lse : gelsy, answer, n * k};
    if (name[0] == 's') job = (Job){separated(inputs), k * length(1) * sizeof *inputs, sides, answer, n * k};
    if (job.call != lse) {
        job.call(routine, job.inputs);
        lwork = (int)work[0], work = zeroed(lwork * sizeof *work);
    }
    return job;
}

static Routine *routine_named(void *library, const char *name) {
    Routine *routine;
    *(void **)&routine = dlsym(library, name);
    return routine;
}

/* The most memory that this process has held, in MiB. */
static double peak_memory(void) {
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    double kibibytes = 0;
    while (status && fgets(line, sizeof line, status)) sscanf(line, "VmHWM: %lf", &kibibytes);
    return kibibytes / 1024;
}

/* Each piece is written to one buffer, as a program that reads or computes its rows would. That is not timed. */
int stream(void *library, int pieces, int rows, int columns) {
    Routine *init = routine_named(library, "conlsq_dacc_init_"), *add = routine_named(library, "conlsq_dacc_add_");
    size_t count = (size_t)rows * (columns + 1);
    double *source = zeroed((count + pieces) * sizeof *source), *a = zeroed(count * sizeof *a), seconds = 0;
    for (size_t index = 0; index < count + pieces; index++) source[index] = scattered();
    int one = 1, lstate = -1, info;
    int64_t needed;
    init(&columns, &one, &needed, &lstate, &info);
    int64_t *state = zeroed((lstate = (int)needed) * sizeof *state);
    init(&columns, &one, state, &lstate, &info);
    for (int piece = 0; piece < pieces; piece++) {
        memcpy(a, source + piece, count * sizeof *a);
        double start = seconds_now();
        add("U", &rows, &columns, &one, a, &rows, a + count - rows, &rows, NULL, state, &lstate, &info);
        seconds += seconds_now() - start;
        require_success(info);
    }
    return printf("%.6e %.1f\n", seconds, peak_memory()) < 0;
}
