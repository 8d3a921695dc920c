/* What every factor of the weighted system shares: its kept columns, and the couplings of two paths. */
#ifndef IIPM_SYSTEM_H
#define IIPM_SYSTEM_H
#include "device/cpu.h"

typedef struct {
    const int32_t *column, *place; /* of each kept column, in A and in the factor */
    const double *u, *d;           /* a null u is zero */
    double *work, *shift, *x, *aty;
} Kept;

PASS(pose_kept, Kept, 0, 0) {
    EACH(i) {
        Index k = a->column[j + i];
        a->work[a->place[j + i]] = a->shift[j + i] = a->u ? a->u[k] / a->d[k] : 0;
    }
}

/* Multiplying a kept column's A'y by d would magnify its error, so x comes from the factor, and A'y from x.
   What error there is then falls on the dual residual, which the next step removes. */
PASS(take_kept, Kept, 0, 0) {
    EACH(i) {
        Index k = a->column[j + i];
        double x = a->x[k] = a->work[a->place[j + i]];
        a->aty[k] = x / a->d[k] - a->shift[j + i];
    }
}

typedef struct {
    double *values;
    const int64_t *positions;
    const double *source;
} Placed;

/* Put entries of the matrix where a factor stores them. */
PASS(place_entries, Placed, 0, 0) { EACH(i) a->values[a->positions[j + i]] = a->source[j + i]; }

/* z = L^-1 a for a column a, from the root of the elimination tree down. For a kept column, a is a unit vector. */
typedef struct {
    double *z, *divided; /* the second by the pivots */
    int32_t *places;
    int32_t column, start, length, is_kept;
    int32_t first, end; /* the entries of a, in the next struct */
} Path;

/* Paths `known` to `count` - 1 are new. G gets a row of `count` entries for each of them. */
typedef struct {
    const Path *paths;
    const int32_t *entry_places;
    const double *entry_values, *d;
    double *G;
    int32_t known, count;
} Paths;

PASS(couple, Paths, 0, 0) {
    for (Index k = j; k < j + size; k++) {
        Index row = a->known + k / a->count, column = k % a->count;
        if (column > row) continue;
        const Path *one = a->paths + row, *other = a->paths + column;
        int shared = 0, most = one->length < other->length ? one->length : other->length;
        while (shared < most) {
            int middle = (shared + most) / 2;
            if (one->places[middle] == other->places[middle]) shared = middle + 1;
            else most = middle;
        }
        double entry = dot_of(one->divided, other->z, shared);
        if (other->is_kept) entry /= a->d[other->column];
        if (one->is_kept) entry = (entry + (one->column == other->column)) / a->d[one->column];
        a->G[k] = entry;
    }
}

#endif
