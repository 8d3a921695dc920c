/* Trial points: how far a step may go, and what its correctors should ask for. w is v^2 = xs/mu. */
#ifndef IIPM_STEPS_H
#define IIPM_STEPS_H
#include "device/passes/point.h"

/* The curve z + the sum of theta^(first + k) times direction k. Its `weights` are not used.
   A theta is given by the inverse of its odds, (1 - theta)/theta, which grows as the step gets shorter. */
typedef struct {
    Iterate z;
    Combination curve;
    int32_t first;
    double floor, pace; /* an entry holds if x > 0 and xs >= floor (1 - pace theta) */
    double tried, shortest;
} Search;

/* With these, a retreat finds the odds to within about 1%. */
enum { BACK_OFF = 4, BISECTIONS = 7 };

FORMULA int holds(const Search *a, Index j, double inverse_odds) {
    double theta = 1 / (1 + inverse_odds), x = 0, s = 0;
    for (Index k = a->curve.count - 1; k >= 0; k--)
        x = x * theta + a->curve.dx[k * a->z.n + j], s = s * theta + a->curve.ds[k * a->z.n + j];
    if (a->first) x *= theta, s *= theta;
    x += a->z.x[j], s += a->z.s[j];
    return x > 0 && x * s >= a->floor * (1 - a->pace * theta);
}

/* A shorter step at which entry j holds. It is past the shortest if there is none. */
FORMULA double retreat(const Search *a, Index j, double fails) {
    double safe = fails * BACK_OFF;
    for (; !holds(a, j, safe); safe *= BACK_OFF) {
        if (!(safe < a->shortest)) return INFINITY;
        fails = safe;
    }
    for (int k = 0; k < BISECTIONS; k++) {
        double middle = sqrt(safe * fails);
        if (holds(a, j, middle)) safe = middle;
        else fails = middle;
    }
    return safe;
}

/* Each worker shortens the step until its block holds, and tries the next block from there. The maximum is the
   shortest such step, or 0 if the one that was tried holds everywhere. */
PASS(search, Search, 0, 1) {
    double x[BLOCK], s[BLOCK];
    for (double now = greater(tally->of[0], a->tried); now <= a->shortest;) {
        double theta = 1 / (1 + now), floor = a->floor * (1 - a->pace * theta), power = a->first ? theta : 1;
        const double *dx = a->curve.dx + j, *ds = a->curve.ds + j;
        EACH(i) x[i] = a->z.x[j + i] + power * dx[i], s[i] = a->z.s[j + i] + power * ds[i];
        for (int k = 1; k < a->curve.count; k++) {
            dx += a->z.n, ds += a->z.n, power *= theta;
            EACH(i) x[i] += power * dx[i], s[i] += power * ds[i];
        }
        int64_t fine = 0;
        EACH(i) fine += (x[i] > 0) & (x[i] * s[i] >= floor);
        if (fine == size) return;
        int worst = 0;
        double least = INFINITY;
        for (int i = 0; i < size; i++) {
            double product = x[i] > 0 || s[i] > 0 ? x[i] * s[i] : -x[i] * s[i];
            if (!(product >= least)) worst = i, least = product;
        }
        tally->of[0] = now = retreat(a, j + worst, now);
    }
}

/* Entry j competes for slot j modulo the size of a table, and the one that falls shortest of `below` keeps it.
   The outcome does not depend on who comes first. A key is that shortfall, with j in its lowest bits. */
typedef struct {
    int64_t *keys; /* null if nobody watches */
    int32_t slots; /* a power of two. BLOCK more follow, which stand for the first ones again */
    double below;
} Watch;

enum { ENTRY_MASK = 0x7fffffff };

FORMULA void watch_low(const Watch *watch, const double *w, Index j, int size, const Tally *tally) {
    if (!watch->keys) return;
    int64_t *slot = watch->keys + (Index)tally->table * (watch->slots + BLOCK) + (j & (watch->slots - 1));
    double below = watch->below;
    EACH(i) {
        int64_t key = (bits_of_size(below - w[i]) & ~(int64_t)ENTRY_MASK) | (j + i);
        raise_to(slot + i, w[i] < below ? key : 0);
    }
}

/* Move the best key of each slot into the first of so many tables. */
typedef struct {
    Watch watch;
    int32_t tables;
} Tables;

PASS(merge_tables, Tables, 0, 0) {
    int64_t *first = a->watch.keys + j, stride = a->watch.slots + BLOCK;
    for (int table = 1; table < a->tables; table++) EACH(i) {
        int64_t *other = first + table * stride + i;
        first[i] = *other > first[i] ? *other : first[i], *other = 0;
    }
}

/* w, made negative where both factors are. */
FORMULA void take_products(double *w, const double *x, const double *s, double mu, int size) {
    double inverse = 1 / mu;
    EACH(i) w[i] = x[i] > 0 ? x[i] * s[i] * inverse : -fabs(x[i] * s[i] * inverse);
}

/* Raise the maximum to 1/share, for the first share of the line from a safe point to a trial at which a product
   meets the floor on that line. */
FORMULA void first_crossing(const double *x, const double *s, const double *to_x, const double *to_s,
                            double floor, double to_floor, int size, double *maximum) {
    double inverse[BLOCK];
    EACH(i) {
        double a = (to_x[i] - x[i]) * (to_s[i] - s[i]);
        double b = x[i] * (to_s[i] - s[i]) + s[i] * (to_x[i] - x[i]) + floor - to_floor;
        double c = greater(x[i] * s[i] - floor, 1e-12 * floor);
        double square = b * b - 4 * a * c, root = sqrt(fabs(square)) + fabs(b);
        double value = (b > 0 ? -2 * a : root) / (b > 0 ? root : 2 * c);
        inverse[i] = ((square < 0) | (value < 0)) ? 0 : value;
    }
    keep_largest(maximum, inverse, size);
}

/* The two points of `ipm/_lengthen.pyx`, which are stored so that few passes need all directions. */
typedef struct {
    Iterate z;
    Combination safe, trial;
    Watch watch;
    double *safe_x, *safe_s, *trial_x, *trial_s, *h;
    double safe_mu, trial_mu;
    double floor, aim, ceiling; /* of w */
    double pending;             /* the share of the way to the trial that the stored safe point has still to go */
    double further;             /* what the trial's theta has gained since it was stored */
    int32_t fresh;              /* whether nothing is stored yet */
} Trials;

/* Bring both points up to date. h raises the trial's w to the aim, and lowers it towards the ceiling by at most
   that much. */
PASS(aim, Trials, 0, 0) {
    double *x = a->trial_x + j, *s = a->trial_s + j, *safe_x = a->safe_x + j, *safe_s = a->safe_s + j, w[BLOCK];
    if (a->fresh) {
        evaluate(safe_x, safe_s, &a->z, &a->safe, j, size);
        evaluate(x, s, &a->z, &a->trial, j, size);
    } else EACH(i) {
        safe_x[i] += a->pending * (x[i] - safe_x[i]), safe_s[i] += a->pending * (s[i] - safe_s[i]);
        x[i] += a->further * a->trial.dx[j + i], s[i] += a->further * a->trial.ds[j + i];
    }
    take_products(w, x, s, a->trial_mu, size);
    EACH(i) {
        double down = greater(a->ceiling - w[i], -a->ceiling);
        a->h[j + i] = a->trial_mu * (greater(a->aim - w[i], 0) + lesser(down, 0));
    }
    watch_low(&a->watch, w, j, size, tally);
}

/* The last direction is a new corrector, which may sink entries that were fine. */
PASS(watch_corrected, Trials, 0, 0) {
    double x[BLOCK], s[BLOCK], w[BLOCK];
    Index last = (Index)(a->trial.count - 1) * a->z.n + j;
    EACH(i) x[i] = a->trial_x[j + i] + a->trial.dx[last + i], s[i] = a->trial_s[j + i] + a->trial.ds[last + i];
    take_products(w, x, s, a->trial_mu, size);
    watch_low(&a->watch, w, j, size, tally);
}

/* Store the trial, and find 1 over the share of the line to it on which every entry holds. */
PASS(find_share, Trials, 0, 1) {
    double *x = a->trial_x + j, *s = a->trial_s + j, w[BLOCK];
    evaluate(x, s, &a->z, &a->trial, j, size);
    take_products(w, x, s, a->trial_mu, size);
    watch_low(&a->watch, w, j, size, tally);
    first_crossing(a->safe_x + j, a->safe_s + j, x, s, a->floor * a->safe_mu, a->floor * a->trial_mu, size,
                   tally->of);
}

/* The two points of `ipm/_pursuit.pyx`. Direction 0 leads to the safe one, 1 to the trial, and 2 is a corrector. */
typedef struct {
    Iterate z;
    Watch watch;
    double *dx, *dy, *ds, *h;
    double safe_of_safe, safe_of_trial, trial_of_safe, trial_of_trial; /* the new directions, from the old */
    double safe_mu, trial_mu;
    double floor, low, aim, high; /* of w. Below `low` it is lifted to the aim, and above `high` lowered to that */
    int32_t first, corrected;     /* whether only direction 0 is known; whether direction 2 is to be added */
} Pursued;

enum { TRIAL_PRODUCTS, INVERSE_SHARE };

FORMULA void mix(const Pursued *a, double *safe, Index stride, int size) {
    double *trial = safe + stride;
    if (a->first) EACH(i) trial[i] = a->trial_of_safe * safe[i], safe[i] *= a->safe_of_safe;
    else if (a->corrected) EACH(i) {
        safe[i] = a->safe_of_safe * safe[i] + a->safe_of_trial * trial[i];
        trial[i] += trial[stride + i];
    }
    else EACH(i) {
        double one = safe[i], other = trial[i];
        trial[i] = a->trial_of_safe * one + a->trial_of_trial * other;
        safe[i] = a->safe_of_safe * one + a->safe_of_trial * other;
    }
}

/* One factor may take all of a correction, so a high entry is asked for at most this share of its smaller one.
   A very high one would otherwise swing between the signs from round to round. */
#define MOST_LOWERING 0.9

/* h = -phi xs would give each entry of the trial its product if the others stood still. Low ones are ranked by phi. */
PASS(pursue, Pursued, 1, 1) {
    double to_x[BLOCK], to_s[BLOCK], safe_x[BLOCK], safe_s[BLOCK], rank[BLOCK];
    double low = a->low * a->trial_mu, aim = a->aim * a->trial_mu, high = a->high * a->trial_mu;
    const double *x = a->z.x + j, *s = a->z.s + j;
    Index n = a->z.n;
    if (section == ROWS) {
        mix(a, a->dy + j, a->z.m, size);
        return;
    }
    mix(a, a->dx + j, n, size);
    mix(a, a->ds + j, n, size);
    EACH(i) {
        to_x[i] = x[i] + a->dx[n + j + i], to_s[i] = s[i] + a->ds[n + j + i];
        double u = s[i] * to_x[i], v = x[i] * to_s[i], product = to_x[i] * to_s[i];
        int is_low = (product < low) | (to_x[i] <= 0);
        double wanted = sqrt((u - v) * (u - v) + 4 * x[i] * s[i] * (is_low ? aim : high)) - (u + v);
        double capped = greater(wanted, is_low ? wanted : -MOST_LOWERING * lesser(u, v));
        a->h[j + i] = (is_low | (product > high)) ? capped : 0;
        rank[i] = is_low ? -wanted / (x[i] * s[i]) : 1;
    }
    tally->of[TRIAL_PRODUCTS] += dot_of(to_x, to_s, size);
    if (!a->corrected) return;
    watch_low(&a->watch, rank, j, size, tally);
    EACH(i) safe_x[i] = x[i] + a->dx[j + i], safe_s[i] = s[i] + a->ds[j + i];
    first_crossing(safe_x, safe_s, to_x, to_s, a->floor * a->safe_mu, a->floor * a->trial_mu, size,
                   tally->of + INVERSE_SHARE);
}

#endif
