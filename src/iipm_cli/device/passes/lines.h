/* A sparse matrix times a vector, a line at a time. A line is a row for A x, and a column for A'y. */
#ifndef IIPM_LINES_H
#define IIPM_LINES_H
#include "device/cpu.h"

/* The first `whole` lines are summed at once. The others are so long that their pieces are summed first. */
typedef struct {
    const int32_t *line;  /* the number of each in the matrix */
    const int32_t *start; /* of each in the next two */
    const int32_t *index;
    const double *value;
    const uint8_t *alike;       /* how many lines from this one on have its length, up to 255 */
    const int32_t *first_piece; /* of each long line */
    const int32_t *piece_start;
    double *partial; /* three numbers for each piece */
    int32_t count, whole, pieces;
} SparseLines;

enum { SHORT_LINES, MIDDLING_LINES, LONG_LINES };

/* With t the sum of line k: out[k] = t + share base[k], and x[k] = u[k] + d[k] t. A null base, u or x is left
   out. Unless `place` is null, it says where in `out` each line goes. */
typedef struct {
    SparseLines A;
    const double *vector;
    double *out;
    const int32_t *place;
    const double *base;
    double share;
    double *x;
    const double *u, *d;
} Product;

PASS(sum_pieces, Product, 0, 0) {
    const int32_t *start = a->A.piece_start + j;
    for (int i = 0; i < size; i++)
        a->A.partial[j + i] =
            sparse_dot(a->vector, a->A.index + start[i], a->A.value + start[i], start[i + 1] - start[i]);
}

FORMULA void store_line(const Product *a, int weighted, Index k, double sum) {
    if (weighted) a->out[k] = sum, a->x[k] = a->u ? a->u[k] + a->d[k] * sum : a->d[k] * sum;
    else a->out[a->place ? a->place[k] : k] = a->base ? sum + a->share * a->base[k] : sum;
}

FORMULA void sum_run(const Product *a, int weighted, Index j, int count, Index length) {
    const int32_t *index = a->A.index + a->A.start[j], *line = a->A.line + j;
    const double *value = a->A.value + a->A.start[j];
    for (Index i = 0; i < count; i++)
        store_line(a, weighted, line[i], sparse_dot(a->vector, index + i * length, value + i * length, length));
}

/* A loop over a few entries costs less than the mispredicted branch that would end it, so each short length
   gets an unrolled loop of its own. */
FORMULA void sum_runs(const Product *a, int weighted, Index j, Index end) {
    for (int count; j < end; j += count) {
        count = BLOCK > 1 && a->A.alike[j] < end - j ? a->A.alike[j] : (int)(end - j);
        Index length = a->A.start[j + 1] - a->A.start[j];
        switch (BLOCK > 1 ? length : 0) {
        case 1: sum_run(a, weighted, j, count, 1); break;
        case 2: sum_run(a, weighted, j, count, 2); break;
        case 3: sum_run(a, weighted, j, count, 3); break;
        case 4: sum_run(a, weighted, j, count, 4); break;
        case 5: sum_run(a, weighted, j, count, 5); break;
        case 6: sum_run(a, weighted, j, count, 6); break;
        default: sum_run(a, weighted, j, count, length);
        }
    }
}

PASS(sum_lines, Product, 0, 0) {
    if (section != LONG_LINES && a->x) sum_runs(a, 1, j, j + size);
    else if (section != LONG_LINES) sum_runs(a, 0, j, j + size);
    else
        for (Index k = j; k < j + size; k++) {
            const int32_t *piece = a->A.first_piece + (k - a->A.whole);
            store_line(a, a->x != 0, a->A.line[k], total_of(a->A.partial + piece[0], piece[1] - piece[0]));
        }
}

#endif
