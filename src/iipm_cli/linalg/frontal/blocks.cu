/* What the kernels of the factor and of its solves share. */
#include "linalg/frontal/fronts.h"

/* Copy to shared memory without waiting for the source, so that all of a block's loads are in flight together. */
FORMULA void start_load(double *to, const double *from) {
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 800
    asm volatile("cp.async.ca.shared.global [%0], [%1], 8;" ::"r"((unsigned)__cvta_generic_to_shared(to)), "l"(from));
#else
    *to = *from;
#endif
}

FORMULA void await_loads(void) {
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 800
    asm volatile("cp.async.wait_all;" ::: "memory");
#endif
    __syncthreads();
}

#define TAKE_TASK(task, f)                                     \
    const Task task = ((const Task *)given.tasks)[blockIdx.x]; \
    const Front f = given.fronts[task.front]

FORMULA int fewer(int a, int b) { return a < b ? a : b; }

/* What the children have left for row j, in steps of `stride` from their item `skipped` on. */
FORMULA double from_children(const Fronts *F, const Front *f, int j, int skipped, int stride) {
    double sum = 0;
    for (int k = F->first_item[f->slot + j] + skipped, end = F->first_item[f->slot + j + 1]; k < end; k += stride)
        sum += F->pending[F->items[k].slot];
    return sum;
}

FORMULA double own_part(const Fronts *F, const Front *f, int j) { return j < f->width ? F->x[f->first + j] : 0; }

/* Begin `pending` for rows `begin` to `end` - 1 of a large front. A row with many items has a block to itself. */
KERNEL(collect, Fronts) {
    TAKE_TASK(task, f);
    if (task.end - task.begin > 1) {
        for (int j = task.begin + threadIdx.x; j < task.end; j += blockDim.x)
            given.pending[f.slot + j] = own_part(&given, &f, j) + from_children(&given, &f, j, 0, 1);
        return;
    }
    double sum = over_block(from_children(&given, &f, task.begin, threadIdx.x, blockDim.x), 1);
    if (threadIdx.x == 0) given.pending[f.slot + task.begin] = own_part(&given, &f, task.begin) + sum;
}
