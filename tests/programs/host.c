/* Runs the workloads in one kind of host process, named by the argument. Exits with 0 if all held. */
#define _GNU_SOURCE
#include "float_state.h"
#include "workloads.h"
#include <alloca.h>
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* The program's own malloc and pthread_create count, and may refuse, what a call asks for. */
static _Thread_local int inside;
static _Atomic size_t allocated, started;
static int refuse_threads;

extern void *__libc_malloc(size_t);
void *malloc(size_t bytes) {
    if (inside) allocated += bytes;
    return inside && refuse_memory ? NULL : __libc_malloc(bytes);
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument) {
    __typeof__(&pthread_create) real;
    *(void **)&real = dlsym(RTLD_NEXT, "pthread_create");
    if (inside) started++;
    return inside && refuse_threads ? EAGAIN : real(thread, attributes, start, argument);
}

/* Under emulation, the large workloads are repeated less often. */
static int is_emulated(void) { return getenv("EMULATED") != NULL; }

static void enter(void) { inside = 1; }
static void leave(void) { inside = 0; }
static const Host plain = {malloc, 1, enter, leave};
static uint64_t run_all(const Host *host) { return run_workloads(host, 0, WORKLOADS); }

static void light(void) { printf("%llx\n", (unsigned long long)run_workloads(&plain, 0, LIGHT_WORKLOADS)); }
static void all(void) { printf("%llx\n", (unsigned long long)run_all(&plain)); }

static uint64_t host_mode, state_before;
static void enter_mode(void) {
    set_float_state(host_mode);
    state_before = float_state();
}
static void leave_mode(void) {
    CHECK(float_state() == state_before);
    set_float_state(DEFAULT_STATE);
}

static void modes(void) {
    const uint64_t states[] = {USUAL_TRAPS, ALL_TRAPS, FLUSHING, ROUNDING_DOWN, FLAG_RAISED, DEFAULT_STATE};
    const double scales[] = {1, 1e200, 1e-200};
    for (int s = 0; s < 3; s++) {
        Host host = {malloc, scales[s], enter_mode, leave_mode};
        uint64_t first = 0;
        for (int k = 0; k < 6; k++) {
            host_mode = states[k];
            uint64_t hash = run_workloads(&host, 0, k < 3 && (s == 0 || !is_emulated()) ? WORKLOADS : LIGHT_WORKLOADS);
            if (k % 3 == 0) first = hash;
            CHECK(hash == first);
        }
    }
    host_mode = FLUSHING;
    run_workloads(&(Host){malloc, 0x1p-1050, enter_mode, leave_mode}, 0, 13);
}

static void no_memory(void) {
    refuse_memory = 1;
    run_all(&plain);
    run_workloads(&(Host){malloc, 1e-200, enter, leave}, 0, LIGHT_WORKLOADS);
    CHECK(allocated > 0);

    double a = 2, x = 7, norm = 7, rcond = -1;
    int one = 1, none = 0, rank = 7, info;
    enter();
    conlsq_dlse_("U", "X", &one, &one, &none, &one, &a, &one, &a, &one, NULL, NULL, &one, NULL, &one, &rcond, &x, &one,
                 &norm, &rank, &rank, NULL, NULL, &one, NULL, &one, &info);
    leave();
    CHECK(info == 2 && x == 7 && norm == 7 && rank == 7);
}

static void no_threads(void) {
    refuse_threads = 1;
    uint64_t alone = run_all(&plain);
    CHECK(started > 0);
    refuse_threads = 0;
    CHECK(run_all(&plain) == alone);
}

static void small_calls_take_nothing(void) {
    const double scales[] = {1, 1e200};
    for (int s = 0; s < 2; s++)
        for (int n = 1; n <= 31; n++)
            for (int p = 0; p <= n; p++)
                for (int m = 1024 / (n + 1) - p; m >= n - p && m > 0; m = m * 2 / 3)
                    run_constrained(&(Host){malloc, scales[s], enter, leave}, (Workload){REAL, {m, n, p}});
    for (int bsn = 1; bsn <= 30; bsn++)
        for (int st = 0; st <= 30; st++)
            for (int bn = (1024 / (bsn + st + 2) - st) / bsn; bn >= 1 + (st > 0); bn /= 2)
                run_damped(&plain, (Workload){DAMPED, {st, bn, bsn + st / bn + 2, bsn}});
    CHECK(allocated == 0 && started == 0);
}

static void tall_scratch_is_bounded(void) {
    conlsq_set_num_threads(64);
    run_constrained(&plain, (Workload){REAL, {2000000, 40, 3}});
    /* The chunks' triangles, and a tile for each thread that the machine has room for. */
    CHECK(allocated < (1 << 20) + (started + 1) * (192 << 10));
}

static void forks(void) {
    uint64_t parent = run_all(&plain);
    CHECK(started > 0);
    for (int round = 0; round < 2; round++) {
        size_t before = started;
        pid_t child = fork();
        if (child == 0) {
            alarm(120);
            /* The first child leaves without a call, past the library's exit handler. */
            exit(round == 0 || (run_all(&plain) == parent && started > before) ? 0 : 1);
        }
        int status;
        CHECK(waitpid(child, &status, 0) == child && status == 0);
    }
    CHECK(run_all(&plain) == parent);
}

/* AArch64's least stack is larger than the one that we promise to fit, so a caller first wastes the excess.
   It also has frames of its own. */
enum { PROMISED_STACK = 64 << 10, OWN_FRAMES = 4 << 10 };
static size_t excess;

static void *caller(void *hash) {
    void *volatile wasted = alloca(excess + OWN_FRAMES);
    (void)wasted;
    run_fits();
    *(uint64_t *)hash = run_all(&plain) + run_workloads(&(Host){malloc, 1e200, enter, leave}, 0, LIGHT_WORKLOADS);
    return NULL;
}

static void small_stacks(void) {
    enum { CALLERS = 5 };
    const int callers = is_emulated() ? 1 : CALLERS;
    uint64_t alone, hashes[CALLERS];
    pthread_t threads[CALLERS];
    pthread_attr_t attributes;
    long least = sysconf(_SC_THREAD_STACK_MIN);
    excess = least > PROMISED_STACK ? least - PROMISED_STACK : 0;
    CHECK(pthread_attr_init(&attributes) == 0 && pthread_attr_setstacksize(&attributes, PROMISED_STACK + excess) == 0);
    for (int k = 0; k < callers; k++) CHECK(pthread_create(&threads[k], &attributes, caller, &hashes[k]) == 0);
    caller(&alone);
    for (int k = 0; k < callers; k++) CHECK(pthread_join(threads[k], NULL) == 0 && hashes[k] == alone);
}

static void openmp(void) {
#pragma omp parallel num_threads(2)
    run_all(&plain);
    CHECK(started == 0);
    run_all(&plain);
    CHECK(started > 0);
}

static int at_end;
static void *guarded(size_t bytes) {
    size_t page = sysconf(_SC_PAGESIZE), span = (bytes + page - 1) / page * page;
    char *start = mmap(NULL, span + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(start != MAP_FAILED && (span == 0 || mprotect(start + page, span, PROT_READ | PROT_WRITE) == 0));
    return start + page + (at_end ? span - bytes : 0);
}

static void guards(void) {
    const char *emulated_page = getenv("QEMU_PAGESIZE");
    CHECK(!emulated_page || atol(emulated_page) == sysconf(_SC_PAGESIZE));
    uint64_t expected = run_all(&plain);
    for (at_end = 0; at_end < 2; at_end++) CHECK(run_all(&(Host){guarded, 1, enter, leave}) == expected);
    refuse_memory = 1;
    run_workloads(&(Host){guarded, 1, enter, leave}, 0, LIGHT_WORKLOADS);
}

static int running_threads(void) {
    int running = 0;
    DIR *tasks = opendir("/proc/self/task");
    for (struct dirent *task; (task = readdir(tasks));) {
        char path[300], state = 0;
        snprintf(path, sizeof path, "/proc/self/task/%s/stat", task->d_name);
        FILE *file = task->d_name[0] == '.' ? NULL : fopen(path, "r");
        if (!file) continue;
        running += fscanf(file, "%*d %*s %c", &state) == 1 && state == 'R';
        fclose(file);
    }
    closedir(tasks);
    return running;
}

static void workers_sleep(void) {
    run_all(&plain);
    CHECK(started > 0);
    alarm(120);
    while (running_threads() > 1) usleep(1000);
}

int main(int argc, char **argv) {
#define CASE(name) {#name, name}
    const struct {
        const char *name;
        void (*run)(void);
    } cases[] = {CASE(light), CASE(all), CASE(modes), CASE(no_memory), CASE(no_threads), CASE(small_calls_take_nothing),
                 CASE(tall_scratch_is_bounded), CASE(forks), CASE(small_stacks), CASE(openmp), CASE(guards), CASE(workers_sleep)};
    for (size_t k = 0; argc == 2 && k < sizeof cases / sizeof *cases; k++)
        if (strcmp(argv[1], cases[k].name) == 0) return cases[k].run(), 0;
    return 2;
}
