/* Large calls leave a thread its CPUs, and do not make it known to LLVM's or Intel's OpenMP runtime. */
#define _GNU_SOURCE
#include "large_call.h"
#include <pthread.h>
#include <sched.h>

void omp_set_num_threads(int);
int __kmpc_global_num_threads(void *);

static void *call(void *unused) {
    cpu_set_t before, after;
    const int known = __kmpc_global_num_threads(NULL);
    CHECK(sched_getaffinity(0, sizeof before, &before) == 0);
    large_call();
    CHECK(sched_getaffinity(0, sizeof after, &after) == 0 && CPU_EQUAL(&before, &after));
    CHECK(__kmpc_global_num_threads(NULL) == known);
    return unused;
}

int main(void) {
    pthread_t thread;
    call(NULL);
    omp_set_num_threads(2);
    CHECK(pthread_create(&thread, NULL, call, NULL) == 0 && pthread_join(thread, NULL) == 0);
    call(NULL);
    return 0;
}
