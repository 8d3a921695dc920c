/* The one choice of vector width, made at run time. It asks the processor itself, and so needs nothing
   from the loader or the C library: it works alike with GCC, clang and clang-cl, on any system. */
#ifndef IIPM_SIMD_H
#define IIPM_SIMD_H
#include <stdint.h>

#if defined(__GNUC__) || defined(__clang__)
#define HAS_VECTORS
#if defined(__x86_64__)
#define HAS_WIDE_VECTORS
#endif
#endif

/* Ask the cache for pointer[offset], which need not exist. */
#ifdef HAS_VECTORS
#define PREFETCH(pointer, offset) \
    __builtin_prefetch((const void *)((uintptr_t)(pointer) + (intptr_t)(offset) * sizeof *(pointer)))
#else
#define PREFETCH(pointer, offset) ((void)0)
#endif

/* Marks a Cython function that is also built with fused multiply-add, where the loader can choose a version. */
#if defined(HAS_WIDE_VECTORS) && defined(__GLIBC__) && !defined(__clang__)
#define FUSED __attribute__((target_clones("fma", "default")))
#else
#define FUSED
#endif

#ifdef HAS_WIDE_VECTORS
#define FOUR_LANES __attribute__((target("avx2,fma,bmi,bmi2,popcnt")))
#define EIGHT_LANES __attribute__((target("avx512f,fma")))

typedef struct { unsigned a, b, c, d; } Leaf;

static inline Leaf processor_leaf(unsigned number) {
    Leaf leaf;
    __asm__ volatile("cpuid" : "=a"(leaf.a), "=b"(leaf.b), "=c"(leaf.c), "=d"(leaf.d) : "a"(number), "c"(0));
    return leaf;
}

/* The processor must have the instructions, and the system must save their registers. */
__attribute__((noinline, unused)) static int find_lanes(void) {
    const unsigned fma_popcnt_osxsave_avx = 1u << 12 | 1u << 23 | 1u << 27 | 1u << 28;
    const unsigned bmi_avx2_bmi2 = 1u << 3 | 1u << 5 | 1u << 8, avx512f = 1u << 16;
    const unsigned ymm_saved = 0x06, zmm_saved = 0xe6;
    unsigned saved, high, extended;
    if ((processor_leaf(1).c & fma_popcnt_osxsave_avx) != fma_popcnt_osxsave_avx) return 2;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(high) : "c"(0));
    extended = processor_leaf(7).b;
    if ((saved & ymm_saved) != ymm_saved || (extended & bmi_avx2_bmi2) != bmi_avx2_bmi2) return 2;
    return (saved & zmm_saved) == zmm_saved && (extended & avx512f) ? 8 : 4;
}

static inline int widest_lanes(void) {
    static int known;
    int lanes = __atomic_load_n(&known, __ATOMIC_RELAXED);
    if (!lanes) __atomic_store_n(&known, lanes = find_lanes(), __ATOMIC_RELAXED);
    return lanes;
}

/* Followed by a body, this defines a function that is built for the baseline processor and for AVX2. */
#define DISPATCHED(name, parameters, arguments)                                                        \
    static inline __attribute__((always_inline)) void name##_body parameters;                          \
    FOUR_LANES static void name##_wide parameters { name##_body arguments; }                           \
    __attribute__((noinline)) static void name##_plain parameters { name##_body arguments; }           \
    static void name parameters {                                                                      \
        if (widest_lanes() >= 4) name##_wide arguments;                                                \
        else name##_plain arguments;                                                                   \
    }                                                                                                  \
    static inline __attribute__((always_inline)) void name##_body parameters
#else
#define DISPATCHED(name, parameters, arguments) static void name parameters
#endif

#endif
