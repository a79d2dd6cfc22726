/* A plug-in that limits its threads by calling SET, and with -fopenmp has a parallel region too. It
 * starts with a call of USE, as a program that does work of its own would. */
#include "large_call.h"

#ifndef SET
#define SET omp_set_num_threads
#define USE omp_get_max_threads
#endif
void SET(int);
int USE(void);

int run(void) {
    USE();
    SET(2);
#ifdef _OPENMP
#pragma omp parallel num_threads(2)
    {
#pragma omp barrier
#pragma omp single
        CHECK(large_call() == 0);
    }
#endif
    SET(1);
    CHECK(large_call() == (getenv("CONLSQ_NUM_THREADS") != NULL));
    SET(2);
    CHECK(large_call() == (getenv("CONLSQ_NUM_THREADS") == NULL && getenv("OMP_NUM_THREADS") == NULL));
    return 0;
}
