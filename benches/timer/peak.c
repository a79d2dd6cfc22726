/* One core's rate of fused multiply-adds on doubles, in its widest registers. */
#include "timer.h"

enum { CHAINS = 12, STEPS = 200000, TRIES = 300 };

#define BURST(name, features, lanes)                                    \
    __attribute__((target(features))) static double name(void) {        \
        typedef double Wide __attribute__((vector_size(8 * lanes)));    \
        static volatile Wide seed;                                      \
        Wide factor = seed, sums[CHAINS];                               \
        for (int k = 0; k < CHAINS; k++) sums[k] = seed;                \
        for (int step = 0; step < STEPS; step++) {                      \
            _Pragma("GCC unroll 12") for (int k = 0; k < CHAINS; k++) { \
                sums[k] = sums[k] * factor + factor;                    \
            }                                                           \
        }                                                               \
        for (int k = 0; k < CHAINS; k++) seed = sums[k];                \
        return 2.0 * lanes * CHAINS * STEPS;                            \
    }

BURST(burst_avx512, "avx512f", 8)
BURST(burst_avx2, "avx2,fma", 4)
BURST(burst_sse2, "sse2", 2)

double peak_gflops(void) {
    double (*burst)(void) = __builtin_cpu_supports("avx512f") ? burst_avx512 : __builtin_cpu_supports("fma") ? burst_avx2 : burst_sse2;
    double best = 0;
    for (int k = 0; k < TRIES; k++) {
        double start = seconds_now(), flops = burst(), rate = flops / (seconds_now() - start) / 1e9;
        if (rate > best) best = rate;
    }
    return best;
}
