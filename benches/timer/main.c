/* timer peak
 * timer LIBRARY stream PIECES ROWS COLUMNS
 * timer LIBRARY SYMBOL NAME OPTION SIZE...
 *
 * The last prints a call's least time in seconds, and two fingerprints of its answer. With the
 * option "edges" it prints the three times of edges.c. */
#include "timer.h"
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* Small calls are timed in groups that fill this much, so that the clock's cost vanishes. */
enum { GROUP_BYTES = 200000 };
static const double PATIENCE = 0.08;

double seconds_now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

double scattered(void) { return 2 * drand48() - 1; }

void *zeroed(size_t bytes) {
    void *block = calloc(bytes + 1, 1);
    if (!block) exit(EXIT_FAILURE);
    return block;
}

void require_success(int info) {
    if (info == 0) return;
    fprintf(stderr, "INFO = %d\n", info);
    exit(EXIT_FAILURE);
}

static double least_time(Routine *routine, Job job) {
    size_t group = job.bytes ? GROUP_BYTES / job.bytes + 1 : 1;
    char *copies = zeroed(group * job.bytes);
    double least = INFINITY, deadline = seconds_now() + PATIENCE;
    for (int pass = 0; pass < 2 || seconds_now() < deadline; pass++) {
        for (size_t k = 0; k < group && job.bytes; k++) memcpy(copies + k * job.bytes, job.inputs, job.bytes);
        double start = seconds_now();
        for (size_t k = 0; k < group; k++) job.call(routine, copies + k * job.bytes);
        least = fmin(least, (seconds_now() - start) / group);
    }
    return least;
}

int main(int argc, char **argv) {
    if (argc == 2) return printf("%g\n", peak_gflops()) < 0;
    if (argc != 6 && argc != 8 && argc != 9) return EXIT_FAILURE;
    void *library = dlopen(argv[1], RTLD_NOW | RTLD_GLOBAL);
    if (library && argc == 6) return stream(library, atoi(argv[3]), atoi(argv[4]), atoi(argv[5]));
    Routine *routine = NULL;
    if (library) *(void **)&routine = dlsym(library, argv[2]);
    if (!routine) return fprintf(stderr, "%s\n", dlerror()), EXIT_FAILURE;

    int sizes[4] = {0};
    for (int k = 5; k < argc; k++) sizes[k - 5] = atoi(argv[k]);
    srand48(1);
    const char *name = argv[3], *option = argv[4];
    if (strcmp(option, "edges") == 0) return edges(routine, name, sizes);
    Job job = strstr("lse sides gelsy", name)      ? general_job(routine, name, sizes, option)
              : strstr("batch loop strided", name) ? batch_job(name, sizes, option)
              : strstr(name, "gglse")              ? constrained_job(routine, name[0], sizes, option)
                                                   : damped_job(name, sizes, option[0]);
    double time = least_time(routine, job), squares = 0, projection = 0;
    for (int j = 0; j < job.answer_length; j++) {
        squares += job.answer(j) * job.answer(j);
        projection += job.answer(j) * cos(j);
    }
    return printf("%.6e %.17g %.17g\n", time, sqrt(squares), projection) < 0;
}
