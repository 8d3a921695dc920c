/* Reading a text eight bytes at a time. */
#include <stdint.h>
#include <string.h>

static inline int lowest_bit(uint64_t bits) {
#if defined(__GNUC__) || defined(__clang__)
    return __builtin_ctzll(bits);
#else
    int place = 0;
    while (!(bits >> place & 1)) place++;
    return place;
#endif
}

/* The first byte is the lowest on any machine. Compilers make one load of this. */
static inline uint64_t eight_bytes(const char *text) {
    const unsigned char *b = (const unsigned char *)text;
    return (uint64_t)b[0] | (uint64_t)b[1] << 8 | (uint64_t)b[2] << 16 | (uint64_t)b[3] << 24 |
           (uint64_t)b[4] << 32 | (uint64_t)b[5] << 40 | (uint64_t)b[6] << 48 | (uint64_t)b[7] << 56;
}

/* The top bit of each byte that is above `least`, which is below 128. */
static inline uint64_t bytes_above(uint64_t bytes, uint64_t least) {
    const uint64_t each = 0x0101010101010101u;
    return (((bytes & 0x7f * each) + (0x7f - least) * each) | bytes) & 0x80 * each;
}

/* A bit for each of 8 to 64 bytes that is no blank. None is set if one is a control character, such as a tab. */
static inline uint64_t word_bits(const char *text, size_t size) {
    uint64_t bits = 0, printable = 0x8080808080808080u;
    for (size_t next = 0; next < size; next += 8) {
        size_t at = next + 8 <= size ? next : size - 8;
        uint64_t bytes = eight_bytes(text + at);
        printable &= bytes_above(bytes, ' ' - 1);
        bits |= (bytes_above(bytes, ' ') * 0x0002040810204081u >> 56) << at;
    }
    return printable == 0x8080808080808080u ? bits : 0;
}
