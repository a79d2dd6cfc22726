/* Many problems of one shape, from memory. Sizes: M, N, P, and the number of problems.
 *
 * The name "batch" is one call of conlsq_dlse_batch_, "loop" calls DGGLSE on a copy of each problem,
 * and "strided" is MKL's DGELS_BATCH_STRIDED, whose inputs are restored outside the timing. With the
 * option "single" the numbers are floats. */
#include "timer.h"
#include <string.h>

static int m, n, p, count, ldb, lwork, is_single, *infos;
static size_t element;
static char *arrays[4], *copy, *x, *work;

/* The elements of one problem's A, c, B and d. */
static int lengths[4];

static void batch(Routine *routine, void *unused) {
    int one = 1, info;
    (void)unused;
    routine(&m, &n, &p, &one, &count, arrays[0], &m, lengths, arrays[1], &m, lengths + 1, arrays[2], &ldb,
            lengths + 2, arrays[3], &ldb, lengths + 3, x, &n, &n, NULL, NULL, &info);
    require_success(info);
}

static void loop(Routine *routine, void *unused) {
    char *own[4] = {copy};
    (void)unused;
    for (int k = 1; k < 4; k++) own[k] = own[k - 1] + lengths[k - 1] * element;
    for (size_t index = 0; index < (size_t)count; index++) {
        int info;
        for (int k = 0; k < (p ? 4 : 2); k++) memcpy(own[k], arrays[k] + index * lengths[k] * element, lengths[k] * element);
        routine(&m, &n, &p, own[0], &m, own[2], &ldb, own[1], own[3], x + index * n * element, work, &lwork, &info);
        require_success(info);
    }
}

static void strided(Routine *routine, void *inputs) {
    int one = 1;
    x = (char *)inputs + (size_t)count * lengths[0] * element;
    routine("N", &m, &n, &one, inputs, &m, lengths, x, &m, &m, &count, infos, (size_t)1);
    require_success(infos[0]);
}

static double real_at(size_t index) { return is_single ? ((float *)x)[index] : ((double *)x)[index]; }
static double packed_answer(int j) { return real_at(j); }
static double answer_in_c(int j) { return real_at((size_t)(j / n) * m + j % n); }

Job batch_job(const char *name, const int *sizes, const char *option) {
    m = sizes[0], n = sizes[1], p = sizes[2], count = sizes[3], ldb = p ? p : 1, lwork = 64 * (m + n + p);
    is_single = strcmp(option, "single") == 0, element = is_single ? sizeof(float) : sizeof(double);
    memcpy(lengths, (int[]){m * n, m, p * n, p}, sizeof lengths);
    size_t each = (size_t)(m + p) * (n + 1), all = each * count;
    arrays[0] = zeroed(all * element);
    for (int k = 1; k < 4; k++) arrays[k] = arrays[k - 1] + (size_t)count * lengths[k - 1] * element;
    for (size_t index = 0; index < all; index++) {
        if (is_single) ((float *)arrays[0])[index] = scattered();
        else ((double *)arrays[0])[index] = scattered();
    }
    copy = zeroed(each * element), x = zeroed((size_t)count * n * element), work = zeroed(lwork * element);
    infos = zeroed(count * sizeof *infos);
    if (name[0] == 's') return (Job){arrays[0], all * element, strided, answer_in_c, count * n};
    return (Job){NULL, 0, name[0] == 'b' ? batch : loop, packed_answer, count * n};
}
