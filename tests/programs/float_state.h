/* The floating-point modes and flags as one word, with states that a host may be in. */
#include <stdint.h>

#if defined __x86_64__
#include <xmmintrin.h>

static uint64_t float_state(void) { return _mm_getcsr(); }
static void set_float_state(uint64_t state) { _mm_setcsr((unsigned)state); }

#define USUAL_TRAPS 0x1900
#define ALL_TRAPS 0x0000
#define FLUSHING 0x9fc0
#define ROUNDING_DOWN 0x3f80
#define FLAG_RAISED 0x1f84
#define DEFAULT_STATE 0x1f80

#elif defined __aarch64__
/* FPSR is the upper half, and FPCR the lower. Most processors have no traps, and ignore those bits. */
static uint64_t float_state(void) {
    uint64_t control, status;
    __asm__ volatile("mrs %0, fpcr; mrs %1, fpsr" : "=r"(control), "=r"(status)::"memory");
    return status << 32 | control;
}

static void set_float_state(uint64_t state) {
    __asm__ volatile("msr fpcr, %0; msr fpsr, %1" ::"r"(state & UINT32_MAX), "r"(state >> 32) : "memory");
}

#define USUAL_TRAPS 0x0700
#define ALL_TRAPS 0x9f00
#define FLUSHING 0x3000000 /* and the default NaN */
#define ROUNDING_DOWN 0x800000
#define FLAG_RAISED 0x200000000
#define DEFAULT_STATE 0
#endif
