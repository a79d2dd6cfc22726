/* LAPACKE_dgglse and its relatives against Debian's liblapacke, in both layouts. */
#define _GNU_SOURCE
#include <lapacke.h>

#include <conlsq.h>
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { SIZE = 16000 };
typedef struct {
    double a[SIZE], b[SIZE], c[SIZE], d[SIZE], x[SIZE], work[SIZE];
} Data;

typedef int Plain(int, int, int, int, void *, int, void *, int, void *, void *, void *);
typedef int Work(int, int, int, int, void *, int, void *, int, void *, void *, void *, void *, int);

static void *libraries[2];
static Data data[2];
static int failures;

static double element(char type, const void *array, int index) {
    return type == 's' || type == 'c' ? ((const float *)array)[index] : ((const double *)array)[index];
}

static void set(char type, void *array, int index, double value) {
    if (type == 's' || type == 'c') ((float *)array)[index] = (float)value;
    else ((double *)array)[index] = value;
}

/* `lwork` of 0 picks the high-level routine. `poison` puts a NaN in A, B, c or d. */
static void compare(char type, int layout, int m, int n, int p, int pad_a, int pad_b, int lwork, int poison) {
    int by_rows = layout == LAPACK_ROW_MAJOR, parts = type == 'c' || type == 'z' ? 2 : 1, info[2];
    int lda = (by_rows ? n : m > 1 ? m : 1) + pad_a, ldb = (by_rows ? n : p > 1 ? p : 1) + pad_b;
    char name[32];
    snprintf(name, sizeof name, "LAPACKE_%cgglse%s", type, lwork ? "_work" : "");
    for (int k = 0; k < 2; k++) {
        Data *own = &data[k];
        double *inputs[] = {own->a, own->b, own->c, own->d};
        srand(1);
        for (int i = 0; i < 4 * SIZE; i++) set(type, inputs[i % 4], i / 4, rand() / (double)RAND_MAX - 0.5);
        if (poison) set(type, inputs[poison - 1], parts, NAN);
        union { void *address; Plain *plain; Work *work; } routine = {dlsym(libraries[k], name)};
        Dl_info origin;
        failures += !dladdr(routine.address, &origin) || !strstr(origin.dli_fname, k ? "liblapacke" : "libconlsq");
        info[k] = lwork ? routine.work(layout, m, n, p, own->a, lda, own->b, ldb, own->c, own->d, own->x, own->work, lwork)
                        : routine.plain(layout, m, n, p, own->a, lda, own->b, ldb, own->c, own->d, own->x);
    }
    double gap = 0;
    for (int j = 0; j < n && info[1] == 0 && lwork >= 0 && !poison; j++) {
        int t = parts * (by_rows ? j : j * lda), r = parts * (by_rows ? j : j * ldb);
        gap += fabs(element(type, data[0].x, j) - element(type, data[1].x, j));
        if (m > 0) gap += fabs(fabs(element(type, data[0].a, t)) - fabs(element(type, data[1].a, t)));
        if (j >= n - p) gap += fabs(element(type, data[0].b, r) - element(type, data[1].b, r));
    }
    if (info[0] == info[1] && gap < (type == 's' || type == 'c' ? 1e-2 : 1e-11)) return;
    printf("FAILED %s layout %d, %d %d %d: %d against %d, gap %g\n", name, layout, m, n, p, info[0], info[1], gap);
    failures++;
}

int main(int argc, char **argv) {
    libraries[0] = dlopen(argv[argc - 1], RTLD_NOW);
    libraries[1] = dlopen("liblapacke.so.3", RTLD_NOW);
    if (!libraries[0] || !libraries[1]) return 2;
    const int shapes[][3] = {{6, 4, 2}, {3, 5, 4}, {0, 3, 3}, {5, 0, 0}, {9, 3, 0}, {150, 33, 7}, {2, 6, 1}, {-1, 2, 1}, {4, 2, 3}};
    for (const char *type = "sdcz"; *type; type++)
        for (int layout = LAPACK_ROW_MAJOR; layout <= LAPACK_COL_MAJOR; layout++) {
            for (int s = 0; s < 9; s++)
                for (int lwork = -1; lwork <= 2; lwork++)
                    compare(*type, layout, shapes[s][0], shapes[s][1], shapes[s][2], s % 2, s % 3, lwork == 2 ? 200 : lwork, 0);
            for (int poison = 1; poison <= 4; poison++) compare(*type, layout, 6, 4, 2, 1, 1, 0, poison), compare(*type, layout, 6, 4, 2, 1, 1, 50, poison);
            compare(*type, layout, 6, 4, 2, -1, 0, 0, 0), compare(*type, layout, 6, 4, 2, 0, -1, 50, 0), compare(*type, 7, 6, 4, 2, 0, 0, 0, 0);
        }
    return failures != 0;
}
