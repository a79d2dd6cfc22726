/* xGGLSE on random data, or on the matrices of common fits. Sizes: M, N, P. */
#include "timer.h"
#include <math.h>
#include <string.h>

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

/* The cubic B-spline with knots at the integers, as a sum of truncated powers. */
static double b_spline(double t) {
    double outer = fmax(0, 2 - fabs(t)), inner = fmax(0, 1 - fabs(t));
    return (outer * outer * outer - 4 * inner * inner * inner) / 6;
}

/* What becomes of the random entry (i, j) of A. The rows are in the order of the abscissa. */
static double design(const char *kind, int i, int j, double entry) {
    double abscissa = (i + 0.5) / m, distance = abscissa * n - (j + 0.5);
    if (strcmp(kind, "groups") == 0) return j == 0 || j == (int)(abscissa * n);
    if (strcmp(kind, "bumps") == 0) return exp(-distance * distance);
    if (strcmp(kind, "spline") == 0) return b_spline(abscissa * (n - 3) - (j - 1));
    if (strcmp(kind, "cosines") == 0) return cos(M_PI * j * abscissa);
    if (strcmp(kind, "weighted") == 0) return (i + 1) % (2 * m / n) == 0 ? 1e6 * entry : entry;
    return strcmp(kind, "tiny") == 0 ? 1e-36 * entry : entry;
}

/* The option is the kind of A, or "min" for the least workspace. */
Job constrained_job(Routine *routine, char type, const int *sizes, const char *option) {
    int parts = type == 'c' || type == 'z' ? 2 : 1;
    m = sizes[0], n = sizes[1], p = sizes[2], lda = m ? m : 1, ldb = p ? p : 1;
    is_single = type == 's' || type == 'c';
    element = parts * (is_single ? sizeof(float) : sizeof(double));
    size_t count = (size_t)(lda + ldb) * (n + 1);
    void *inputs = zeroed(count * element);
    for (size_t k = 0; k < count * parts; k++) {
        size_t i = k / parts % lda, j = k / parts / lda;
        double entry = j < (size_t)n ? design(option, i, j, scattered()) : scattered();
        if (is_single) ((float *)inputs)[k] = entry;
        else ((double *)inputs)[k] = entry;
    }
    x = zeroed(n * element), work = zeroed(element), lwork = -1;
    call(routine, inputs);
    lwork = strcmp(option, "min") == 0 ? m + n + p : (int)real_at(work, 0);
    work = zeroed(lwork * element);
    return (Job){inputs, count * element, call, answer, n * parts};
}
