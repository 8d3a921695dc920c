/* Small pages of fresh memory are first touched at a sixth of the speed of large ones, and a visit at random
   must first find its page. NumPy asks for large pages for its arrays. This does so for a block from malloc. */
#ifndef IIPM_PAGES_H
#define IIPM_PAGES_H
#include <stddef.h>
#include <stdint.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

static inline void *with_large_pages(void *block, size_t size) {
#ifdef MADV_HUGEPAGE
    const uintptr_t page = 4096, first = (uintptr_t)block & -page;
    if (block && size >= 1 << 22) madvise((void *)first, (uintptr_t)block + size - first, MADV_HUGEPAGE);
#endif
    return block;
}

#endif
