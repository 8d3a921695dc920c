/* Sets of nodes as rows of 64-bit words. */
#ifndef IIPM_BITS_H
#define IIPM_BITS_H
#include <stdint.h>

#include "machine/_simd.h"

#ifdef HAS_VECTORS
#define count_bits __builtin_popcountll
#define lowest_bit __builtin_ctzll
#else
static inline int count_bits(uint64_t word) {
    word -= word >> 1 & 0x5555555555555555;
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
    return (int)(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
}
static inline int lowest_bit(uint64_t word) { return count_bits(~word & (word - 1)); }
#endif

/* A nonzero word of a set. */
typedef struct {
    uint64_t bits, salt;
    int64_t index;
} Word;

/* The hash of a union of disjoint sets is the sum of their hashes. */
static inline uint64_t hash_bits(uint64_t bits, uint64_t salt) {
    return (bits + (bits >> 32) * 0x9e3779b9) * salt;
}

static inline uint64_t salt_of(uint64_t index) {
    uint64_t mixed = (index + 1) * 0x9e3779b97f4a7c15;
    return (mixed ^ mixed >> 29) * 0xd6e8feb86659fd93 | 1;
}

/* Add the clique to the rows of its members, and bring their sizes and hashes up to date. */
DISPATCHED(join_clique,
           (uint64_t *rows, int64_t stride, const Word *clique, int words, const int32_t *members, int count,
            int32_t *sizes, uint64_t *hashes),
           (rows, stride, clique, words, members, count, sizes, hashes)) {
    for (int k = 0; k < count; k++) {
        uint64_t *row = rows + members[k] * stride, hash = 0;
        int added = 0;
        for (const Word *word = clique; word < clique + words; word++) {
            uint64_t fresh = word->bits & ~row[word->index];
            row[word->index] |= fresh;
            added += count_bits(fresh);
            hash += hash_bits(fresh, word->salt);
        }
        sizes[members[k]] += added;
        hashes[members[k]] += hash;
    }
}

#endif
