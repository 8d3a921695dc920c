/* Enough of CUDA to run the GPU's kernels on the host. A block has one thread, or with THREADED up to so many
   real ones. Several blocks then run at once too, so that ThreadSanitizer sees races within and between them. */
#include <math.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifdef THREADED
#define OWN _Thread_local
enum { MOST_THREADS = THREADED, PROCESSORS = 2 };
static OWN pthread_barrier_t *barrier;
#define __syncthreads() pthread_barrier_wait(barrier)
#else
#define OWN
#define __syncthreads() ((void)0)
#endif

static OWN struct { unsigned x; } threadIdx, blockIdx, blockDim, gridDim;
static OWN double *shared;

#define FORMULA static inline
#define UNROLLED
#define ROLLED
#define TURNS 256
#define KERNEL(name, Arguments)                                                 \
    static void name##_body(const Arguments given);                             \
    void name##_kernel(const void *given) { name##_body(*(const Arguments *)given); } \
    const int name##_kernel_bytes = sizeof(Arguments);                          \
    static void name##_body(const Arguments given)

static inline void atomicMax(unsigned long long *at, unsigned long long value) {
    unsigned long long old = __atomic_load_n(at, __ATOMIC_RELAXED);
    while (old < value && !__atomic_compare_exchange_n(at, &old, value, 1, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
}

typedef struct {
    void (*kernel)(const void *);
    const void *arguments;
    int blocks, threads, shared_bytes, thread, processor, processors;
    double *shared;
    void *barrier;
} Worker;

/* The blocks go last to first, and each finds NaN in its shared memory. */
static void *work(void *given) {
    const Worker *worker = given;
    threadIdx.x = worker->thread, blockDim.x = worker->threads, gridDim.x = worker->blocks, shared = worker->shared;
#ifdef THREADED
    barrier = worker->barrier;
#endif
    for (int block = worker->blocks - 1 - worker->processor; block >= 0; block -= worker->processors) {
        if (threadIdx.x == 0) memset(shared, 255, worker->shared_bytes);
        __syncthreads();
        blockIdx.x = block;
        worker->kernel(worker->arguments);
        __syncthreads();
    }
    return 0;
}

void launch(void (*kernel)(const void *), const void *arguments, int blocks, int threads, int shared_bytes) {
    Worker first = {kernel, arguments, blocks, 1, shared_bytes, 0, 0, 1};
#ifdef THREADED
    pthread_t handles[PROCESSORS][MOST_THREADS];
    pthread_barrier_t barriers[PROCESSORS];
    Worker workers[PROCESSORS][MOST_THREADS];
    first.threads = threads < MOST_THREADS ? threads : MOST_THREADS;
    first.processors = blocks < PROCESSORS ? blocks : PROCESSORS;
    for (int p = 0; p < first.processors; p++) {
        first.processor = p, first.shared = malloc(shared_bytes + 1), first.barrier = barriers + p;
        pthread_barrier_init(barriers + p, 0, first.threads);
        for (int t = 0; t < first.threads; t++) {
            first.thread = t, workers[p][t] = first;
            if (pthread_create(&handles[p][t], 0, work, &workers[p][t])) abort();
        }
    }
    for (int p = 0; p < first.processors; p++) {
        for (int t = 0; t < first.threads; t++) pthread_join(handles[p][t], 0);
        pthread_barrier_destroy(barriers + p);
        free(workers[p][0].shared);
    }
#else
    first.shared = malloc(shared_bytes + 1);
    work(&first);
    free(first.shared);
#endif
}
