/* What a pass over long vectors is, on either device.

   PASS(name, Arguments, sums, maxima) { ... } gives the work for `size` entries from `j` on, all in one
   `section`. Its loops over them are EACH(i), and its temporaries have BLOCK entries. On the CPU a block fills
   part of the first cache and the loops are vectorised. On a GPU it is one entry, and they vanish.

   A pass may add to the first `sums` totals of its tally, and raise the `maxima` after them.
   The source must be C and C++ at once. `cpu.h` and `gpu.h` each define these words. */
#ifndef IIPM_PASS_H
#define IIPM_PASS_H

enum { MOST_SECTIONS = 4, MOST_TOTALS = 10 };

/* The ranges that a pass runs over. `work` says, in entries, whether it is worth threads. */
typedef struct {
    int32_t first[MOST_SECTIONS], end[MOST_SECTIONS];
    int64_t work;
} Sections;

/* Of one worker: a share of the entries on the CPU, a thread on a GPU. */
typedef struct {
    double of[MOST_TOTALS];
    int table; /* which of the device's `tables` copies of a table it may write to */
} Tally;

typedef union {
    double number;
    int64_t bits;
} Bits;

FORMULA double lesser(double a, double b) { return a < b ? a : b; }
FORMULA double greater(double a, double b) { return a > b ? a : b; }

/* Sizes are ordered as their bits are, with NaN on top. */
FORMULA int64_t bits_of_size(double value) {
    Bits size;
    size.number = fabs(value);
    return size.bits;
}

FORMULA double from_bits(int64_t bits) {
    Bits size;
    size.bits = bits;
    return size.number;
}

FORMULA double larger_size(double a, double b) {
    return from_bits(bits_of_size(a) > bits_of_size(b) ? bits_of_size(a) : bits_of_size(b));
}

FORMULA void keep_largest(double *total, const double *values, int size) {
    int64_t best = bits_of_size(*total);
    for (int i = 0; i < size; i++) best = bits_of_size(values[i]) > best ? bits_of_size(values[i]) : best;
    *total = from_bits(best);
}

/* Sums keep their lanes in a fixed order, so they vectorise and always round alike. A null b is all ones. */
FORMULA double dot_of(const double *a, const double *b, Index size) {
    double total = 0;
    Index i = 0;
    if (BLOCK > 1 && size >= 8) {
        double lane[8] = {0};
        for (; i + 8 <= size; i += 8)
            for (int k = 0; k < 8; k++) lane[k] += b ? a[i + k] * b[i + k] : a[i + k];
        total = ((lane[0] + lane[4]) + (lane[1] + lane[5])) + ((lane[2] + lane[6]) + (lane[3] + lane[7]));
    }
    for (; i < size; i++) total += b ? a[i] * b[i] : a[i];
    return total;
}

FORMULA double total_of(const double *a, Index size) { return dot_of(a, 0, size); }

/* out = start + the sum of weights[k] times row k. out may be start. */
FORMULA void combine(double *out, const double *start, const double *rows, Index stride,
                     const double *weights, int count, int size) {
    int k = count ? (count - 1) % 3 + 1 : 0;
    double u = k > 0 ? weights[0] : 0, v = k > 1 ? weights[1] : 0, w = k > 2 ? weights[2] : 0;
    if (k == 3) EACH(i) out[i] = start[i] + u * rows[i] + v * rows[stride + i] + w * rows[2 * stride + i];
    else if (k == 2) EACH(i) out[i] = start[i] + u * rows[i] + v * rows[stride + i];
    else if (k == 1) EACH(i) out[i] = start[i] + u * rows[i];
    else EACH(i) out[i] = start[i];
    for (; k < count; k += 3) {
        const double *row = rows + k * stride;
        u = weights[k], v = weights[k + 1], w = weights[k + 2];
        EACH(i) out[i] = out[i] + u * row[i] + v * row[stride + i] + w * row[2 * stride + i];
    }
}

/* A sparse line times y. Adding to -0 changes nothing, so the compiler may leave that addition out. */
FORMULA double sparse_dot(const double *y, const int32_t *rows, const double *values, Index length) {
    double total = -0.0;
    for (; length >= 4; length -= 4, rows += 4, values += 4)
        total += values[0] * y[rows[0]] + values[1] * y[rows[1]] + values[2] * y[rows[2]] +
                 values[3] * y[rows[3]];
    if (length & 2) {
        total += values[0] * y[rows[0]] + values[1] * y[rows[1]];
        rows += 2, values += 2;
    }
    if (length & 1) total += values[0] * y[rows[0]];
    return total;
}

#endif
