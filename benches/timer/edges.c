/* A small call with each array in the middle of a page, and then at its start and at its end, beside pages that were
 * never touched. At the edges an empty array is a null pointer. Sizes: M, N, P, or else BN, BSN, ST. */
#include "timer.h"
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { PAGE = 4096, ARRAYS = 7, COPIES = 8, TURNS = 3000 };
enum { MIDDLE, START, END, PLACEMENTS };

static char *placed(size_t bytes, int placement) {
    size_t span = (bytes + PAGE - 1) / PAGE * PAGE;
    char *pages = mmap(NULL, span + 3 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) exit(EXIT_FAILURE);
    madvise(pages, span + 3 * PAGE, MADV_NOHUGEPAGE);
    if (placement == MIDDLE) return (char *)memset(pages, 0, span + 3 * PAGE) + PAGE + PAGE / 4;
    return bytes == 0 ? NULL : pages + PAGE + (placement == END ? span - bytes : 0);
}

static int m, n, p, rows, width, ipar[4], ipvt[PAGE], ranks[PAGE];

static void call(Routine *routine, const char *name, char **v) {
    int ldb = p ? p : 1, four = 4, lwork = PAGE, order = m * n + p, leading = rows, info;
    double tol = 0, radius = 0.05, par = 0, norm = 1;
    const size_t one = 1;
    if (strstr(name, "gglse")) routine(&m, &n, &p, v[0], &m, v[1], &ldb, v[2], v[3], v[4], v[6], &lwork, &info);
    else if (name[5] == 'q') routine("N", &order, ipar, &four, v[0], &leading, ipvt, v[1], v[2], ranks, v[4], &tol, v[6], &lwork, &info, one);
    else if (name[5] == 'p') routine("N", &order, ipar, &four, v[0], &leading, ipvt, v[1], v[2], &radius, &par, ranks, v[4], v[5], &tol, v[6], &lwork, &info, one);
    else if (name[5] == 'r') routine("N", "U", "N", &order, ipar, &four, v[0], &leading, v[3], v[3], &order, v[2], ranks, &tol, v[6], &lwork, &info, one, one, one);
    else routine(&order, ipar, &four, &norm, v[0], &leading, v[2], v[4], &par, ipvt, v[6], &lwork, &info);
    require_success(info);
}

int edges(Routine *routine, const char *name, const int *sizes) {
    int is_constrained = strstr(name, "gglse") != NULL, is_single = name[0] == 's' || name[0] == 'c';
    size_t part = is_single ? sizeof(float) : sizeof(double), element = name[0] == 'c' || name[0] == 'z' ? 2 * part : part;
    m = sizes[0], n = sizes[1], p = sizes[2], width = n + p;
    int order = m * n + p, height = 3 * width;
    rows = strcmp(name, "nf01bs") == 0 ? m * height : order;
    memcpy(ipar, (int[]){p, m, height, n}, sizeof ipar);
    for (int j = 0; j < order; j++) ipvt[j] = j + 1;
    const int constrained[ARRAYS] = {m * n, p * n, m, p, n, 0, PAGE}, damped[ARRAYS] = {rows * width, order, rows, 0, order, order, PAGE};

    /* The first four arrays are inputs. */
    size_t bytes[ARRAYS];
    char *inputs[4], *arrays[PLACEMENTS][COPIES][ARRAYS];
    for (int k = 0; k < ARRAYS; k++) {
        bytes[k] = (is_constrained ? constrained : damped)[k] * element;
        for (int own = 0; own < PLACEMENTS * COPIES; own++) arrays[own / COPIES][own % COPIES][k] = placed(bytes[k], own / COPIES);
        if (k >= 4) continue;
        inputs[k] = zeroed(bytes[k]);
        for (size_t index = 0; index < bytes[k] / part; index++) {
            if (is_single) ((float *)inputs[k])[index] = scattered();
            else ((double *)inputs[k])[index] = scattered();
        }
    }
    double least[PLACEMENTS] = {INFINITY, INFINITY, INFINITY};
    for (int turn = 0; turn < PLACEMENTS * TURNS; turn++) {
        char *(*own)[ARRAYS] = arrays[turn % PLACEMENTS];
        for (int index = 0; index < 4 * COPIES; index++) {
            if (bytes[index % 4]) memcpy(own[index / 4][index % 4], inputs[index % 4], bytes[index % 4]);
        }
        double start = seconds_now();
        for (int copy = 0; copy < COPIES; copy++) call(routine, name, own[copy]);
        least[turn % PLACEMENTS] = fmin(least[turn % PLACEMENTS], (seconds_now() - start) / COPIES);
    }
    return printf("%.6e %.6e %.6e\n", least[MIDDLE], least[START], least[END]) < 0;
}
