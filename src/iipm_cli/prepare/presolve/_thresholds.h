/* Every threshold of presolve. */
#ifndef IIPM_THRESHOLDS_H
#define IIPM_THRESHOLDS_H

/* Two numbers are equal if they differ by ROUNDING of the terms that they were computed from. For large
   terms that would be a real difference, so past ROUNDING_CAP only their last digits are forgiven. */
static const double ROUNDING = 1e-14;
static const double ROUNDING_CAP = 1e-10;
static const double LAST_DIGITS = 1e-15;
/* Rounding passes from rows to bounds to other rows, and from cost to cost. Along a chain its estimate
   outgrows the truth, so terms passed on count for no more than this. */
static const double MOST_INHERITED = 1e6;
/* Coefficients are multiplied by values of unknown size, so they must agree more closely than bounds. */
static const double SAME_COEFFICIENT = 2e-15;
/* A coefficient that cancels to less than this share, but not to zero, is mostly the noise of the data. */
static const double NEAR_CANCELLATION = 1e-6;
/* A pivot is at least this share of the largest entry in its row. */
static const double SAFE_PIVOT = 1e-2;
/* No rule divides a residual or a reduced cost by an entry below this share of the largest in its row. */
static const double SAFE_DIVISOR = 1e-5;
/* A cost this many times the lowest tenth of all is a penalty. It stays with its column: moved to the
   others and to the offset, it would cancel at the optimum and take the digits of the true costs with it. */
static const double PENALTY = 1e4;
/* Chains of forcing rows can need duals so large that rounding decides the sign of a reduced cost. Past this
   size, a dual that is free to grow is made larger by a margin. */
static const double HUGE_DUAL = 1e8;
static const double DUAL_MARGIN = 1e-11;
/* A bound beyond this size probably stands for "none". A column is put there only if its cost demands it. */
static const double FAR_BOUND = 1e7;
/* No rule makes a finite bound that a later stage would take for a missing one: `problem.INFINITE`. */
static const double NO_BOUND = 1e20;

/* Substitution may add this many more entries than it removes, and more for a column with no bounds,
   which an interior-point method handles worst. */
static const int FILL = 12;
static const int FREE_FILL = 24;
/* Longer columns are not tried for substitution: their rows would all become neighbours in A·Aᵀ. */
static const int LONGEST_SUBSTITUTED = 8;
/* Rules whose cost is not bounded by what they remove may read this many entries per entry of the input. */
static const int EFFORT = 100;
/* Taking a slack out of a row saves the whole row for the way back. From rows longer than EFFORT, all that is
   saved so may be this many times the input: a budget row can have as many slacks as the model has rows. */
static const int COPIES = 4;
/* Another round follows only if the last one removed this share of the rows, columns and entries. */
static const double WORTHWHILE = 0.1;

/* A changed line is read again once one in this many of its entries has changed, so that a change
   costs a bounded amount however long its line is. */
static const int ENTRIES_PER_CHANGE = 16;

#endif
