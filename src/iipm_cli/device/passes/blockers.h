/* Passes over a short list of entries. What they find goes to `out`, in rows of `count` numbers. */
#ifndef IIPM_BLOCKERS_H
#define IIPM_BLOCKERS_H
#include "device/passes/newton.h"

typedef struct {
    NewtonSystem newton;
    const int32_t *entries;
    double *out;
    int32_t count;
    int32_t terms; /* the directions from the system's own on */
} Listed;

/* The rows are 1/xs, and then dx/x and ds/s of each direction. */
PASS(relative, Listed, 0, 0) {
    for (Index i = j; i < j + size; i++) {
        Index entry = a->entries[i], n = a->newton.z.n;
        double over_x = 1 / a->newton.z.x[entry], over_s = 1 / a->newton.z.s[entry];
        a->out[i] = over_x * over_s;
        for (Index k = 0; k < a->terms; k++) {
            a->out[(2 * k + 1) * a->count + i] = a->newton.dx[k * n + entry] * over_x;
            a->out[(2 * k + 2) * a->count + i] = a->newton.ds[k * n + entry] * over_s;
        }
    }
}

/* How the entries act through their columns k of A. The rows are e, l and r, with which a unit of h/xs at entry j
   changes ds/s at entry i by (e_i G[k_i, k_j] e_j + l_i l_j if k_i = k_j) r_j/r_i. */
PASS(through_columns, Listed, 0, 0) {
    const NewtonSystem *newton = &a->newton;
    for (Index i = j; i < j + size; i++) {
        Index entry = a->entries[i], n = newton->z.columns, k = entry < n ? entry : entry - n;
        double root = sqrt(newton->d[entry]), through = entry < n ? root : -root, own = 0;
        if (k < newton->z.boxed) {
            double sigma = newton->z.sigma[k], share = newton->share[k];
            through *= (entry < n ? sigma * sigma * newton->d[n + k] : sigma * newton->d[k]) * share;
            own = root * (entry < n ? 1 : sigma) * sqrt(share);
        }
        a->out[i] = through, a->out[a->count + i] = own;
        a->out[2 * (Index)a->count + i] = newton->z.x[entry] / root;
    }
}

typedef struct {
    Iterate z;
    const int32_t *entries;
    const double *lifts;
    double *h;
} Lifts;

PASS(lift, Lifts, 0, 0) {
    EACH(i) {
        Index entry = a->entries[j + i];
        a->h[entry] = a->lifts[j + i] * a->z.x[entry] * a->z.s[entry];
    }
}

#endif
