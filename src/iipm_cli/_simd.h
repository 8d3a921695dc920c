/* VECTORISED before a function builds it for the baseline processor and for AVX2 with FMA;
   the loader picks one when the module is imported. Where that is not available it means nothing. */
#ifndef IIPM_SIMD_H
#define IIPM_SIMD_H
#include <stdlib.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12
#define VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define VECTORISED
#endif

#endif
