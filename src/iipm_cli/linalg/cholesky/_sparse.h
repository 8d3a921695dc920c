/* Add a sparse column, four entries at a time. The rows of a column differ, so its
   loads may all come before its stores; the compiler cannot know that. */
#ifndef IIPM_SPARSE_H
#define IIPM_SPARSE_H
#include "device/cpu.h"

/* out += factor·column */
static inline void sparse_add(double *out, const int32_t *rows, const double *values, ptrdiff_t length,
                              double factor) {
    for (; length >= 4; length -= 4, rows += 4, values += 4) {
        double a = out[rows[0]] + values[0] * factor, b = out[rows[1]] + values[1] * factor;
        double c = out[rows[2]] + values[2] * factor, d = out[rows[3]] + values[3] * factor;
        out[rows[0]] = a, out[rows[1]] = b, out[rows[2]] = c, out[rows[3]] = d;
    }
    if (length & 2) {
        double a = out[rows[0]] + values[0] * factor, b = out[rows[1]] + values[1] * factor;
        out[rows[0]] = a, out[rows[1]] = b;
        rows += 2, values += 2;
    }
    if (length & 1) out[rows[0]] += values[0] * factor;
}

#endif
