/* A call that is large enough for threads, for programs that know only LAPACK. */
#include "../check.h"
#include <sys/stat.h>

void dgglse_(const int *, const int *, const int *, double *, const int *, double *, const int *, double *, double *,
             double *, double *, const int *, int *);

static inline int threads(void) {
    struct stat tasks;
    return stat("/proc/self/task", &tasks) == 0 ? (int)tasks.st_nlink - 2 : -1;
}

/* Returns how many threads the process gained. */
static inline int large_call(void) {
    const int m = 100000, n = 12, p = 0, one = 1, lwork = m + n, before = threads();
    double *a = malloc(sizeof *a * (m * (n + 2) + 2 * n)), *c = a + m * n, *x = c + m, *work = x + n;
    unsigned seed = 1;
    int info;
    for (int i = 0; i < m * n; i++) a[i] = rand_r(&seed);
    for (int i = 0; i < m; i++) c[i] = a[i];
    dgglse_(&m, &n, &p, a, &m, NULL, &one, c, NULL, x, work, &lwork, &info);
    CHECK(info == 0 && x[0] > 0.999 && x[0] < 1.001);
    free(a);
    return threads() - before;
}
