/* Forks while another thread is inside dl_iterate_phdr. The child inherits the loader's lock, and then
 * makes each kind of call that looks at the loaded libraries. The arguments are plug-ins to run. */
#define _GNU_SOURCE
#include "large_call.h"
#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/wait.h>
#include <unistd.h>

static sem_t inside;

static int linger(struct dl_phdr_info *info, size_t size, void *data) {
    (void)info, (void)size, (void)data;
    sem_post(&inside);
    return pause();
}

static void *walker(void *unused) { return dl_iterate_phdr(linger, NULL), unused; }

int main(int argc, char **argv) {
    int (*runs[4])(void), status;
    pthread_t thread;
    for (int k = 1; k < argc; k++) CHECK((*(void **)&runs[k] = dlsym(dlopen(argv[k], RTLD_NOW), "run")));
    CHECK(sem_init(&inside, 0, 0) == 0 && pthread_create(&thread, NULL, walker, NULL) == 0 && sem_wait(&inside) == 0);
    if (fork() == 0) {
        alarm(60);
        for (int k = 1; k < argc; k++) CHECK(runs[k]() == 0);
        _exit(large_call() != (getenv("CONLSQ_NUM_THREADS") != NULL));
    }
    CHECK(wait(&status) > 0 && status == 0);
    _exit(0);
}
