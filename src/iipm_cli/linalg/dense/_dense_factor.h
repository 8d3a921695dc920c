/* Updating and factoring a panel. All the work is done in tiles of up to three strips by four
   columns: twelve vectors, which stay in registers. `strips` is a constant wherever it is passed. */

/* tile = (strips of a panel, from `a`)·(a packed block `b`)ᵀ over `depth` columns. */
INLINE void NAME(product)(int strips, const double *a, int width, const double *b, int depth,
                          Vector tile[3][4]) {
    Vector zero = {0};
    UNROLLED for (int s = 0; s < strips; s++)
        UNROLLED for (int c = 0; c < 4; c++) tile[s][c] = zero;
    int64_t stride = (int64_t)width * LANES;
    for (const double *end = b + 4 * depth; b < end; a += LANES, b += 4) {
        Vector column[3];
        UNROLLED for (int s = 0; s < strips; s++) column[s] = AT(a + s * stride);
        UNROLLED for (int c = 0; c < 4; c++)
            UNROLLED for (int s = 0; s < strips; s++) tile[s][c] += column[s] * b[c];
    }
}

/* packed[4k + c] = L(top + c, k)·D(k) for k < depth. For c ≥ count it is of no use. */
INLINE void NAME(pack)(const Panel *panel, int top, int count, int depth, const Pivots *pivots,
                       double *restrict packed) {
    const double *d = pivots->value + panel->first, *row[4];
    UNROLLED for (int c = 0; c < 4; c++)
        row[c] = panel->values + ROW_OFFSET(c < count ? top + c : top, panel->width);
#if LANES >= 4
    typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));
    if (top % 4 == 0)
        for (int64_t k = 0; k < depth; k++) ((Four *)packed)[k] = *(Four *)(row[0] + k * LANES) * d[k];
    else
        for (int64_t k = 0, p = 0; k < depth; k++, p += LANES)
            ((Four *)packed)[k] = (Four){row[0][p], row[1][p], row[2][p], row[3][p]} * d[k];
#else
    for (int k = 0; k < depth; k++)
        UNROLLED for (int c = 0; c < 4; c++) packed[4 * k + c] = row[c][k * LANES] * d[k];
#endif
    if (!pivots->indefinite) return;
    double size[4] = {0};
    for (int k = 0; k < depth; k++)
        UNROLLED for (int c = 0; c < 4; c++) size[c] += fabs(packed[4 * k + c] * row[c][k * LANES]);
    for (int c = 0; c < count; c++) pivots->magnitude[panel->rows[top + c]] += size[c];
}

/* Subtract the products of some strips with `columns` packed rows from where they belong. */
INLINE void NAME(update_strips)(int strips, const double *a, int width, const double *packed, int columns,
                                double *const *row, const int32_t *shift) {
    /* The next strips follow these in memory. Each tile asks for its share of them. */
    int group = strips * LANES * width, share = 4 * group / (columns + 3) + CACHE_ENTRIES, asked = 0;
    int whole[3];
    UNROLLED for (int s = 0; s < strips; s++)
        whole[s] = (uintptr_t)row[s * LANES + LANES - 1] - (uintptr_t)row[s * LANES] == 8 * (LANES - 1);
    for (int j = 0; j < columns; j += 4) {
        Vector tile[3][4];
        for (int end = asked + share; asked < end && asked < group; asked += CACHE_ENTRIES)
            PREFETCH(a, group + asked);
        NAME(product)(strips, a, width, packed + j * width, width, tile);
        int64_t to[4] = {shift[j], shift[j + 1], shift[j + 2], shift[j + 3]};
        int count = columns - j;
        UNROLLED for (int s = 0; s < strips; s++) {
            double *const *strip = row + s * LANES;
            if (whole[s]) {
                UNROLLED for (int c = 0; c < 4; c++)
                    if (c < count) AT(strip[0] + to[c]) -= tile[s][c];
            } else {
                double *place[LANES];
                UNROLLED for (int l = 0; l < LANES; l++) place[l] = strip[l];
                UNROLLED for (int c = 0; c < 4; c++)
                    UNROLLED for (int l = 0; l < LANES; l++)
                        if (c < count) place[l][to[c]] -= LANE(tile[s][c], l);
            }
        }
    }
}

/* target −= L·D·Lᵀ of `source`, whose row `top` is the first that is a column of the target.
   Only its rows from … to − 1 are taken, of which none is above that one. */
static TARGET void NAME(update)(const Panel *target, const Panel *source, int top, int from, int to,
                                const Pivots *pivots, const Scratch *scratch) {
    int32_t shift[PANEL_WIDTH + 4];
    int width = source->width, columns = 0, start = from & -LANES, stop = (to + LANES - 1) & -LANES;
    const int32_t *rows = source->rows;
    for (; top + columns < source->count && rows[top + columns] < target->first + target->width; columns++)
        shift[columns] = (rows[top + columns] - target->first) * LANES;
    shift[columns] = shift[columns + 1] = shift[columns + 2] = 0;
    for (int j = 0; j < columns; j += 4) {
        int count = columns - j < 4 ? columns - j : 4;
        NAME(pack)(source, top + j, count, width, pivots, scratch->packed + j * width);
    }

    double **row = scratch->row;
    UNROLLED for (int l = 0; l < LANES; l++) row[start + l] = row[stop - LANES + l] = scratch->discard;
    for (int i = from; i < to; i++) row[i] = target->values + scratch->offset[rows[i]];

    for (int i = start; i < stop; i += 3 * LANES) {
        const double *a = source->values + (int64_t)i * width;
        int left = stop - i, below_diagonal = i + 3 * LANES - top;
        int needed = columns < below_diagonal ? columns : below_diagonal;
        if (left >= 3 * LANES) NAME(update_strips)(3, a, width, scratch->packed, needed, row + i, shift);
        else if (left == 2 * LANES) NAME(update_strips)(2, a, width, scratch->packed, needed, row + i, shift);
        else NAME(update_strips)(1, a, width, scratch->packed, needed, row + i, shift);
    }
}

/* Finish columns j … j + count − 1 of some strips, given the packed rows of those columns. */
INLINE void NAME(finish_tile)(int strips, double *a, int width, int j, int count, const double *packed,
                              const double *inverse) {
    Vector tile[3][4];
    NAME(product)(strips, a, width, packed, j, tile);
    UNROLLED for (int c = 0; c < 4; c++)
        UNROLLED for (int s = 0; s < strips; s++) {
            if (c >= count) continue;
            double *place = a + (s * width + j + c) * LANES;
            Vector column = AT(place) - tile[s][c];
            UNROLLED for (int k = 0; k < 3; k++)
                if (k < c) column -= tile[s][k] * packed[4 * (j + k) + c];
            AT(place) = tile[s][c] = column * inverse[j + c];
        }
}

/* Finish columns from … to − 1 (from a multiple of four) in rows top … bottom − 1 (whole strips). */
static TARGET void NAME(finish_rows)(const Panel *panel, int top, int bottom, int from, int to,
                                     const double *packed, const double *inverse) {
    int width = panel->width;
    for (int i = top; i < bottom; i += 3 * LANES) {
        double *a = panel->values + (int64_t)i * width;
        for (int j = from; j < to; j += 4) {
            const double *block = packed + j * (width + 3);
            if (bottom - i >= 3 * LANES) NAME(finish_tile)(3, a, width, j, to - j, block, inverse);
            else if (bottom - i == 2 * LANES) NAME(finish_tile)(2, a, width, j, to - j, block, inverse);
            else NAME(finish_tile)(1, a, width, j, to - j, block, inverse);
        }
    }
}

/* Settle pivots j … j + count − 1, and extend their packed rows over these same columns. */
INLINE void NAME(factor_corner)(const Panel *panel, int j, int count, const Pivots *pivots, double *packed) {
    enum { STRIPS = (LANES + 3) / LANES }; /* that hold four rows */
    double corner[4][4];
    for (int s = 0; s < STRIPS && s * LANES < count; s++) {
        const double *a = panel->values + (int64_t)((j & -LANES) + s * LANES) * panel->width;
        Vector tile[3][4];
        NAME(product)(1, a, panel->width, packed, j, tile);
        for (int c = 0; c < count; c++) {
            Vector column = AT(a + (j + c) * LANES) - tile[0][c];
            UNROLLED for (int l = 0; l < LANES && l < 4; l++)
                corner[c][s * LANES + l] = LANE(column, (j & (LANES - 1)) + l);
        }
    }
    for (int c = 0; c < count; c++) {
        double inverse = settle_pivot(pivots, panel->first + j + c, corner[c][c]);
        for (int k = c + 1; k < count; k++) {
            double entry = packed[4 * (j + c) + k] = corner[c][k];
            for (int i = k; i < count; i++) corner[k][i] -= corner[c][i] * inverse * entry;
            if (pivots->indefinite) pivots->magnitude[panel->first + j + k] += fabs(entry * inverse * entry);
        }
    }
}

/* Factor a panel that has received all its updates: the square head, then the rows down to `bottom`. */
static TARGET void NAME(factor)(const Panel *panel, int bottom, const Pivots *pivots, const Scratch *scratch) {
    int width = panel->width, head = (width + LANES - 1) & -LANES;
    const double *inverse = pivots->inverse + panel->first;
    for (int j = 0; j < width; j += 4) {
        int count = width - j < 4 ? width - j : 4;
        double *block = scratch->packed + j * (width + 3);
        NAME(pack)(panel, j, count, j, pivots, block);
        NAME(factor_corner)(panel, j, count, pivots, block);
        NAME(finish_rows)(panel, j & -LANES, head, j, j + count, scratch->packed, inverse);
        for (int c = j; c < j + count; c++)
            for (int i = j & -LANES; i <= c; i++) panel->values[ROW_OFFSET(i, width) + c * LANES] = 0;
    }
    NAME(finish_rows)(panel, head, bottom, 0, width, scratch->packed, inverse);
}

/* Finish further rows, once the head is factored. The pivots must not count as indefinite. */
static TARGET void NAME(finish)(const Panel *panel, int top, int bottom, const Pivots *pivots,
                                const Scratch *scratch) {
    int width = panel->width;
    for (int j = 0; j < width; j += 4) {
        int count = width - j < 4 ? width - j : 4;
        NAME(pack)(panel, j, count, j + count, pivots, scratch->packed + j * (width + 3));
    }
    NAME(finish_rows)(panel, top, bottom, 0, width, scratch->packed, pivots->inverse + panel->first);
}
