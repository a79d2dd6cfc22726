/* A batch refuses illegal arguments, reports flawed problems, and prints a digest of the bits of many. */
#include <conlsq.h>
#include <math.h>

/* Three problems of 3 rows, 2 unknowns and 1 constraint. */
typedef struct {
    conlsq_int m, n, p, k, count, lda, stridea, ldc, stridec, ldb, strideb, ldd, strided, ldx, stridex;
    double a[6], c[9], b[6], d[1], w[3], x[9], norms[3];
    int64_t ranks[3];
    int8_t consistent[3];
    conlsq_batch_options options;
    conlsq_batch_results results;
} Arguments;

static Arguments sound = {3, 2, 1, 1, 3, 3, 0, 3, 3, 1, 2, 1, 0, 2, 3, {1, 0, 0, 0, 1, 0}, {1, 2, 3, 2, 2, 0, 0, 0, 4},
                          {1, 1, 1, -1, 1, 0}, {1}, {1, 1, 2}, {7, 7, 7, 7, 7, 7, 7, 7, 7}, {7}, {7}, {7}, {0}, {0}};
static Arguments v;

#include "refusals.h"

static void DLSE_BATCH(void) {
    conlsq_dlse_batch_(&v.m, &v.n, &v.p, &v.k, &v.count, v.a, &v.lda, &v.stridea, v.c, &v.ldc, &v.stridec, v.b, &v.ldb,
                       &v.strideb, v.d, &v.ldd, &v.strided, v.x, &v.ldx, &v.stridex, &v.options, &v.results, &info);
}

static void refusals(void) {
    REFUSES(DLSE_BATCH, 1, v.m = -1), REFUSES(DLSE_BATCH, 2, v.n = -1), REFUSES(DLSE_BATCH, 3, v.p = -1);
    REFUSES(DLSE_BATCH, 4, v.k = -1), REFUSES(DLSE_BATCH, 5, v.count = -1);
    REFUSES(DLSE_BATCH, 7, v.lda = 2), REFUSES(DLSE_BATCH, 8, v.stridea = -6);
    REFUSES(DLSE_BATCH, 10, v.ldc = 2), REFUSES(DLSE_BATCH, 11, v.stridec = -3);
    REFUSES(DLSE_BATCH, 13, v.ldb = 0), REFUSES(DLSE_BATCH, 14, v.strideb = -2);
    REFUSES(DLSE_BATCH, 16, v.ldd = -1), REFUSES(DLSE_BATCH, 17, v.strided = -1);
    REFUSES(DLSE_BATCH, 19, v.ldx = 1), REFUSES(DLSE_BATCH, 20, v.stridex = 1);
    REFUSES(DLSE_BATCH, 21, v.options.size = 0), REFUSES(DLSE_BATCH, 21, v.options.rcond = NAN);
    REFUSES(DLSE_BATCH, 21, v.options.weights_stride = -1), REFUSES(DLSE_BATCH, 21, v.w[2] = -1);
    REFUSES(DLSE_BATCH, 22, v.results.size = 8);
}

static void outcomes(void) {
    const double x[] = {0, 1, 7, 2.5, 1.5, 7, 1, 0, 7};
    v = sound, DLSE_BATCH(), CHECK(info == 0 && v.results.deficient == 0 && fabs(v.norms[2] - sqrt(65)) < 1e-14);
    for (int j = 0; j < 9; j++) CHECK(fabs(v.x[j] - x[j]) < 1e-14);
    v = sound, v.b[4] = 0, DLSE_BATCH();
    CHECK(info == 1 && v.results.inconsistent == 1 && v.consistent[1] == 1 && v.consistent[2] == 0);
    v = sound, v.c[3] = NAN, v.w[1] = 0, DLSE_BATCH();
    CHECK(info == 3 && v.results.not_finite == 1 && isnan(v.x[3]) && v.x[5] == 7);
    CHECK(v.results.deficient == 1 && v.ranks[0] == 2 && v.ranks[1] == -1 && v.ranks[2] == 1);
}

/* Enough work for threads. Every 97th problem has a column of zeros. */
static void print_digest(conlsq_int m, conlsq_int n, conlsq_int count) {
    conlsq_int zero = 0, one = 1, stride = m * (n + 1);
    double *data = malloc(sizeof *data * stride * count), *x = malloc(sizeof *x * n * count);
    uint64_t digest = 0, bits;
    for (long index = 0; index < stride * count; index++) data[index] = index % (97 * stride) < m ? 0 : sin(1e-3 * index * index);
    conlsq_dlse_batch_(&m, &n, &zero, &one, &count, data, &m, &stride, data + m * n, &m, &stride, NULL, &one, &zero, NULL, &one,
                       &zero, x, &n, &n, NULL, NULL, &info);
    CHECK(info == 0);
    for (long index = 0; index < n * count; index++) memcpy(&bits, x + index, sizeof bits), digest = 31 * digest + bits;
    printf("%llx\n", (unsigned long long)digest);
    free(data), free(x);
}

int main(void) {
    conlsq_batch_options_init(&sound.options, sizeof sound.options);
    conlsq_batch_results_init(&sound.results, sizeof sound.results);
    sound.options.weights = v.w;
    sound.results.residual_norms = v.norms, sound.results.ranks = v.ranks, sound.results.consistent = v.consistent;
    refusals(), outcomes();
    print_digest(9, 4, 50001), print_digest(600, 150, 5);
    return 0;
}
