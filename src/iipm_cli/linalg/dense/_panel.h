/* The panels of an L·D·Lᵀ factor, and what the dense kernels need to work on them.

   A panel is stored in strips of `lanes` rows, the height of one vector: entry (i, k) is at
   (i − i % lanes)·width + k·lanes + i % lanes. That is the form into which a matrix product would
   otherwise have to copy it, so every kernel reads it in place and in sequence. Once factored,
   a panel is zero in its padding rows, and from the diagonal up to the top of that strip. */
#ifndef IIPM_PANEL_H
#define IIPM_PANEL_H
#include "device/passes/pivots.h"

enum {
    PANEL_WIDTH = 128, /* at most; three strips then fit the first cache and a packed block the second */
    MAX_LANES = 8,
    CACHE_ENTRIES = 8, /* in a cache line */
    LEAST_LEAD = 512,  /* by which prefetching runs ahead: about what memory sends within its latency */
    ROWS_LEAD = 128    /* the same for a panel's list of rows, which is read more slowly */
};

typedef struct {
    double *values;
    const int32_t *rows; /* its own columns, then the rows below; padded with the factor's size */
    int32_t first, width;
    int32_t count, height; /* rows without and with the padding */
} Panel;

typedef struct {
    int32_t *offset; /* for each row of the target panel, where it starts */
    double **row;    /* for each row of the source panel, where it goes */
    double *packed;  /* (widest panel + 4)² */
    double *discard; /* a strip, for what belongs nowhere */
} Scratch;

typedef struct {
    void (*update)(const Panel *target, const Panel *source, int top, int from, int to, const Pivots *,
                   const Scratch *);
    void (*factor)(const Panel *, int bottom, const Pivots *, const Scratch *);
    void (*finish)(const Panel *, int top, int bottom, const Pivots *, const Scratch *);
    void (*forward)(const Panel *, int count, double *x);
    void (*backward)(const Panel *, int count, double *x);
    void (*forward_head)(const Panel *, double *x);
    void (*forward_rows)(const Panel *, int top, int bottom, const double *own, double *x);
    void (*backward_rows)(const Panel *, int top, int bottom, const double *x, double *sums);
    void (*backward_head)(const Panel *, double *x);
} Kernels;

#endif
