/* Pages its matrix in from a handler of SIGSEGV, as collectors and checkpointers do. It ends once a
 * thread of the library's has taken such a fault. */
#define _GNU_SOURCE
#include "large_call.h"
#include <signal.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

enum { M = 1 << 18, N = 12, CHUNK = 1 << 16 };
static volatile sig_atomic_t worker_has_faulted;

static void page_in(int signal, siginfo_t *fault, void *context) {
    (void)signal, (void)context;
    worker_has_faulted |= gettid() != getpid();
    if (mprotect((void *)((uintptr_t)fault->si_addr / CHUNK * CHUNK), CHUNK, PROT_READ | PROT_WRITE) != 0) _exit(2);
}

int main(void) {
    static double c[M], x[N], work[M + N];
    const int m = M, n = N, p = 0, one = 1, lwork = M + N;
    double *a = aligned_alloc(CHUNK, sizeof *a * M * N);
    CHECK(sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = page_in, .sa_flags = SA_SIGINFO}, NULL) == 0);
    alarm(60);
    for (int info; !worker_has_faulted;) {
        for (int i = 0; i < M * N; i++) c[i % M] = a[i] = rand();
        CHECK(mprotect(a, sizeof *a * M * N, PROT_NONE) == 0);
        dgglse_(&m, &n, &p, a, &m, NULL, &one, c, NULL, x, work, &lwork, &info);
        CHECK(info == 0 && x[N - 1] > 0.999 && x[N - 1] < 1.001);
        CHECK(mprotect(a, sizeof *a * M * N, PROT_READ | PROT_WRITE) == 0);
    }
    return 0;
}
