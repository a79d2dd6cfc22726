/* conlsq_mpi.h on any number of ranks, of which the first has no rows. Rank 0 prints the result's checksum. */
#include <conlsq.h>
#include <stdio.h>

/* On a starved rank, every allocation fails during a merge. Those of MPI itself succeed. */
static _Thread_local int is_starved, is_merging;
extern void *__libc_malloc(size_t);
void *malloc(size_t bytes) { return is_starved && is_merging ? NULL : __libc_malloc(bytes); }
#define conlsq_acc_merge_(...) (is_merging = 1, conlsq_acc_merge_(__VA_ARGS__), is_merging = 0)

#include <conlsq_mpi.h>

enum { N = 5, K = 2, ROWS = 40, WORDS = 256 };
typedef struct {
    int64_t words[WORDS];
} State;

#define CHECK(condition) \
    ((condition) ? 0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), MPI_Abort(MPI_COMM_WORLD, 1)))

static const conlsq_int n = N, k = K, words = WORDS;

static State of_rank(int rank) {
    State state = {{0}};
    double rows[2 * ROWS * (N + K)];
    uint64_t seed = (uint64_t)rank;
    for (int i = 0; i < 2 * ROWS * (N + K); i++) rows[i] = (double)((seed = seed * 6364136223846793005u + 1) >> 40) / 3;
    conlsq_int m = rank == 0 ? 0 : ROWS, ld = ROWS, info;
    conlsq_zacc_init_(&n, &k, state.words, &words, &info);
    conlsq_zacc_add_("U", &m, &n, &k, (void *)rows, &ld, (void *)(rows + 2 * ROWS * N), &ld, NULL, state.words, &words, &info);
    CHECK(info == 0);
    return state;
}

/* The merges of the tree, in one process. */
static State of_ranks(int first, int span, int size) {
    if (span == 1) return of_rank(first);
    State state = of_ranks(first, span / 2, size);
    conlsq_int info;
    if (first + span / 2 < size)
        conlsq_acc_merge_(state.words, &words, of_ranks(first + span / 2, span / 2, size).words, &words, &info);
    return state;
}

static void refuses(State state, conlsq_int lstate, int code) {
    State before = state;
    CHECK(conlsq_mpi_allreduce(state.words, lstate, MPI_COMM_WORLD) == code && memcmp(&state, &before, sizeof state) == 0);
}

int main(int argc, char **argv) {
    int rank, size, message = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);

    /* A receive of the program's own must not catch our messages. */
    MPI_Request pending;
    MPI_Irecv(&message, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &pending);
    State state = of_rank(rank), expected = of_ranks(0, 64, size);
    CHECK(conlsq_mpi_allreduce(state.words, WORDS - rank, MPI_COMM_WORLD) == 0);
    CHECK(memcmp(&state, &expected, sizeof state) == 0 && state.words[6] == ROWS * (size - 1));
    MPI_Send(&size, 1, MPI_INT, rank, 0, MPI_COMM_WORLD);
    MPI_Wait(&pending, MPI_STATUS_IGNORE);
    CHECK(message == size);

    int is_last = rank == size - 1;
    State other = state;
    other.words[30] ^= is_last;
    refuses(other, WORDS, CONLSQ_MPI_BAD_STATE);
    refuses(state, is_last ? 20 : WORDS, CONLSQ_MPI_BAD_STATE);
    if (size > 1) {
        conlsq_int info;
        other = state;
        if (is_last) conlsq_cacc_init_(&n, &k, other.words, &words, &info);
        refuses(other, WORDS, CONLSQ_MPI_BAD_STATE);
        /* This is an inner rank of the tree if there is one. */
        is_starved = rank == (size > 3 ? 2 : 0);
        refuses(state, WORDS, CONLSQ_MPI_NO_MEMORY);
        is_starved = 0;
    }
    if (rank == 0) printf("%llx\n", (unsigned long long)state.words[2]);
    return MPI_Finalize();
}
