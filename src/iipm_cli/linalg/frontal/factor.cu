/* The factorisation. A launch does tasks that do not depend on each other. Parents take from their children, and
   no two blocks add to one number, so the bits do not depend on the timing. */
#include "linalg/frontal/blocks.cu"

/* Add to column `column` of a front its part of tails `begin` to `end` - 1 of A's long columns. */
KERNEL(add_long, Fronts) {
    TAKE_TASK(task, f);
    double *target = given.values + column_at(&f, task.column);
    const SparseLines *A = &given.columns;
    for (int k = task.begin; k < task.end; k++) {
        LongTail tail = given.tails[k];
        double weight = given.d[A->line[tail.column]] * A->value[tail.start];
        for (int p = tail.start + threadIdx.x; p < tail.end; p += blockDim.x)
            target[position_of(given.rows + f.slot, f.height, given.place[A->index[p]])] += weight * A->value[p];
        __syncthreads();
    }
}

KERNEL(sum_column, Fronts) {
    const ColumnSum task = ((const ColumnSum *)given.tasks)[blockIdx.x];
    double *target = given.values + task.at;
    int count = task.bottom - task.top;
    if (task.is_fresh) FOR(i, count) target[i] = 0;
    __syncthreads();
    for (int k = task.begin; k < task.end; k++) {
        Item item = given.items[k];
        FOR(i, item.length) target[given.in_parent[item.slot + i] - task.top] += given.values[item.at + i];
        __syncthreads();
    }
    FOR(i, task.partials ? count : 0) {
        double sum = target[i];
        for (Index k = 0; k < task.partials; k++) sum += given.values[task.partial_at + k * count + i];
        target[i] = sum;
    }
}

/* A lower triangle in shared memory, and for each row its magnitude and what its pivot needs. */
typedef struct {
    double *a, *magnitude, *tiny, *floor, *inverse;
    int size, pitch;
} Square;

FORMULA Square square_of(int size) {
    Square s;
    s.size = size, s.pitch = size | 1;
    s.a = shared, s.magnitude = shared + size * s.pitch;
    s.tiny = s.magnitude + size, s.floor = s.tiny + size, s.inverse = s.floor + size;
    return s;
}

/* Eliminate so many columns, which leaves L D in them. Their pivots are those from `first` on. */
FORMULA void eliminate(const Square *s, int width, const Pivots *pivots, int first, int records) {
    int lanes = fewer(blockDim.x, 16), lane = threadIdx.x % lanes;
    FOR(k, width) {
        PivotRule rule = pivots->rules[pivots->kind[first + k]];
        s->tiny[k] = rule.tiny, s->floor[k] = rule.floor;
    }
    await_loads();
    for (int k = 0; k < width; k++) {
        const double *column = s->a + k * s->pitch;
        PivotRule rule = {s->tiny[k], s->floor[k]};
        double inverse = inverse_of(settled(rule, column[k], s->magnitude[k]));
        if (threadIdx.x == 0) s->inverse[k] = inverse;
        for (int j = k + 1 + threadIdx.x / lanes; j < s->size; j += blockDim.x / lanes) {
            double factor = column[j] * inverse;
            for (int i = j + lane; i < s->size; i += lanes) s->a[j * s->pitch + i] -= column[i] * factor;
            if (lane == 0 && pivots->indefinite) s->magnitude[j] += fabs(column[j] * factor);
        }
        __syncthreads();
    }
    FOR(k, records ? width : 0) {
        pivots->magnitude[first + k] = s->magnitude[k];
        settle_pivot(pivots, first + k, s->a[k * s->pitch + k]);
    }
}

/* All of a small front. */
KERNEL(factor_small, Fronts) {
    TAKE_TASK(task, f);
    Square s = square_of(f.height);
    FOR(k, f.height * f.height) {
        double *entry = s.a + k / f.height * s.pitch + k % f.height;
        if (k < f.height * f.width) start_load(entry, given.values + f.own + k);
        else *entry = 0;
    }
    await_loads();
    FOR(j, f.height) {
        s.magnitude[j] = own_part(&given, &f, j) + from_children(&given, &f, j, 0, 1);
        for (int k = given.first_item[f.slot + j]; k < given.first_item[f.slot + j + 1]; k++) {
            Item item = given.items[k];
            for (int i = 0; i < item.length; i++)
                s.a[j * s.pitch + given.in_parent[item.slot + i]] += given.values[item.at + i];
        }
    }
    eliminate(&s, f.width, &given.pivots, f.first, 1);
    FOR(k, f.height * f.height) {
        int j = k / f.height, i = k % f.height;
        if (i >= j) given.values[column_at(&f, j) + i] = s.a[j * s.pitch + i] * (j < f.width ? s.inverse[j] : 1);
        if (i == j) given.pending[f.slot + j] = s.magnitude[j];
    }
}

/* A chunk of rows from `row` on, in columns `begin` to `end` - 1 of a large front. Each block factors the panel's
   head again, which is cheaper than a launch. */
KERNEL(factor_panel, Fronts) {
    TAKE_TASK(task, f);
    int width = task.end - task.begin, leads = task.row == task.end;
    double *panel = given.values + column_at(&f, task.begin);
    Square s = square_of(width);
    FOR(k, width * width) {
        Index j = k / width, i = k % width;
        if (i >= j) start_load(s.a + j * s.pitch + i, panel + j * f.height + task.begin + i);
    }
    FOR(j, width) s.magnitude[j] = given.pending[f.slot + task.begin + j];
    eliminate(&s, width, &given.pivots, f.first + task.begin, leads);
    FOR(k, leads ? width * width : 0) {
        int j = k / width, i = k % width;
        if (i > j) given.values[factor_at(&f, task.begin + i, task.begin + j)] = s.a[j * s.pitch + i] * s.inverse[j];
    }
    FOR(i, fewer(CHUNK, f.height - task.row)) {
        double row[PANEL], growth = 0, *entries = panel + task.row + i;
        UNROLLED for (int j = 0; j < PANEL; j++) row[j] = j < width ? entries[(Index)j * f.height] : 0;
        UNROLLED for (int k = 0; k < PANEL; k++) {
            if (k >= width) break;
            double value = entries[(Index)k * f.height] = row[k] * s.inverse[k];
            growth += fabs(value * row[k]);
            UNROLLED for (int j = k + 1; j < PANEL; j++)
                if (j < width) row[j] -= value * s.a[k * s.pitch + j];
        }
        if (given.pivots.indefinite) given.pending[f.slot + task.row + i] += growth;
    }
}

/* Subtract L D L' over columns `begin` to `end` - 1 from the tile at `row` and `column`, short of column `last`.
   It is cut into 256 sets of 4 by 4 entries, each in one thread's registers. */
KERNEL(update, Fronts) {
    TAKE_TASK(task, f);
    double *left = shared, *right = shared + PANEL * TILE, sums[TURNS][4][4];
    FOR(t, 256) UNROLLED for (int e = 0; e < 16; e++) sums[t % TURNS][e / 4][e % 4] = 0;
    for (int from = task.begin; from < task.end; from += PANEL) {
        int depth = fewer(PANEL, task.end - from);
        FOR(k, depth * TILE) {
            const double *column = given.values + f.own + (Index)(from + k / TILE) * f.height;
            start_load(left + k, column + fewer(task.row + k % TILE, f.height - 1));
            start_load(right + k, column + fewer(task.column + k % TILE, f.height - 1));
        }
        await_loads();
        FOR(k, depth * TILE) right[k] *= given.pivots.value[f.first + from + k / TILE];
        __syncthreads();
        FOR(t, 256)
            for (int k = 0; k < depth; k++) {
                const double *down = left + k * TILE + t % 16, *across = right + k * TILE + t / 16;
                UNROLLED for (int e = 0; e < 16; e++)
                    sums[t % TURNS][e / 4][e % 4] += down[16 * (e % 4)] * across[16 * (e / 4)];
            }
        __syncthreads();
    }
    FOR(t, 256) UNROLLED for (int e = 0; e < 16; e++) {
        int i = task.row + t % 16 + 16 * (e % 4), j = task.column + t / 16 + 16 * (e / 4);
        if (j <= i && i < f.height && j < task.last) given.values[column_at(&f, j) + i] -= sums[t % TURNS][e / 4][e % 4];
    }
}

/* The tasks are places. The size of the largest entry of L below each goes to `pending`, by block. */
KERNEL(largest_below, Fronts) {
    int place = ((const int32_t *)given.tasks)[blockIdx.x];
    const Front f = given.fronts[given.front_of[place]];
    double largest = 0;
    for (int j = place - f.first, i = j + 1 + threadIdx.x; i < f.height; i += blockDim.x)
        largest = larger_size(largest, given.values[factor_at(&f, i, j)]);
    largest = over_block(largest, 0);
    if (threadIdx.x == 0) given.pending[blockIdx.x] = largest;
}
