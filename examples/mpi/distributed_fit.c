/* conlsq_mpi_allreduce: a fit whose rows are spread over the ranks of an MPI program.
 *
 * A polynomial is fitted to 1/(1 + t) on [0, 1], and must be exact at both ends. Each rank makes its own
 * share of the rows, a piece at a time, and rank 1 has none. Rank 0 then checks the answer against one
 * call on all the rows. */
#include <conlsq_mpi.h>
#include <math.h>
#include <stdio.h>

enum { ROWS = 60000, PIECE = 500, UNKNOWNS = 6 };
static const int n = UNKNOWNS, p = 2, one = 1;
static const double b[UNKNOWNS][2] = {{1, 1}, {0, 1}, {0, 1}, {0, 1}, {0, 1}, {0, 1}}, d[] = {1, 0.5}, rcond = -1;
static double a[UNKNOWNS * ROWS], c[ROWS];

static void make_rows(int first, int m) {
    for (int i = 0; i < m; i++) {
        double t = (first + i + 0.5) / ROWS;
        for (int j = 0; j < n; j++) a[i + j * m] = j == 0 ? 1 : t * a[i + (j - 1) * m];
        c[i] = 1 / (1 + t);
    }
}

static void require(int holds) {
    if (!holds) MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

int main(int argc, char **argv) {
    int rank, size, lstate = -1, m = PIECE, ranks[2], redundant[2], info;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);

    int64_t length, *state;
    conlsq_dacc_init_(&n, &one, &length, &lstate, &info);
    lstate = (int)length;
    require((state = malloc(length * sizeof *state)) != NULL);
    conlsq_dacc_init_(&n, &one, state, &lstate, &info);
    for (int piece = 0; piece < ROWS / PIECE; piece++) {
        if (rank != (piece % size == 1 ? 0 : piece % size)) continue;
        make_rows(piece * PIECE, m);
        conlsq_dacc_add_("U", &m, &n, &one, a, &m, c, &m, NULL, state, &lstate, &info);
        require(info == 0);
    }
    require(conlsq_mpi_allreduce(state, lstate, MPI_COMM_WORLD) == 0);

    double x[UNKNOWNS], alone[UNKNOWNS], residual;
    conlsq_dacc_solve_("X", &n, &p, &one, state, &lstate, b[0], &p, d, &p, &rcond, x, &n, &residual, ranks,
                       ranks + 1, redundant, NULL, &one, NULL, &one, &info);
    require(info == 0);
    if (rank == 0) {
        make_rows(0, m = ROWS);
        conlsq_dlse_("U", "X", &m, &n, &p, &one, a, &m, c, &m, NULL, b[0], &p, d, &p, &rcond, alone, &n,
                     &residual, ranks, ranks + 1, redundant, NULL, &one, NULL, &one, &info);
        printf("%d ranks%27s\n", size, "one process");
        for (int j = 0; j < n; j++) printf("%20.16f%20.16f\n", x[j], alone[j]);
        for (int j = 0; j < n; j++) require(info == 0 && fabs(x[j] - alone[j]) < 1e-12);
        puts("They agree.");
    }
    free(state);
    return MPI_Finalize();
}
