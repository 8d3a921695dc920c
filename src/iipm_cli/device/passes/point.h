/* The iterate: its residuals and measures, and a step. */
#ifndef IIPM_POINT_H
#define IIPM_POINT_H
#include "device/cpu.h"

enum { MOST_DIRECTIONS = 24 };

/* The sections of a pass over A's columns. A boxed or free column j has a second variable, t or x-, at
   `columns` + j, and a boxed one has the bound row `rows` + j. */
enum { BOXED, FREE, PLAIN, ROWS_OF_A };
/* The sections of a pass over the paper's n variables and m rows. */
enum { PAIRS, ROWS };

typedef struct {
    double *x, *y, *s, *rb, *rc;
    double *net; /* the values of A's columns, if any is free */
    const double *b, *c, *sigma;
    const double *omega; /* the path's weights, or null. s is the dual slack over its weight */
    int32_t rows, columns, boxed, free, m, n;
} Iterate;

/* The sum of weights[k] times direction k. Directions are rows of n, m and n entries. */
typedef struct {
    double *dx, *dy, *ds;
    int32_t count;
    double weights[MOST_DIRECTIONS];
} Combination;

FORMULA void evaluate(double *x, double *s, const Iterate *z, const Combination *step, Index j, int size) {
    combine(x, z->x + j, step->dx + j, z->n, step->weights, step->count, size);
    combine(s, z->s + j, step->ds + j, z->n, step->weights, step->count, size);
}

/* Its total is what the halves of the free columns have in common. */
PASS(take_net, Iterate, 1, 0) {
    const double *x = a->x + j, *minus = x + a->columns;
    double shared[BLOCK];
    if (section != FREE) {
        EACH(i) a->net[j + i] = x[i];
        return;
    }
    EACH(i) a->net[j + i] = x[i] - minus[i], shared[i] = lesser(x[i], minus[i]);
    tally->of[0] += total_of(shared, size);
}

enum { RB_SQUARED, RC_SQUARED, PRODUCTS, PRIMAL_VALUE, DUAL_VALUE, SUM_X, SUM_S, LARGEST_X, LARGEST_S };

FORMULA void measure_rows(const Iterate *z, const double *ax, Index j, int size, Tally *tally) {
    EACH(i) z->rb[j + i] = z->b[j + i] - ax[i];
    tally->of[RB_SQUARED] += dot_of(z->rb + j, z->rb + j, size);
    tally->of[DUAL_VALUE] += dot_of(z->b + j, z->y + j, size);
}

FORMULA void measure_pairs(const Iterate *z, const double *aty, Index j, int size, Tally *tally) {
    double slack[BLOCK];
    if (z->omega) EACH(i) slack[i] = z->s[j + i] * z->omega[j + i];
    else EACH(i) slack[i] = z->s[j + i];
    EACH(i) z->rc[j + i] = z->c[j + i] - aty[i] - slack[i];
    tally->of[RC_SQUARED] += dot_of(z->rc + j, z->rc + j, size);
    tally->of[PRODUCTS] += dot_of(z->x + j, slack, size);
    tally->of[PRIMAL_VALUE] += dot_of(z->c + j, z->x + j, size);
    tally->of[SUM_X] += total_of(z->x + j, size);
    tally->of[SUM_S] += total_of(z->s + j, size);
    keep_largest(tally->of + LARGEST_X, z->x + j, size);
    keep_largest(tally->of + LARGEST_S, z->s + j, size);
}

/* rb and rc come in as A x and A'y, over A's own rows and columns, and leave as the residuals. */
PASS(measure, Iterate, 7, 2) {
    double first[BLOCK], second[BLOCK];
    Index k = a->columns + j, row = a->rows + j;
    if (section == ROWS_OF_A) {
        measure_rows(a, a->rb + j, j, size, tally);
        return;
    }
    if (section == BOXED) {
        EACH(i) first[i] = a->x[j + i] + a->sigma[j + i] * a->x[k + i];
        measure_rows(a, first, row, size, tally);
        EACH(i) first[i] = a->rc[j + i] + a->y[row + i], second[i] = a->sigma[j + i] * a->y[row + i];
    } else
        EACH(i) first[i] = a->rc[j + i], second[i] = -first[i];
    measure_pairs(a, first, j, size, tally);
    if (section != PLAIN) measure_pairs(a, second, k, size, tally);
}

typedef struct {
    Iterate z;
    Combination step;
    double number;
} Stepped;

/* Take the step, and divide by `number`. */
PASS(move, Stepped, 0, 0) {
    double *x = a->z.x + j, *y = a->z.y + j, *s = a->z.s + j;
    if (section == PAIRS) evaluate(x, s, &a->z, &a->step, j, size);
    else combine(y, y, a->step.dy + j, a->z.m, a->step.weights, a->step.count, size);
    if (a->number == 1) return;
    if (section == PAIRS) EACH(i) x[i] /= a->number, s[i] /= a->number;
    else EACH(i) y[i] /= a->number;
}

/* The sum of p_v^2 = w(1 - w)^2/(2w - 1)^2 after the step, with w = v^2 = xs/mu and mu in `number`.
   It is infinite outside the paper's domain. */
PASS(proximity, Stepped, 1, 0) {
    double x[BLOCK], s[BLOCK], inverse = 1 / a->number;
    evaluate(x, s, &a->z, &a->step, j, size);
    EACH(i) {
        double w = x[i] * s[i] * inverse, ratio = (1 - w) / (2 * w - 1);
        x[i] = ((w > 0.5) & (x[i] > 0)) ? w * ratio * ratio : INFINITY;
    }
    tally->of[0] += total_of(x, size);
}

#endif
