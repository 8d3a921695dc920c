/* Plain operations on vectors. */
#ifndef IIPM_VECTORS_H
#define IIPM_VECTORS_H
#include "device/cpu.h"

typedef struct {
    double *out;
    const double *a, *b;
    double number;
} Vectors;

PASS(fill, Vectors, 0, 0) { EACH(i) a->out[j + i] = a->number; }

PASS(add_multiple, Vectors, 0, 0) { EACH(i) a->out[j + i] += a->number * a->a[j + i]; }

PASS(dot, Vectors, 1, 0) { tally->of[0] += dot_of(a->a + j, a->b + j, size); }

PASS(largest, Vectors, 0, 1) { keep_largest(tally->of, a->a + j, size); }

/* Copy a, and count the entries that differ from the old ones by more than the share `number`. */
PASS(adopt, Vectors, 1, 0) {
    int64_t changed = 0;
    EACH(i) {
        changed += !(fabs(a->a[j + i] - a->out[j + i]) <= a->number * a->a[j + i]);
        a->out[j + i] = a->a[j + i];
    }
    tally->of[0] += changed;
}

typedef struct {
    double *out;
    const double *source;
    const int32_t *index;
    double number;
} Permuted;

PASS(gather, Permuted, 0, 0) { EACH(i) a->out[j + i] = a->source[a->index[j + i]]; }

PASS(scatter, Permuted, 0, 0) { EACH(i) a->out[a->index[j + i]] = a->number * a->source[j + i]; }

#endif
