/* The words of `pass.h` on the CPU: a pass is a function that does one thread's share, a block at a time. */
#ifndef IIPM_CPU_H
#define IIPM_CPU_H
#include <math.h>
#include <stddef.h>
#include <stdint.h>

#include "machine/_simd.h"

typedef ptrdiff_t Index;
enum { BLOCK = 256 };

/* No entry of a loop depends on another, although its arrays may be the same. */
#if defined(__clang__)
#pragma clang diagnostic ignored "-Wpass-failed"
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#elif defined(__GNUC__)
#define INDEPENDENT _Pragma("GCC ivdep")
#else
#define INDEPENDENT __pragma(loop(ivdep))
#endif
#define EACH(i) INDEPENDENT for (Index i = 0; i < size; i++)

#ifdef HAS_VECTORS
#define FORMULA static inline __attribute__((always_inline))
#else
#define FORMULA static __forceinline
#endif

#include "device/pass.h"

/* A slot of a table that other entries may raise too. Each thread has a table of its own. */
FORMULA void raise_to(int64_t *slot, int64_t key) { *slot = key > *slot ? key : *slot; }

typedef struct {
    const char *name;
    int bytes, sums, maxima;
    void (*share)(const void *arguments, const Sections *, int part, int parts, Tally *);
} Pass;

/* Where a part of a section starts. No two parts share a cache line. */
FORMULA Index start_of_part(const Sections *sections, int section, int part, int parts) {
    int64_t first = sections->first[section], count = sections->end[section] - first;
    return first + (part == parts ? count : part ? count * part / parts & -16 : 0);
}

#define PASS(name, Arguments, sums, maxima)                                                              \
    FORMULA void name##_block(const Arguments *__restrict a, int section, Index j, int size,             \
                              Tally *__restrict tally);                                                  \
    DISPATCHED(name##_share, (const void *a, const Sections *sections, int part, int parts, Tally *tally), \
               (a, sections, part, parts, tally)) {                                                      \
        for (int section = 0; section < MOST_SECTIONS; section++) {                                      \
            Index end = start_of_part(sections, section, part + 1, parts);                               \
            for (Index j = start_of_part(sections, section, part, parts); j < end; j += BLOCK)           \
                name##_block((const Arguments *)a, section, j, end - j < BLOCK ? end - j : BLOCK, tally); \
        }                                                                                                \
    }                                                                                                    \
    static const Pass name##_pass = {#name, sizeof(Arguments), sums, maxima, name##_share};              \
    FORMULA void name##_block(const Arguments *__restrict a, int section, Index j, int size,             \
                              Tally *__restrict tally)

#endif
