/* One core's rate of fused multiply-adds on doubles, in its widest registers. */
#include "timer.h"

enum { STEPS = 200000, TRIES = 300 };

/* There must be a chain for each multiply-add that can be in flight, and a register for each chain. */
#define BURST(name, lanes, chains)                                      \
    static double name(void) {                                          \
        typedef double Wide __attribute__((vector_size(8 * lanes)));    \
        static volatile Wide seed;                                      \
        Wide factor = seed, sums[chains];                               \
        for (int k = 0; k < chains; k++) sums[k] = seed;                \
        for (int step = 0; step < STEPS; step++) {                      \
            _Pragma("GCC unroll 24") for (int k = 0; k < chains; k++) { \
                sums[k] += sums[k] * factor;                            \
            }                                                           \
        }                                                               \
        for (int k = 0; k < chains; k++) seed = sums[k];                \
        return 2.0 * lanes * chains * STEPS;                            \
    }

typedef double Burst(void);

#ifdef __x86_64__
__attribute__((target("avx512f"))) BURST(burst_avx512, 8, 12)
__attribute__((target("avx2,fma"))) BURST(burst_avx2, 4, 12)
BURST(burst_sse2, 2, 12)

static Burst *widest(void) {
    return __builtin_cpu_supports("avx512f") ? burst_avx512 : __builtin_cpu_supports("fma") ? burst_avx2 : burst_sse2;
}
#else
BURST(burst_neon, 2, 24)

static Burst *widest(void) { return burst_neon; }
#endif

double peak_gflops(void) {
    Burst *burst = widest();
    double best = 0;
    for (int k = 0; k < TRIES; k++) {
        double start = seconds_now(), flops = burst(), rate = flops / (seconds_now() - start) / 1e9;
        if (rate > best) best = rate;
    }
    return best;
}
