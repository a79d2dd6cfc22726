/* xGGLSE on random data. Sizes: M, N, P. */
#include "timer.h"

static int m, n, p, lda, ldb, lwork, is_single;
static size_t element;
static void *x, *work;

static double real_at(const void *array, size_t index) {
    return is_single ? ((const float *)array)[index] : ((const double *)array)[index];
}

static void call(Routine *routine, void *inputs) {
    char *a = inputs, *c = a + element * lda * n, *b = c + element * lda, *d = b + element * ldb * n;
    int info;
    routine(&m, &n, &p, a, &lda, b, &ldb, c, d, x, work, &lwork, &info);
    require_success(info);
}

static double answer(int j) { return real_at(x, j); }

Job constrained_job(Routine *routine, char type, const int *sizes, int minimal_work) {
    int parts = type == 'c' || type == 'z' ? 2 : 1;
    m = sizes[0], n = sizes[1], p = sizes[2], lda = m ? m : 1, ldb = p ? p : 1;
    is_single = type == 's' || type == 'c';
    element = parts * (is_single ? sizeof(float) : sizeof(double));
    size_t count = (size_t)(lda + ldb) * (n + 1);
    void *inputs = zeroed(count * element);
    for (size_t k = 0; k < count * parts; k++) {
        if (is_single) ((float *)inputs)[k] = scattered();
        else ((double *)inputs)[k] = scattered();
    }
    x = zeroed(n * element), work = zeroed(element), lwork = -1;
    call(routine, inputs);
    lwork = minimal_work ? m + n + p : (int)real_at(work, 0);
    work = zeroed(lwork * element);
    return (Job){inputs, count * element, call, answer, n * parts};
}
