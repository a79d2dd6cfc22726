/* conlsq_dlse_batch_: the gradient of a field in each cell of a distorted mesh, as a finite-volume code needs it.
 *
 * A cell fits a quadratic to the differences between its neighbours' values and its own, with weights that
 * fall with the distance. The field is known to satisfy Laplace's equation, which is a constraint that all
 * cells share. A cell at the edge of the mesh gives a weight of zero to each neighbour that it lacks. */
#include <conlsq.h>
#include <math.h>
#include <stdio.h>

/* The unknowns are u_x, u_y, u_xx, u_xy and u_yy. The neighbours are all cells up to REACH away. */
enum { SIDE = 100, CELLS = SIDE * SIDE, REACH = 2, M = (2 * REACH + 1) * (2 * REACH + 1) - 1, N = 5 };

static double a[CELLS][N][M], c[CELLS][M], weights[CELLS][M], x[CELLS][N];

static double centre(int along, int across) { return (along + 0.3 * sin(3.0 * along + 7.0 * across)) / SIDE; }
static double field(int i, int j) { return exp(centre(i, j)) * cos(centre(j, i)); }

static void fill_cell(int i, int j) {
    int cell = i * SIDE + j, row = 0;
    for (int k = i - REACH; k <= i + REACH; k++) {
        for (int l = j - REACH; l <= j + REACH; l++) {
            if (k == i && l == j) continue;
            double dx = centre(k, l) - centre(i, j), dy = centre(l, k) - centre(j, i);
            double terms[N] = {dx, dy, dx * dx / 2, dx * dy, dy * dy / 2};
            for (int unknown = 0; unknown < N; unknown++) a[cell][unknown][row] = terms[unknown];
            c[cell][row] = field(k, l) - field(i, j);
            weights[cell][row++] = k < 0 || k >= SIDE || l < 0 || l >= SIDE ? 0 : 1 / (dx * dx + dy * dy);
        }
    }
}

int main(void) {
    const double laplacian[N] = {0, 0, 1, 0, 1}, zero = 0, rcond = -1;
    const conlsq_int m = M, n = N, one = 1, cells = CELLS, stride_a = M * N, shared = 0;
    conlsq_int info, rank, constraint_rank, redundant;
    for (int cell = 0; cell < CELLS; cell++) fill_cell(cell / SIDE, cell % SIDE);

    conlsq_batch_options options;
    conlsq_batch_results results;
    conlsq_batch_options_init(&options, sizeof options);
    conlsq_batch_results_init(&results, sizeof results);
    options.weights = weights, options.weights_stride = M;
    conlsq_dlse_batch_(&m, &n, &one, &one, &cells, &a[0][0][0], &m, &stride_a, &c[0][0], &m, &m, laplacian, &one, &shared,
                       &zero, &one, &shared, &x[0][0], &n, &n, &options, &results, &info);
    if (info != 0) return 1;

    double error = 0, gap = 0;
    for (int cell = 0; cell < CELLS; cell++) {
        double alone[N], norm;
        conlsq_dlse_("W", "X", &m, &n, &one, &one, a[cell][0], &m, c[cell], &m, weights[cell], laplacian, &one, &zero, &one,
                     &rcond, alone, &n, &norm, &rank, &constraint_rank, &redundant, NULL, &one, NULL, &one, &info);
        gap = fmax(gap, hypot(x[cell][0] - alone[0], x[cell][1] - alone[1]));
        /* This field is its own derivative by x. */
        error = fmax(error, fabs(x[cell][0] - field(cell / SIDE, cell % SIDE)));
    }
    printf("%d cells, of which %d lack full rank. The largest error of u_x is %.0e.\n", CELLS, (int)results.deficient, error);
    printf("The gradients %s those of single calls.\n", gap < 1e-12 ? "agree with" : "differ from");
    return gap < 1e-12 ? 0 : 1;
}
