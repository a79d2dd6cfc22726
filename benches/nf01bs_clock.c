/* Preload this before the library that has nf01bs_. It prints the mean seconds of those calls when the program ends. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <time.h>

typedef void Routine(int *, int *, int *, double *, double *, int *, double *, double *, double *, int *, double *, int *, int *);
static double seconds, calls;

Routine nf01bs_;
void nf01bs_(int *n, int *ipar, int *lipar, double *fnorm, double *j, int *ldj, double *e, double *jnorms, double *gnorm,
             int *ipvt, double *dwork, int *ldwork, int *info) {
    Routine *next;
    struct timespec start, end;
    *(void **)&next = dlsym(RTLD_NEXT, "nf01bs_");
    clock_gettime(CLOCK_MONOTONIC, &start);
    next(n, ipar, lipar, fnorm, j, ldj, e, jnorms, gnorm, ipvt, dwork, ldwork, info);
    clock_gettime(CLOCK_MONOTONIC, &end);
    seconds += end.tv_sec - start.tv_sec + (end.tv_nsec - start.tv_nsec) / 1e9, calls++;
}

__attribute__((destructor)) static void report(void) { printf("%.6e\n", seconds / calls); }
