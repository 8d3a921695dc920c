/* A keyed hash of a name. With a secret key, no file can be made whose names all collide. */
#include <stdint.h>
#include <string.h>

/* The two halves of the 128-bit product, folded together: every input bit reaches every output bit. */
static inline uint64_t folded_product(uint64_t a, uint64_t b) {
#ifdef __SIZEOF_INT128__
    unsigned __int128 product = (unsigned __int128)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
#else
    uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    uint64_t middle = a1 * b0 + (a0 * b0 >> 32);
    return a * b ^ (a1 * b1 + (middle >> 32) + (((uint32_t)middle + a0 * b1) >> 32));
#endif
}

/* The last eight bytes of a name as one word. Names of equal size up to eight differ if their tails do. */
static inline uint64_t tail_of(const char *text, size_t size) {
    const unsigned char *bytes = (const unsigned char *)text;
    uint64_t word;
    uint32_t first, last;
    if (size >= 8) {
        memcpy(&word, text + size - 8, 8);
        return word;
    }
    if (size >= 4) {
        memcpy(&first, text, 4);
        memcpy(&last, text + size - 4, 4);
        return (uint64_t)first << 32 | last;
    }
    return size ? (uint64_t)bytes[0] << 16 | (uint64_t)bytes[size / 2] << 8 | bytes[size - 1] : 0;
}

static inline uint32_t hash_of(const char *text, size_t size, const uint64_t key[4]) {
    uint64_t state = key[0] + size * key[3], word;
    for (size_t at = 0; at + 8 < size; at += 8) {
        memcpy(&word, text + at, 8);
        state = folded_product(state ^ word, key[1]);
    }
    return (uint32_t)folded_product(folded_product(state ^ tail_of(text, size), key[1]), key[2]);
}
