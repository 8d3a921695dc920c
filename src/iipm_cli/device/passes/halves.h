/* The two halves of a point that the finish corrects: its values w, and its duals y.

   Each half has *sums* that must hold to rounding: the rows b - A w, or the reduced costs c - A'y. Each unknown of
   a least-squares correction has some *room*, which is how far it can move before it breaks a sign. The rounding of
   a sum's own terms counts as room too, so that what dependent rows cannot agree on is left where it does not show.

   The compiler must not fuse products with sums here. */
#ifndef IIPM_HALVES_H
#define IIPM_HALVES_H
#include "device/passes/lines.h"
#include "device/passes/point.h"

/* The weight of a variable that must not move, beside 1 for the freest. Zero would break the factor. */
#define LEAST_WEIGHT 1e-25
/* A variable whose side is unclear moves only where the clear ones, of weight 1, cannot do the work. */
#define DOUBTFUL_WEIGHT 1e-7
/* A sum that is off by less than this share is left alone: storing the result would round it as much. */
#define LAST_BITS 4e-16
/* The share of a sum's terms that counts as room. */
#define GIVE 1e-16
/* A reduced cost with room to spare weighs this much less than one that has none. */
#define SOFT 1e-4
/* An entry that a correction cancels to this share of the change is on its way to zero, which rounding would
   never let it reach. A sum of noise holds once it is off by this share of the noise. */
#define VANISHING 1e-3

enum { ON_LOWER, ON_UPPER, DOUBTFUL, INSIDE };
enum { POSITIVE = 1, NEGATIVE = 2, EITHER = 3 }; /* the signs that a reduced cost may have */

typedef struct {
    Iterate z;
    const double *earlier; /* x/s at the point before */
    double clear;          /* a variable's side is clear if x/s has moved by this factor, either way */
    int8_t *side;
    double *weights;
} Trend;

FORMULA double trend_of(const Trend *a, Index j) {
    return a->z.x[j] / (a->z.s[j] * (a->z.omega ? a->z.omega[j] : 1)) / a->earlier[j];
}

PASS(guess_face, Trend, 0, 0) {
    for (Index k = j; k < j + size; k++) {
        double to_lower = section == FREE ? INFINITY : trend_of(a, k);
        double to_upper = section == BOXED ? trend_of(a, a->z.columns + k) : INFINITY;
        double trend = lesser(to_upper, to_lower);
        int bound = to_lower <= to_upper ? ON_LOWER : ON_UPPER;
        int side = trend * a->clear < 1 ? bound : trend >= a->clear ? INSIDE : DOUBTFUL;
        a->side[k] = (int8_t)side;
        a->weights[k] = side == INSIDE ? 1 : side == DOUBTFUL ? DOUBTFUL_WEIGHT : LEAST_WEIGHT;
    }
}

/* sum + lost = base - A vector in about twice the working precision, and `terms` is the size of what was summed.
   A null base goes on from what the three hold. A base counts among the terms if `base_is_term`. */
typedef struct {
    SparseLines A;
    const double *vector, *base;
    double *sum, *lost, *terms;
    int32_t base_is_term;
} Residuals;

typedef struct {
    double sum, lost, terms;
} Doubled;

FORMULA Doubled with_term(Doubled old, double term, double tail, double size) {
    Doubled next;
    next.sum = old.sum + term;
    double taken = next.sum - old.sum;
    next.lost = old.lost + (((old.sum - (next.sum - taken)) + (term - taken)) + tail);
    next.terms = old.terms + size;
    return next;
}

FORMULA Doubled less_entries(Doubled total, const Residuals *a, Index first, Index end) {
    for (Index p = first; p < end; p++) {
        double entry = -a->A.value[p], value = a->vector[a->A.index[p]], product = entry * value;
        total = with_term(total, product, fma(entry, value, -product), fabs(product));
    }
    return total;
}

PASS(doubled_pieces, Residuals, 0, 0) {
    for (Index k = j; k < j + size; k++) {
        Doubled none = {0, 0, 0};
        ((Doubled *)a->A.partial)[k] = less_entries(none, a, a->A.piece_start[k], a->A.piece_start[k + 1]);
    }
}

PASS(doubled_lines, Residuals, 0, 0) {
    for (Index k = j; k < j + size; k++) {
        Index line = a->A.line[k];
        Doubled total = {0, 0, 0};
        if (!a->base) total.sum = a->sum[line], total.lost = a->lost[line], total.terms = a->terms[line];
        else total.sum = a->base[line], total.terms = a->base_is_term ? fabs(total.sum) : 0;
        if (section != LONG_LINES) total = less_entries(total, a, a->A.start[k], a->A.start[k + 1]);
        else
            for (Index p = a->A.first_piece[k - a->A.whole]; p < a->A.first_piece[k - a->A.whole + 1]; p++) {
                Doubled piece = ((const Doubled *)a->A.partial)[p];
                total = with_term(total, piece.sum, piece.lost, piece.terms);
            }
        a->sum[line] = total.sum, a->lost[line] = total.lost, a->terms[line] = total.terms;
    }
}

typedef struct {
    double *unknowns;
    const double *lower, *upper; /* of the values; null for the duals */
    double *sums, *errors, *terms;
    int8_t *signs;   /* null for the rows, which have none */
    double *weights; /* by column */
    double *by_sum, *by_unknown; /* work space */
    double holds;                /* a sum holds if it is off by at most this share of its terms */
    double scale, share;         /* of the pass in hand */
} Half;

typedef struct {
    Half half;
    Iterate z;
    const int8_t *side; /* or null */
} Begun;

FORMULA double within(const Half *a, Index j, double value) {
    return lesser(a->upper[j], greater(a->lower[j], value));
}

FORMULA double room_of(const Half *a, Index j) {
    return lesser(a->upper[j] - a->unknowns[j], a->unknowns[j] - a->lower[j]);
}

/* A weight from LEAST_WEIGHT to 1. */
FORMULA double squared(double share) { return share >= 1 ? 1 : greater(LEAST_WEIGHT, share * share); }

/* The iterate's values, each from its nearer bound, with what the face says put on its bounds. */
PASS(take_values, Begun, 0, 0) {
    const Half *half = &a->half;
    for (Index k = j; k < j + size; k++) {
        const double *x = a->z.x + k;
        double below_upper = section == BOXED ? a->z.sigma[k] * x[a->z.columns] : INFINITY, value;
        int side = a->side ? a->side[k] : INSIDE;
        if (section == FREE) value = x[0] - x[a->z.columns];
        else if (side == ON_LOWER || side == ON_UPPER) value = side == ON_LOWER ? half->lower[k] : half->upper[k];
        else value = within(half, k, x[0] <= below_upper ? half->lower[k] + x[0] : half->upper[k] - below_upper);
        half->unknowns[k] = value;
    }
}

/* The reduced costs inside the face must be zero, and the others may be anything. */
PASS(signs_of_face, Begun, 0, 0) { EACH(i) a->half.signs[j + i] = a->side[j + i] == INSIDE ? 0 : EITHER; }

typedef struct {
    Half duals, values;
    const double *factor; /* of each column */
    double cost_scale, reach; /* a bound is near if the cost of going there is within `reach` */
} Pressing;

/* A reduced cost may press on a bound that is near its value. */
PASS(take_signs, Pressing, 0, 0) {
    for (Index k = j; k < j + size; k++) {
        double w = a->values.unknowns[k], cost = a->duals.terms[k] + a->cost_scale * fabs(a->factor[k]);
        double below = w - a->values.lower[k], above = a->values.upper[k] - w;
        a->duals.signs[k] = (int8_t)((below <= fabs(w) || below * cost <= a->reach ? POSITIVE : 0) |
                                     (above <= fabs(w) || above * cost <= a->reach ? NEGATIVE : 0));
    }
}

enum { FAILING, WORST };

/* `errors` comes in as what the sums lost. Sums with terms below `scale` are judged mildly. */
PASS(judge, Half, 1, 1) {
    double counted[BLOCK];
    int64_t failing = 0;
    EACH(i) a->errors[j + i] = a->sums[j + i] += a->errors[j + i];
    if (a->signs) EACH(i) {
        int sign = a->sums[j + i] > 0 ? POSITIVE : NEGATIVE;
        a->errors[j + i] = a->signs[j + i] & sign ? 0 : a->errors[j + i];
    }
    EACH(i) {
        double error = fabs(a->errors[j + i]), terms = a->terms[j + i];
        int fails = !(error <= a->holds * terms), seen = !(error <= (terms <= a->scale ? VANISHING * a->scale : 0));
        failing += fails;
        counted[i] = fails & seen ? lesser(error, INFINITY) : 0;
    }
    tally->of[FAILING] += failing;
    keep_largest(tally->of + WORST, counted, size);
}

/* For a correction of about `scale`, which what has less room takes less part in. The rows' give goes to `by_sum`. */
PASS(weigh_values, Half, 0, 0) {
    if (section == ROWS) EACH(i) a->by_sum[j + i] = squared(GIVE * a->terms[j + i] / a->scale);
    else EACH(i) a->weights[j + i] = squared(room_of(a, j + i) / a->scale);
}

/* A reduced cost weighs the less, the more room it has for a change of about `scale`. */
PASS(weigh_duals, Half, 0, 0) {
    for (Index k = j; k < j + size; k++) {
        double room = GIVE * a->terms[k];
        if (a->signs[k] == EITHER) room += fabs(a->sums[k]) + a->scale;
        else if (a->signs[k] && a->errors[k] == 0) room += fabs(a->sums[k]);
        /* One that was pressed to zero in the last round stays firm, or two of them could take turns. */
        int firm = room <= 2 * GIVE * a->terms[k] || a->weights[k] > SOFT;
        a->weights[k] = greater(LEAST_WEIGHT, squared(a->scale / (a->scale + room)) * (firm ? 1 : SOFT));
    }
}

/* The right-hand side of a correction, in `by_sum`. */
PASS(want, Half, 0, 0) {
    const double *error = a->errors + j;
    if (a->signs) EACH(i) a->by_sum[j + i] = -a->weights[j + i] * error[i];
    else EACH(i) a->by_sum[j + i] = fabs(error[i]) > LAST_BITS * a->terms[j + i] ? error[i] : 0;
}

FORMULA double corrected(double value, double change) {
    return fabs(value + change) <= VANISHING * fabs(change) ? 0 : value + change;
}

/* Add `by_unknown`. A value that is on a bound, or is pushed across one, stays there. */
PASS(correct, Half, 0, 0) {
    double *v = a->unknowns + j;
    const double *change = a->by_unknown + j;
    if (a->lower) EACH(i) v[i] = room_of(a, j + i) > 0 ? within(a, j + i, corrected(v[i], change[i])) : v[i];
    else EACH(i) v[i] = corrected(v[i], change[i]);
}

/* Mark each sum that has terms below `scale` and fails by `share` of them. The mark is NaN, which a product with A
   passes on to all unknowns of the sum without cancelling. */
PASS(mark_noise, Half, 0, 0) {
    double share = greater(a->share, a->holds);
    EACH(i) {
        int is_noise = (a->terms[j + i] <= a->scale) & (fabs(a->errors[j + i]) > share * a->terms[j + i]);
        a->by_sum[j + i] = is_noise ? NAN : 0;
    }
}

/* Zero the marked unknowns up to `scale`, and count them. */
PASS(clear_noise, Half, 1, 0) {
    for (Index k = j; k < j + size; k++) {
        double mark = a->by_unknown[k], value = fabs(a->unknowns[k]);
        if (mark == mark || !(0 < value && value <= a->scale)) continue;
        if (a->lower && !(a->lower[k] <= 0 && 0 <= a->upper[k])) continue;
        a->unknowns[k] = 0, tally->of[0] += 1;
    }
}

#endif
