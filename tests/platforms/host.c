/* Runs the workloads in one kind of Windows process, named by the argument. Exits with 0 if all held. */
#include "float_state.h"
#include "workloads.h"
#include "threads.h"

static void nothing(void) {}
static const Host plain = {malloc, 1, nothing, nothing};
static uint64_t run_all(const Host *host) { return run_workloads(host, 0, WORKLOADS); }

/* Threads start only for large calls, change no bit, and end when they are idle. */
static void threads(void) {
    const int alone = count_threads();
    run_workloads(&plain, 0, LIGHT_WORKLOADS);
    conlsq_set_num_threads(1);
    uint64_t expected = run_all(&plain);
    CHECK(count_threads() == alone);
    conlsq_set_num_threads(2);
    CHECK(run_all(&plain) == expected && count_threads() > alone);
    AWAIT(count_threads() == alone);
    CHECK(run_all(&plain) == expected && count_threads() > alone);
}

static void one_cpu(void) {
    const int alone = count_threads();
    CHECK(SetThreadAffinityMask(GetCurrentThread(), 1) && conlsq_get_num_threads() == 1);
    run_all(&plain);
    CHECK(count_threads() == alone);
}

/* A variable that is set after the C runtime has taken its copy. */
static void environment(void) {
    CHECK(SetEnvironmentVariableA("OMP_NUM_THREADS", "7,2") && conlsq_get_num_threads() == 7);
}

static uint64_t host_mode;
static void enter_mode(void) {
    SetLastError(4711);
    set_float_state(host_mode);
}
static void leave_mode(void) {
    CHECK(float_state() == host_mode && GetLastError() == 4711);
    set_float_state(DEFAULT_STATE);
}

static void modes(void) {
    const uint64_t states[] = {DEFAULT_STATE, USUAL_TRAPS, ALL_TRAPS, FLUSHING, ROUNDING_DOWN, FLAG_RAISED};
    const double scales[] = {1, 1e200, 1e-200};
    for (int s = 0; s < 3; s++) {
        const int count = s == 0 ? WORKLOADS : LIGHT_WORKLOADS;
        uint64_t expected = run_workloads(&(Host){malloc, scales[s], nothing, nothing}, 0, count);
        for (int k = 0; k < 6; k++) {
            host_mode = states[k];
            CHECK(run_workloads(&(Host){malloc, scales[s], enter_mode, leave_mode}, 0, count) == expected);
        }
    }
}

/* Wine gives a thread at least 1 MiB. So the stack is painted, and the deepest write is found afterwards.
   As on Linux, the caller's own frames may take 4 KiB of the 64 that we promise to fit. */
enum { PAINTED = 256 << 10, ROOM = (64 - 4) << 10 };

static __attribute__((noinline)) size_t depth_used(int paints) {
    volatile unsigned char stack[PAINTED];
    size_t untouched = 0;
    for (size_t i = 0; paints && i < PAINTED; i++) stack[i] = 0xa5;
    __asm__ volatile("" : : "r"(stack) : "memory");
    while (untouched < PAINTED && stack[untouched] == 0xa5) untouched++;
    return PAINTED - untouched;
}

static DWORD WINAPI caller(void *hash) {
    depth_used(1);
    run_fits();
    *(uint64_t *)hash = run_all(&plain) + run_workloads(&(Host){malloc, 1e200, nothing, nothing}, 0, LIGHT_WORKLOADS);
    size_t depth = depth_used(0);
    if (depth > ROOM) printf("%u bytes of stack\n", (unsigned)depth);
    CHECK(depth > 8 << 10 && depth <= ROOM);
    return 0;
}

static void small_stacks(void) {
    enum { CALLERS = 3 };
    uint64_t alone, hashes[CALLERS];
    HANDLE handles[CALLERS];
    for (int k = 0; k < CALLERS; k++) CHECK((handles[k] = CreateThread(NULL, 1 << 20, caller, &hashes[k], 0, NULL)));
    caller(&alone);
    for (int k = 0; k < CALLERS; k++) CHECK(WaitForSingleObject(handles[k], INFINITE) == 0 && hashes[k] == alone);
}

static int at_end;
static void *guarded(size_t bytes) {
    size_t page = 4096, span = (bytes + page - 1) / page * page;
    char *start = VirtualAlloc(NULL, span + 2 * page, MEM_RESERVE, PAGE_NOACCESS);
    CHECK(start && (span == 0 || VirtualAlloc(start + page, span, MEM_COMMIT, PAGE_READWRITE)));
    return start + page + (at_end ? span - bytes : 0);
}

static void guards(void) {
    uint64_t expected = run_all(&plain);
    for (at_end = 0; at_end < 2; at_end++) CHECK(run_all(&(Host){guarded, 1, nothing, nothing}) == expected);
}

int main(int argc, char **argv) {
#define CASE(name) {#name, name}
    const struct {
        const char *name;
        void (*run)(void);
    } cases[] = {CASE(threads), CASE(one_cpu), CASE(environment), CASE(modes), CASE(small_stacks), CASE(guards)};
    for (size_t k = 0; argc == 2 && k < sizeof cases / sizeof *cases; k++)
        if (strcmp(argv[1], cases[k].name) == 0) return cases[k].run(), 0;
    return 2;
}
