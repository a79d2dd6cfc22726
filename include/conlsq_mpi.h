/* conlsq: accumulators across an MPI communicator. SPDX-License-Identifier: BSD-3-Clause
 *
 * All the code is in this header, so it works with any MPI of version 3 or later, and the library
 * itself links none. */
#ifndef CONLSQ_MPI_H
#define CONLSQ_MPI_H

#include "conlsq.h"
#include <limits.h>
#include <mpi.h>
#include <stdlib.h>
#include <string.h>

/* What conlsq_mpi_allreduce returns if it fails. */
enum {
    CONLSQ_MPI_BAD_STATE = -1, /* A state is not sound, or the ranks differ in precision, n or k. */
    CONLSQ_MPI_NO_MEMORY = 2,
    CONLSQ_MPI_FAILED = 6 /* An MPI call returned an error, which takes MPI_ERRORS_RETURN. */
};

/* The function of an MPI_Op that merges accumulators. One element of the datatype must be one whole
 * state. A merge that fails leaves a damaged state, and so does every merge with that one. */
static inline void conlsq_mpi_merge(void *in, void *inout, int *count, MPI_Datatype *type) {
    MPI_Count bytes = 0;
    MPI_Type_size_x(*type, &bytes);
    conlsq_int length = (conlsq_int)((size_t)bytes / sizeof(int64_t));
    for (int element = 0; element < *count; element++) {
        const int64_t *other = (const int64_t *)in + (size_t)element * (size_t)length;
        int64_t *state = (int64_t *)inout + (size_t)element * (size_t)length;
        conlsq_int info = -1;
        if (state[0] != 0 && other[0] != 0) conlsq_acc_merge_(state, &length, other, &length, &info);
        if (info != 0) state[0] = 0;
    }
}

/* Not part of the interface: merges along a binomial tree, with `own` and `spare` as buffers, and leaves
 * the result in `own` on every rank. MPI_Allreduce would be free to choose its own tree. */
static inline int conlsq_mpi_tree_(int64_t *own, int64_t *spare, int length, MPI_Comm callers) {
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Op merge = MPI_OP_NULL;
    int rank = 0, size = 1;
    /* A communicator of our own keeps these messages apart from the program's. */
    int failed = MPI_Comm_dup(callers, &comm) || MPI_Comm_rank(comm, &rank) || MPI_Comm_size(comm, &size) ||
                 MPI_Type_contiguous(length, MPI_INT64_T, &type) || MPI_Type_commit(&type) ||
                 MPI_Op_create(conlsq_mpi_merge, 0, &merge);
    for (int64_t step = 1; step < size && rank % step == 0 && !failed; step *= 2) {
        if (rank & step)
            failed = MPI_Send(own, 1, type, (int)(rank - step), 0, comm);
        else if (rank + step < size)
            failed = MPI_Recv(spare, 1, type, (int)(rank + step), 0, comm, MPI_STATUS_IGNORE) ||
                     MPI_Reduce_local(spare, own, 1, type, merge);
    }
    failed = failed || MPI_Bcast(own, 1, type, 0, comm);
    if (merge != MPI_OP_NULL) MPI_Op_free(&merge);
    if (type != MPI_DATATYPE_NULL) MPI_Type_free(&type);
    if (comm != MPI_COMM_NULL) MPI_Comm_free(&comm);
    return failed ? CONLSQ_MPI_FAILED : own[0] == 0 ? CONLSQ_MPI_NO_MEMORY : 0;
}

/* Gives every rank of an intracommunicator the accumulator of all their rows. A rank may have none.
 *
 * All ranks get the same bits, and so does every run with the same rows on each rank and the same
 * kernels. It returns 0, or else one of the codes above, and then leaves the state unchanged. Unless MPI
 * itself fails, all ranks return the same. */
static inline int conlsq_mpi_allreduce(int64_t *state, conlsq_int lstate, MPI_Comm comm) {
    char precision = 0;
    conlsq_int n = 0, k = 0, length = 0, info;
    int64_t rows;
    conlsq_acc_inquire_(state, &lstate, &precision, &n, &k, &rows, &length, &info);
    int is_bad = info != 0 || (int64_t)length >= INT_MAX;
    size_t bytes = (size_t)length * sizeof *state;
    int64_t *buffers = is_bad ? NULL : (int64_t *)malloc(2 * bytes);

    /* The ranks agree on a number if its maximum is the negative of its negative's. */
    int64_t most[] = {is_bad, !buffers, precision, -precision, n, -n, k, -k};
    int result = 0;
    if (MPI_Allreduce(MPI_IN_PLACE, most, 8, MPI_INT64_T, MPI_MAX, comm) != MPI_SUCCESS)
        result = CONLSQ_MPI_FAILED;
    else if (most[0] || most[2] != -most[3] || most[4] != -most[5] || most[6] != -most[7])
        result = CONLSQ_MPI_BAD_STATE;
    else if (most[1] || !buffers)
        result = CONLSQ_MPI_NO_MEMORY;
    else {
        memcpy(buffers, state, bytes);
        result = conlsq_mpi_tree_(buffers, buffers + length, (int)length, comm);
        if (result == 0) memcpy(state, buffers, bytes);
    }
    free(buffers);
    return result;
}

#endif
