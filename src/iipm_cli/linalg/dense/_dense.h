/* Builds the dense kernels once for each vector width, and picks among them at run time. */
#ifndef IIPM_DENSE_H
#define IIPM_DENSE_H
#include "_panel.h"
#include "machine/_simd.h"

#define JOIN_(name, lanes) name##_##lanes
#define JOIN(name, lanes) JOIN_(name, lanes)
#define NAME(name) JOIN(name, LANES)
#define Vector NAME(Vector)
#define AT(pointer) (*(Vector *)(pointer))
#define ROW_OFFSET(i, width) (((i) & -LANES) * (int64_t)(width) + ((i) & (LANES - 1)))

#ifdef HAS_VECTORS
#define INLINE static inline __attribute__((always_inline)) TARGET
#ifdef __clang__
/* Given a count, clang unrolls before it inlines and knows `strips`, and the tiles then live in memory.
   It also needs each of these loops to have constant bounds of its own. */
#define UNROLLED _Pragma("clang loop unroll(full)")
#else
#define UNROLLED _Pragma("GCC unroll 8")
#endif
#else
#define INLINE static __forceinline
#define UNROLLED
#endif

#define TARGET
#define LANES 1
#include "_dense_kernels.h"
#ifdef HAS_VECTORS
#define LANES 2
#include "_dense_kernels.h"
#endif
#undef TARGET

#ifdef HAS_WIDE_VECTORS
#define TARGET FOUR_LANES
#define LANES 4
#include "_dense_kernels.h"
#undef TARGET
#define TARGET EIGHT_LANES
#define LANES 8
#include "_dense_kernels.h"
#undef TARGET
#endif

/* The kernels for vectors of `lanes` numbers, or NULL if this processor or compiler has none. */
static inline const Kernels *dense_kernels(int lanes) {
#ifdef HAS_WIDE_VECTORS
    if (lanes == 8 && widest_lanes() >= 8) return &kernels_8;
    if (lanes == 4 && widest_lanes() >= 4) return &kernels_4;
#endif
#ifdef HAS_VECTORS
    if (lanes == 2) return &kernels_2;
#endif
    return lanes == 1 ? &kernels_1 : 0;
}

#endif
