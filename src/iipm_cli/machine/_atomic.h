/* Sequentially consistent operations on 64-bit counters, and ways to wait for one. */
#ifndef IIPM_ATOMIC_H
#define IIPM_ATOMIC_H
#include <stdint.h>

#ifdef _WIN32
#include <windows.h>
static inline int64_t counter_add(int64_t *counter, int64_t step) { return InterlockedAdd64(counter, step); }
static inline int64_t counter_get(int64_t *counter) { return InterlockedCompareExchange64(counter, 0, 0); }
static inline int counter_swap(int64_t *counter, int64_t from, int64_t to) {
    return InterlockedCompareExchange64(counter, to, from) == from;
}
static inline void spin(void) { YieldProcessor(); }
static inline void give_way(void) { SwitchToThread(); }
/* Sleep waits for the next tick of 16 ms. A precise timer (flag 2, since Windows 10) does not. */
static inline void nap(void) {
    LARGE_INTEGER due = {.QuadPart = -500}; /* from now, in tenths of a microsecond */
    HANDLE timer = CreateWaitableTimerExW(0, 0, 2, TIMER_ALL_ACCESS);
    if (timer && SetWaitableTimer(timer, &due, 0, 0, 0, 0)) WaitForSingleObject(timer, INFINITE);
    else Sleep(1);
    if (timer) CloseHandle(timer);
}
static inline long process_id(void) { return 0; } /* Windows has no fork. */
#else
#include <sched.h>
#include <time.h>
#include <unistd.h>
static inline int64_t counter_add(int64_t *counter, int64_t step) {
    return __atomic_add_fetch(counter, step, __ATOMIC_SEQ_CST);
}
static inline int64_t counter_get(int64_t *counter) { return __atomic_load_n(counter, __ATOMIC_SEQ_CST); }
static inline int counter_swap(int64_t *counter, int64_t from, int64_t to) {
    return __atomic_compare_exchange_n(counter, &from, to, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}
static inline void spin(void) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}
static inline void give_way(void) { sched_yield(); }
static inline void nap(void) {
    struct timespec time = {0, 50000};
    nanosleep(&time, 0);
}
static inline long process_id(void) { return getpid(); }
#endif

/* Most waits are over within microseconds. A longer one offers the core to whoever needs it, which on a
   busy machine may be the very thread that is awaited. It does so only now and then, because a system
   call slows down the other thread of the same physical core. */
enum { SPINS_PER_OFFER = 256, PATIENCE = 40 * SPINS_PER_OFFER };

static inline void back_off(int64_t attempt) {
    if (attempt >= PATIENCE) nap();
    else if ((attempt + 1) % SPINS_PER_OFFER) spin();
    else give_way();
}

#endif
