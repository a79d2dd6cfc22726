/* One routine on one problem, as main.c times it. */
#include <stddef.h>

/* Any routine whose arguments are all pointers, followed by string lengths. */
typedef void Routine();

typedef struct {
    /* The arrays that a call overwrites, in one block, which is copied afresh for each call. */
    void *inputs;
    size_t bytes;
    void (*call)(Routine *routine, void *inputs);
    /* Element j of the last call's answer. */
    double (*answer)(int j);
    int answer_length;
} Job;

Job constrained_job(Routine *routine, char type, const int *sizes, const char *option);
Job damped_job(const char *name, const int *sizes, char option);
Job general_job(Routine *routine, const char *name, const int *sizes, const char *option);
Job batch_job(const char *name, const int *sizes, const char *option);
/* Prints the seconds that an accumulator takes for some pieces, and the peak memory in MiB. */
int stream(void *library, int pieces, int rows, int columns);
int edges(Routine *routine, const char *name, const int *sizes);
double peak_gflops(void);

double seconds_now(void);
/* In (-1, 1), and the same in every process. */
double scattered(void);
void *zeroed(size_t bytes);
void require_success(int info);
