/* The rule for each pivot of an L D L' factor. `linalg/_ruled.pyx` has the thresholds and their reasons. */
#ifndef IIPM_PIVOTS_H
#define IIPM_PIVOTS_H
#include "device/cpu.h"

/* A row is *followed* if a kept column comes after it in the elimination tree. */
enum { PLAIN_ROW, FOLLOWED_ROW, DEPENDENT_ROW, KEPT_COLUMN, PIVOT_KINDS };

typedef struct {
    double tiny;  /* a pivot of at most this share of its magnitude is rounding noise */
    double floor; /* the least pivot allowed, with the sign that it should have; 0 to drop noise */
} PivotRule;

typedef struct {
    double *value, *inverse;
    double *found;     /* each pivot before it was raised or dropped */
    double *magnitude; /* the size of the terms that were summed into each pivot */
    const int8_t *kind;
    const PivotRule *rules; /* by kind */
    int32_t indefinite;     /* if not, the original diagonal bounds every term and `magnitude` is left alone */
} Pivots;

FORMULA int is_sound(PivotRule rule, double found, double magnitude) {
    return (rule.floor < 0 ? -found : found) > greater(fabs(rule.floor), rule.tiny * magnitude);
}

/* The pivot to divide by, or 0 for a dropped row. One of the wrong sign shows how large the noise is. */
FORMULA double settled(PivotRule rule, double found, double magnitude) {
    if (is_sound(rule, found, magnitude)) return found;
    double least = greater(fabs(rule.floor), rule.tiny * magnitude);
    return rule.floor == 0 ? 0 : copysign(fmax(least, fabs(found)), rule.floor);
}

FORMULA double inverse_of(double pivot) { return pivot != 0 ? 1 / pivot : 0; }

/* Record pivot j, and return its inverse. */
FORMULA double settle_pivot(const Pivots *pivots, Index j, double found) {
    double pivot = settled(pivots->rules[pivots->kind[j]], found, pivots->magnitude[j]);
    pivots->found[j] = found, pivots->value[j] = pivot;
    return pivots->inverse[j] = inverse_of(pivot);
}

typedef struct {
    Pivots pivots;
    double *values;
    const int64_t *diagonal; /* where that of each place is in `values` */
    const int32_t *node, *kept;
    const double *d, *give; /* the second may be null */
    int32_t rows;
} Diagonal;

/* Once the rest of the matrix stands: add the give of the rows and -1/d of the kept columns. */
PASS(close_diagonal, Diagonal, 0, 0) {
    for (Index k = j; k < j + size; k++) {
        double *entry = a->values + a->diagonal[k];
        int node = a->node[k];
        if (node >= a->rows) *entry = -1 / a->d[a->kept[node - a->rows]];
        else if (a->give) *entry += a->give[node];
        a->pivots.magnitude[k] = fabs(*entry);
    }
}

typedef struct {
    Pivots pivots;
    double blown; /* a row's pivot that was raised past this share of its magnitude has blown up */
} Survey;

enum { REPLACED, ROWS_ON_FLOOR, COLUMNS_ON_FLOOR, BLOWN_UP };

PASS(survey, Survey, 4, 0) {
    for (Index k = j; k < j + size; k++) {
        double value = a->pivots.value[k], magnitude = a->pivots.magnitude[k];
        PivotRule rule = a->pivots.rules[a->pivots.kind[k]];
        if (is_sound(rule, a->pivots.found[k], magnitude)) continue;
        double most = greater(rule.floor, a->blown * magnitude);
        tally->of[REPLACED] += 1;
        tally->of[ROWS_ON_FLOOR] += rule.floor > 0 && value == rule.floor;
        tally->of[COLUMNS_ON_FLOOR] += rule.floor < 0 && value == rule.floor;
        tally->of[BLOWN_UP] += rule.floor > 0 && !(value <= most && most < INFINITY);
    }
}

#endif
