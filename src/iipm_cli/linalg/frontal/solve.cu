/* x <- -(L D L')^-1 x, and single paths through L. A task is a small front, or a part of a panel of a large one:
   that of columns `begin` to `end` - 1. Each block solves the panel's head again, and the first stores it. */
#include "linalg/frontal/blocks.cu"

/* The head of the panel, or all of a small front's columns, and a vector for its rows. */
typedef struct {
    double *l, *v;
    int width, size, pitch;
} Head;

FORMULA Head loaded(const Fronts *F, const Front *f, const Task *task) {
    Head h;
    h.width = task->end - task->begin, h.size = f->is_large ? h.width : f->height, h.pitch = h.size | 1;
    h.l = shared, h.v = shared + h.width * h.pitch;
    FOR(k, h.width * h.size) {
        int j = k / h.size, i = k % h.size;
        if (i > j) start_load(h.l + j * h.pitch + i, F->values + factor_at(f, task->begin + i, task->begin + j));
    }
    return h;
}

/* In a large front, the block has a chunk of rows from `row` on. */
KERNEL(forward, Fronts) {
    TAKE_TASK(task, f);
    Head h = loaded(&given, &f, &task);
    double *pending = given.pending + f.slot;
    FOR(j, h.size) h.v[j] = f.is_large ? pending[task.begin + j] : own_part(&given, &f, j) + from_children(&given, &f, j, 0, 1);
    await_loads();
    for (int k = 0; k < h.width; k++) {
        for (int i = k + 1 + threadIdx.x; i < h.size; i += blockDim.x) h.v[i] -= h.l[k * h.pitch + i] * h.v[k];
        __syncthreads();
    }
    FOR(j, task.row == task.end ? h.size : 0) {
        Index place = f.first + task.begin + j;
        if (j < h.width) given.x[place] = -h.v[j] * given.pivots.inverse[place];
        else pending[j] = h.v[j];
    }
    FOR(i, f.is_large ? fewer(CHUNK, f.height - task.row) : 0) {
        const double *entries = given.values + column_at(&f, task.begin) + task.row + i;
        double sum = 0;
        UNROLLED for (int j = 0; j < SOLVE_PANEL; j++)
            if (j < h.width) sum += entries[(Index)j * f.height] * h.v[j];
        pending[task.row + i] -= sum;
    }
}

/* Column `column` of a large front takes in the unknowns of its ancestors. */
KERNEL(reach_down, Fronts) {
    TAKE_TASK(task, f);
    const double *entries = given.values + column_at(&f, task.column);
    double sum = 0;
    for (int i = f.width + threadIdx.x; i < f.height; i += blockDim.x) sum += entries[i] * given.x[given.rows[f.slot + i]];
    sum = over_block(sum, 1);
    if (threadIdx.x == 0) given.pending[f.slot + task.column] = given.x[f.first + task.column] - sum;
}

/* In a large front, the block passes the panel's unknowns on to a chunk of the earlier columns, from `column` on. */
KERNEL(backward, Fronts) {
    TAKE_TASK(task, f);
    Head h = loaded(&given, &f, &task);
    double *pending = given.pending + f.slot;
    FOR(j, h.size) h.v[j] = f.is_large ? pending[task.begin + j] : given.x[given.rows[f.slot + j]];
    await_loads();
    FOR(j, h.width) {
        double sum = 0;
        for (int i = h.width; i < h.size; i++) sum += h.l[j * h.pitch + i] * h.v[i];
        h.v[j] -= sum;
    }
    __syncthreads();
    for (int i = h.width - 1; i > 0; i--) {
        FOR(j, i) h.v[j] -= h.l[j * h.pitch + i] * h.v[i];
        __syncthreads();
    }
    FOR(j, task.column == 0 ? h.width : 0) given.x[f.first + task.begin + j] = h.v[j];
    FOR(j, fewer(CHUNK, task.begin - task.column)) {
        const double *entries = given.values + column_at(&f, task.column + j) + task.begin;
        double sum = 0;
        UNROLLED for (int i = 0; i < SOLVE_PANEL; i++)
            if (i < h.width) sum += entries[i] * h.v[i];
        pending[task.column + j] -= sum;
    }
}

/* A block follows one of the new paths, from its lowest front to the root. */
KERNEL(follow, PathsInFronts) {
    const Fronts *F = &given.F;
    const Path path = given.paths.paths[given.paths.known + blockIdx.x];
    if (!path.length) return;
    double *v = given.work + 2 * (Index)blockIdx.x * given.tallest, *next = v + given.tallest;
    Front f = F->fronts[F->front_of[path.start]];
    FOR(i, f.height) v[i] = 0;
    __syncthreads();
    for (int p = path.first + threadIdx.x; p < path.end; p += blockDim.x)
        v[position_of(F->rows + f.slot, f.height, given.paths.entry_places[p])] = given.paths.entry_values[p];
    __syncthreads();
    for (int left = path.length, from = path.start - f.first;; from = 0) {
        for (int k = from; k < f.width; k++) {
            double z = v[k];
            if (z == 0) continue;
            for (int i = k + 1 + threadIdx.x; i < f.height; i += blockDim.x) v[i] -= F->values[factor_at(&f, i, k)] * z;
            __syncthreads();
        }
        FOR(k, f.width) {
            int at = left - 1 - k;
            path.places[at] = f.first + k, path.z[at] = v[k], path.divided[at] = v[k] * F->pivots.inverse[f.first + k];
        }
        if (!(left -= f.width)) return;
        Front parent = F->fronts[f.parent];
        FOR(i, parent.height) next[i] = 0;
        __syncthreads();
        for (int i = f.width + threadIdx.x; i < f.height; i += blockDim.x) next[F->in_parent[f.slot + i]] = v[i];
        __syncthreads();
        double *done = v;
        v = next, next = done, f = parent;
    }
}
