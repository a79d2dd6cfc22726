/* Makes the library ask for the limit on threads and for LAPACKE's switch, while another thread loads and
 * unloads the library in the argument. */
#include "../check.h"
#include <conlsq.h>
#include <dlfcn.h>
#include <math.h>
#include <pthread.h>
#include <sched.h>

static _Atomic int is_done;

static void *reload(void *name) {
    for (int round = 0; round < 20000; round++) {
        void *library = dlopen(name, round % 2 ? RTLD_NOW : RTLD_LAZY);
        CHECK(library && dlclose(library) == 0);
    }
    is_done = 1;
    return NULL;
}

int main(int argc, char **argv) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, reload, argv[argc - 1]) == 0);
    for (double a = NAN, x; !is_done; sched_yield())
        CHECK(conlsq_get_num_threads() >= 1 && LAPACKE_dgglse(102, 1, 1, 0, &a, 1, NULL, 1, &a, NULL, &x) == -5);
    return pthread_join(thread, NULL);
}
