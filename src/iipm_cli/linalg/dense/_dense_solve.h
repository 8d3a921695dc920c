/* Triangular solves with panels. The head of a panel is the strips that hold its diagonal.
   `x` has one entry more than the factor has rows, for the padding.

   A large factor comes from memory, in runs too short for the processor's own prefetching. The forward solve
   goes up through it and the backward one down, and each asks for the entries that it will soon reach. */

INLINE int NAME(lead)(const Panel *panel) {
    int group = 4 * LANES * panel->width;
    return group > LEAST_LEAD ? group : LEAST_LEAD;
}

INLINE Vector NAME(stream)(const double *entries, int lead) {
    PREFETCH(entries, lead);
    return AT(entries);
}

INLINE int NAME(head_height)(const Panel *panel) { return (panel->width + LANES - 1) & -LANES; }

INLINE Vector NAME(gather)(const double *x, const int32_t *rows) {
    Vector vector = {0};
    UNROLLED for (int l = 0; l < LANES; l++) LANE(vector, l) = x[rows[l]];
    return vector;
}

INLINE double NAME(total)(Vector vector) {
    double lane[LANES];
    UNROLLED for (int l = 0; l < LANES; l++) lane[l] = LANE(vector, l);
    UNROLLED for (int half = LANES / 2; half; half /= 2)
        UNROLLED for (int l = 0; l < LANES / 2; l++)
            if (l < half) lane[l] += lane[l + half];
    return lane[0];
}

/* x[rows] −= (some strips)·own, which is the panel's own part of the solution. */
INLINE void NAME(forward_strips)(int strips, const Panel *panel, int i, const double *own, double *x) {
    int width = panel->width, lead = NAME(lead)(panel);
    const double *a = panel->values + (int64_t)i * width;
    Vector sum[4];
    UNROLLED for (int s = 0; s < strips; s++) sum[s] = NAME(stream)(a + s * width * LANES, lead) * own[0];
    for (int64_t k = 1; k < width; k++)
        UNROLLED for (int s = 0; s < strips; s++)
            sum[s] += NAME(stream)(a + (s * width + k) * LANES, lead) * own[k];
    UNROLLED for (int s = 0; s < strips; s++)
        UNROLLED for (int l = 0; l < LANES; l++) x[panel->rows[i + s * LANES + l]] -= LANE(sum[s], l);
}

INLINE void NAME(forward_rows)(const Panel *panel, int top, int bottom, const double *own, double *x) {
    for (; top + 4 * LANES <= bottom; top += 4 * LANES) NAME(forward_strips)(4, panel, top, own, x);
    if (top + 2 * LANES <= bottom) NAME(forward_strips)(2, panel, top, own, x), top += 2 * LANES;
    if (top < bottom) NAME(forward_strips)(1, panel, top, own, x);
}

INLINE void NAME(forward_head)(const Panel *panel, double *x) {
    int width = panel->width, lead = NAME(lead)(panel);
    const double *own = x + panel->first;
    for (int i = 0; i < width; i += LANES) {
        const double *a = panel->values + i * width;
        Vector zero = {0}, sum[LANES];
        UNROLLED for (int l = 0; l < LANES; l++) sum[l] = zero;
        for (int k = 0; k < i; k += LANES)
            UNROLLED for (int l = 0; l < LANES; l++) sum[l] += NAME(stream)(a + (k + l) * LANES, lead) * own[k + l];
        Vector part = NAME(gather)(x, panel->rows + i);
        UNROLLED for (int l = 0; l < LANES; l++) part -= sum[l];
        UNROLLED for (int l = 0; l < LANES - 1; l++)
            if (i + l < width) part -= NAME(stream)(a + (i + l) * LANES, lead) * LANE(part, l);
        UNROLLED for (int l = 0; l < LANES; l++) x[panel->rows[i + l]] = LANE(part, l);
    }
}

/* Solve L·z = x in place over `count` consecutive panels. */
static TARGET void NAME(forward)(const Panel *panel, int count, double *x) {
    for (const Panel *end = panel + count; panel < end; panel++) {
        NAME(forward_head)(panel, x);
        NAME(forward_rows)(panel, NAME(head_height)(panel), panel->height, x + panel->first, x);
    }
}

/* sum[k] += column k of some strips, times x[rows], lane by lane. */
INLINE void NAME(backward_strips)(int strips, const Panel *panel, int i, const double *x, Vector *sum) {
    int width = panel->width, lead = NAME(lead)(panel);
    const double *a = panel->values + (int64_t)i * width;
    Vector part[4];
    PREFETCH(panel->rows + i, -ROWS_LEAD);
    UNROLLED for (int s = 0; s < strips; s++) part[s] = NAME(gather)(x, panel->rows + i + s * LANES);
    for (int64_t k = 0; k < width; k++) {
        Vector column = sum[k];
        UNROLLED for (int s = 0; s < strips; s++)
            column += NAME(stream)(a + (s * width + k) * LANES, -lead) * part[s];
        sum[k] = column;
    }
}

INLINE void NAME(sum_rows)(const Panel *panel, int top, int bottom, const double *x, Vector *sum) {
    Vector zero = {0};
    for (int k = 0; k < panel->width; k++) sum[k] = zero;
    while (top + 4 * LANES <= bottom) NAME(backward_strips)(4, panel, bottom -= 4 * LANES, x, sum);
    if (top + 2 * LANES <= bottom) NAME(backward_strips)(2, panel, bottom -= 2 * LANES, x, sum);
    if (top < bottom) NAME(backward_strips)(1, panel, top, x, sum);
}

/* Finish the panel's own part of x, given the sums over the rows below the head. */
INLINE void NAME(solve_head)(const Panel *panel, double *x, Vector *sum) {
    int width = panel->width, lead = NAME(lead)(panel);
    for (int i = NAME(head_height)(panel) - LANES; i >= 0; i -= LANES) {
        const double *a = panel->values + i * width;
        double lane[LANES];
        Vector part = {0};
        UNROLLED for (int l = LANES - 1; l >= 0; l--) {
            lane[l] = x[panel->rows[i + l]];
            if (i + l < width) {
                PREFETCH(a + (i + l) * LANES, -lead);
                lane[l] -= NAME(total)(sum[i + l]);
                UNROLLED for (int k = LANES - 1; k > 0; k--)
                    if (k > l) lane[l] -= a[(i + l) * LANES + k] * lane[k];
                x[panel->first + i + l] = lane[l];
            }
            LANE(part, l) = lane[l];
        }
        for (int k = 0; k < i; k++) sum[k] += NAME(stream)(a + k * LANES, -lead) * part;
    }
}

/* Solve Lᵀ·z = x in place over `count` consecutive panels. */
static TARGET void NAME(backward)(const Panel *first, int count, double *x) {
    Vector sum[PANEL_WIDTH];
    while (count--) {
        const Panel *panel = first + count;
        NAME(sum_rows)(panel, NAME(head_height)(panel), panel->height, x, sum);
        NAME(solve_head)(panel, x, sum);
    }
}

/* sums = (rows top … bottom − 1)ᵀ·x, for the caller to subtract before `backward_head`. */
static TARGET void NAME(backward_rows)(const Panel *panel, int top, int bottom, const double *x,
                                       double *sums) {
    Vector sum[PANEL_WIDTH];
    NAME(sum_rows)(panel, top, bottom, x, sum);
    for (int k = 0; k < panel->width; k++) sums[k] = NAME(total)(sum[k]);
}

static TARGET void NAME(backward_head)(const Panel *panel, double *x) {
    Vector sum[PANEL_WIDTH];
    NAME(sum_rows)(panel, 0, 0, x, sum);
    NAME(solve_head)(panel, x, sum);
}
