/* The words of `pass.h` on a GPU: a pass is a kernel, in which each thread takes one entry at a time.

   `card.py` puts this file, `pass.h` and the kernels' own files into one text for NVRTC, which has no headers.
   Every loop is shared out by stride, so the same text runs on the host with any count of threads to a block.
   The tests then define the first group of words themselves. */
#ifdef __CUDACC__
typedef signed char int8_t;
typedef unsigned char uint8_t;
typedef int int32_t;
typedef long long int64_t;
#undef INFINITY
#undef NAN
#define INFINITY __longlong_as_double(0x7ff0000000000000LL)
#define NAN __longlong_as_double(0x7ff8000000000000LL)

#define FORMULA static __device__ __forceinline__
#define KERNEL(name, Arguments) \
    extern "C" __global__ void __launch_bounds__(256) name##_kernel(const __grid_constant__ Arguments given)
#define UNROLLED _Pragma("unroll")
#define ROLLED _Pragma("unroll 1")
#define TURNS 1 /* the most turns that a thread takes in a loop of 256 */
extern __shared__ double shared[];
#endif

typedef int64_t Index;
enum { BLOCK = 1 };
#define EACH(i) for (Index i = 0; i < 1; i++)
#define FOR(i, n) for (int i = threadIdx.x; i < (n); i += blockDim.x)

#include "device/pass.h"

/* The largest key wins, whichever comes first. No key is negative. */
FORMULA void raise_to(int64_t *slot, int64_t key) {
    if (key) atomicMax((unsigned long long *)slot, (unsigned long long)key);
}

/* The sum or the largest size over a block's threads, whose count is a power of two, always in the same order.
   It takes a number of `shared` for each thread. */
FORMULA double over_block(double value, int is_sum) {
    shared[threadIdx.x] = value;
    for (unsigned half = blockDim.x / 2; half; half /= 2) {
        __syncthreads();
        if (threadIdx.x < half) {
            double other = shared[threadIdx.x + half];
            shared[threadIdx.x] = value = is_sum ? value + other : larger_size(value, other);
        }
    }
    __syncthreads();
    value = shared[0];
    __syncthreads();
    return value;
}

/* Each block leaves its totals in `partial`, and the host adds them up. */
#define PASS(name, Arguments, sums, maxima)                                                             \
    FORMULA void name##_block(const Arguments *a, int section, Index j, int size, Tally *tally);        \
    typedef struct {                                                                                    \
        Sections sections;                                                                              \
        double *partial;                                                                                \
        Arguments a;                                                                                    \
    } name##_launch;                                                                                    \
    KERNEL(name, name##_launch) {                                                                       \
        Tally tally = {{0}, 0};                                                                         \
        Index own = (Index)blockIdx.x * blockDim.x + threadIdx.x, all = (Index)gridDim.x * blockDim.x;  \
        ROLLED for (int section = 0; section < MOST_SECTIONS; section++)                                \
            for (Index j = given.sections.first[section] + own; j < given.sections.end[section]; j += all) \
                name##_block(&given.a, section, j, 1, &tally);                                          \
        UNROLLED for (int k = 0; k < sums + maxima; k++) {                                              \
            double total = over_block(tally.of[k], k < sums);                                           \
            if (threadIdx.x == 0) given.partial[blockIdx.x * (sums + maxima) + k] = total;              \
        }                                                                                               \
    }                                                                                                   \
    FORMULA void name##_block(const Arguments *a, int section, Index j, int size, Tally *tally)
