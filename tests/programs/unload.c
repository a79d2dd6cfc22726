/* Loads the library named by the argument, uses its threads, and unloads it, three times over. */
#include <conlsq.h>
#include <dlfcn.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static int threads(void) {
    struct stat tasks;
    return stat("/proc/self/task", &tasks) == 0 ? (int)tasks.st_nlink - 2 : -1;
}

int main(int argc, char **argv) {
    enum { M = 100000, N = 12 };
    static double a[M * N], c[M], x[N], work[M + N];
    int m = M, n = N, p = 0, one = 1, lwork = M + N, info;
    const int alone = threads(); /* An emulator has a thread of its own. */
    alarm(120);
    for (int round = 0; round < 3; round++) {
        void *library = dlopen(argv[argc - 1], RTLD_NOW);
        if (!library || threads() != alone) return 1;
        __typeof__(&dgglse_) solve;
        *(void **)&solve = dlsym(library, "dgglse_");
        for (int i = 0; i < M * N; i++) a[i] = rand();
        solve(&m, &n, &p, a, &m, NULL, &one, c, NULL, x, work, &lwork, &info);
        if (info != 0 || threads() <= alone) return 2;
        if (dlclose(library) != 0 || dlopen(argv[argc - 1], RTLD_NOW | RTLD_NOLOAD)) return 3;
        while (threads() != alone) usleep(1000);
    }
    return 0;
}
