/* The Newton system:  A dx = alpha rb,  A'dy + ds = alpha rc,  s dx + x ds = h.

   With d = x/s and p = h/s - alpha d rc it is dx = p + d A'dy, A dx = alpha rb. These passes eliminate the bound
   rows x + sigma t = u and the second halves of free columns, and bring them back. */
#ifndef IIPM_NEWTON_H
#define IIPM_NEWTON_H
#include "device/passes/point.h"

typedef struct {
    Iterate z;
    double *d, *inverse_s;    /* by variable */
    double *weight, *u;       /* by column of A: its d and its p, once the second variable is eliminated */
    double *share, *leftover; /* by boxed or free column */
    double damping;
    /* The direction in hand. Its ds may be h. */
    const double *h;
    double alpha;
    double *dx, *dy, *ds;
} NewtonSystem;

FORMULA void take_ratios(const NewtonSystem *a, Index j, int size) {
    const double *x = a->z.x + j, *s = a->z.s + j;
    if (a->z.omega) EACH(i) {
        double inverse = 1 / (a->z.omega[j + i] * s[i] + a->damping * x[i]);
        a->inverse_s[j + i] = a->z.omega[j + i] * inverse, a->d[j + i] = inverse * x[i];
    }
    else EACH(i) {
        double inverse = 1 / (s[i] + a->damping * x[i]);
        a->inverse_s[j + i] = inverse, a->d[j + i] = inverse * x[i];
    }
}

PASS(take_weights, NewtonSystem, 0, 0) {
    const double *d = a->d + j, *second = d + a->z.columns;
    take_ratios(a, j, size);
    if (section != PLAIN) take_ratios(a, a->z.columns + j, size);
    if (section == BOXED) EACH(i) {
        double other = a->z.sigma[j + i] * a->z.sigma[j + i] * second[i], share = 1 / (d[i] + other);
        a->share[j + i] = share, a->weight[j + i] = d[i] * other * share;
    }
    else if (section == FREE) EACH(i) {
        double weight = a->weight[j + i] = d[i] + second[i];
        a->share[j + i] = d[i] / weight;
    }
    else if (a->weight != a->d) EACH(i) a->weight[j + i] = d[i];
}

FORMULA void particular(double *p, const NewtonSystem *a, Index j, int size) {
    if (a->alpha != 0) EACH(i) p[i] = a->h[j + i] * a->inverse_s[j + i] - a->alpha * a->d[j + i] * a->z.rc[j + i];
    else EACH(i) p[i] = a->h[j + i] * a->inverse_s[j + i];
}

/* alpha rb of some bound rows. */
FORMULA void bound_sides(double *side, const NewtonSystem *a, Index j, int size) {
    if (a->alpha != 0) EACH(i) side[i] = a->alpha * a->z.rb[a->z.rows + j + i];
    else EACH(i) side[i] = 0;
}

/* Fill `u`. A boxed column gets its share of what the bound row still lacks, whose multiplier is `leftover`. */
PASS(eliminate, NewtonSystem, 0, 0) {
    double *p = a->u + j, mate[BLOCK], side[BLOCK];
    particular(p, a, j, size);
    if (section == PLAIN) return;
    particular(mate, a, a->z.columns + j, size);
    if (section == FREE) {
        EACH(i) a->leftover[j + i] = p[i], p[i] -= mate[i];
        return;
    }
    bound_sides(side, a, j, size);
    EACH(i) {
        double left = a->leftover[j + i] = (side[i] - p[i] - a->z.sigma[j + i] * mate[i]) * a->share[j + i];
        p[i] += a->d[j + i] * left;
    }
}

/* Turn A'dy into ds. */
FORMULA void complete(const NewtonSystem *a, Index j, int size) {
    double *ds = a->ds + j;
    if (a->alpha != 0) EACH(i) ds[i] = a->alpha * a->z.rc[j + i] - ds[i];
    else EACH(i) ds[i] = -ds[i];
    if (a->damping != 0) EACH(i) ds[i] += a->damping * a->dx[j + i];
    if (a->z.omega) EACH(i) ds[i] /= a->z.omega[j + i];
}

/* From dx and A'dy of A's columns, the second in ds, to the whole direction, in forms that do not cancel. */
PASS(restore, NewtonSystem, 0, 0) {
    Index k = a->z.columns + j;
    double *dx = a->dx, *ds = a->ds, side[BLOCK];
    if (section == BOXED) {
        bound_sides(side, a, j, size);
        EACH(i) {
            double sigma = a->z.sigma[j + i], left = a->leftover[j + i], share = a->share[j + i];
            double eta = a->dy[a->z.rows + j + i] = left - a->d[j + i] * share * ds[j + i];
            ds[j + i] = left + sigma * sigma * a->d[k + i] * share * ds[j + i];
            ds[k + i] = sigma * eta, dx[k + i] = (side[i] - dx[j + i]) / sigma;
        }
    } else if (section == FREE) EACH(i) {
        double net = dx[j + i];
        dx[j + i] = a->leftover[j + i] + a->share[j + i] * (net - a->u[j + i]);
        dx[k + i] = dx[j + i] - net, ds[k + i] = -ds[j + i];
    }
    complete(a, j, size);
    if (section != PLAIN) complete(a, k, size);
}

/* The square of |A'dy + ds - alpha rc| over A's columns, given A'dy of its own rows in `u`. */
PASS(dual_error, NewtonSystem, 1, 0) {
    double left[BLOCK];
    if (section == BOXED) EACH(i) left[i] = a->u[j + i] + a->dy[a->z.rows + j + i];
    else EACH(i) left[i] = a->u[j + i];
    if (a->z.omega) EACH(i) left[i] += a->ds[j + i] * a->z.omega[j + i];
    else EACH(i) left[i] += a->ds[j + i];
    EACH(i) left[i] -= a->alpha * a->z.rc[j + i];
    tally->of[0] += dot_of(left, left, size);
}

/* Add the point to the direction, and sum dx^2/d. */
PASS(add_point, NewtonSystem, 1, 0) {
    double energy[BLOCK];
    if (section == ROWS) {
        EACH(i) a->dy[j + i] += a->z.y[j + i];
        return;
    }
    EACH(i) {
        double dx = a->dx[j + i] += a->z.x[j + i];
        a->ds[j + i] += a->z.s[j + i], energy[i] = dx * dx / a->d[j + i];
    }
    tally->of[0] += total_of(energy, size);
}

/* omega'h + rc'dx - rb'dy, by which the direction changes the gap's equation of the homogeneous problem. */
PASS(gap_change, NewtonSystem, 1, 0) {
    if (section == ROWS) tally->of[0] -= dot_of(a->z.rb + j, a->dy + j, size);
    else if (a->z.omega) tally->of[0] += dot_of(a->h + j, a->z.omega + j, size);
    else tally->of[0] += total_of(a->h + j, size);
    if (section == PAIRS) tally->of[0] += dot_of(a->z.rc + j, a->dx + j, size);
}

/* h = of_g g + of_xs xs - the sum of dx[k] ds[terms - 1 - k], where g = mu v p_v = xs(mu - xs)/(2xs - mu) is
   the paper's centring term. */
typedef struct {
    Iterate z;
    double *h;
    const double *dx, *ds;
    double mu, of_g, of_xs;
    int32_t terms;
} Side;

PASS(right_side, Side, 0, 0) {
    double *h = a->h + j;
    const double *x = a->z.x + j, *s = a->z.s + j;
    if (a->of_g != 0) EACH(i) {
        double xs = x[i] * s[i];
        h[i] = a->of_g * xs * (a->mu - xs) / (2 * xs - a->mu) + a->of_xs * xs;
    }
    else if (a->of_xs != 0) EACH(i) h[i] = a->of_xs * x[i] * s[i];
    else EACH(i) h[i] = 0;
    for (Index k = 0, n = a->z.n; k < a->terms; k++)
        EACH(i) h[i] -= a->dx[k * n + j + i] * a->ds[(a->terms - 1 - k) * n + j + i];
}

#endif
