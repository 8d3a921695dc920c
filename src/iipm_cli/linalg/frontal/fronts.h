/* The fronts of a multifrontal L D L' factor, and the tasks on them.

   A front is a dense lower triangle of `height` rows. Its first `width` columns become part of L, and are stored
   whole. The rest is its *update*, which is packed, and lives only until the parent has added it to itself.
   Each row of each front has a *slot* in the arrays that say so. */
#ifndef IIPM_FRONTS_H
#define IIPM_FRONTS_H
#include "device/passes/lines.h"
#include "device/passes/pivots.h"
#include "device/passes/system.h"

enum {
    SMALL_FRONT = 64, /* rows, at most. A small front is one block's work, in shared memory */
    PANEL = 32,       /* columns of a large front that are factored in one step */
    SOLVE_PANEL = 64, /* and solved in one */
    CHUNK = 128,      /* rows of a panel for one block */
    TILE = 64         /* rows and columns of an update for one block */
};

typedef struct {
    int64_t own, update; /* where its two parts are in `values` */
    int32_t first, width, height, slot, parent, is_large;
} Front;

/* A column of a child's update, from its diagonal down. A parent's column is the sum of its items, in their order. */
typedef struct {
    int64_t at;
    int32_t slot, length;
} Item;

/* Each kernel says what it means by these. */
typedef struct {
    int32_t front, begin, end, row, column, last;
} Task;

/* Rows `top` to `bottom` - 1 of a column take items `begin` to `end` - 1, and then so many partial sums. */
typedef struct {
    int64_t at, partial_at; /* of row `top` */
    int32_t top, bottom, begin, end, partials, is_fresh;
} ColumnSum;

/* A long column of A, from one of its entries to its end. */
typedef struct {
    int32_t column, start, end;
} LongTail;

typedef struct {
    const void *tasks; /* one for each block. It comes first, for `_frontal.pyx` to replace */
    const Front *fronts;
    const int32_t *front_of;                        /* by place */
    const int32_t *rows, *in_parent, *first_item;   /* by slot */
    const Item *items;
    double *values;
    double *pending; /* by slot: the magnitudes in a factorisation, and the right-hand side in a solve */
    double *x;       /* by place: the same */
    Pivots pivots;
    SparseLines columns; /* the eliminated ones of A */
    const LongTail *tails;
    const int32_t *place;
    const double *d;
} Fronts;

typedef struct {
    Fronts F;
    Paths paths;
    double *work; /* two vectors of `tallest` entries for each block */
    int32_t tallest;
} PathsInFronts;

/* Where a row is among a front's, which are in rising order. */
FORMULA int position_of(const int32_t *rows, int count, int row) {
    int low = 0;
    for (int half; count > 1; count -= half) {
        half = count / 2;
        low += rows[low + half] <= row ? half : 0;
    }
    return low;
}

/* Where row 0 of column j would be in `values`. */
FORMULA int64_t column_at(const Front *f, int64_t j) {
    int64_t c = j - f->width;
    return c < 0 ? f->own + j * f->height : f->update + c * (f->height - f->width) - c * (c - 1) / 2 - j;
}

/* Where entry (i, j) of L is, for i > j. Several blocks read the head of a panel while one of them stores its
   factor, so that goes above the diagonal. */
FORMULA int64_t factor_at(const Front *f, int64_t i, int64_t j) {
    int in_head = f->is_large && i < f->width && i / PANEL == j / PANEL;
    return f->own + (in_head ? i * f->height + j : j * f->height + i);
}

#endif
