/* One set of dense kernels, for vectors of LANES numbers. Included once for each width. */
#if LANES == 1
typedef double Vector;
#define LANE(vector, l) (vector)
#else
typedef double Vector __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define LANE(vector, l) (vector)[l]
#endif

#include "_dense_factor.h"
#include "_dense_solve.h"

static const Kernels NAME(kernels) = {
    NAME(update),       NAME(factor),       NAME(finish),        NAME(forward),      NAME(backward),
    NAME(forward_head), NAME(forward_rows), NAME(backward_rows), NAME(backward_head),
};

#undef LANE
#undef LANES
