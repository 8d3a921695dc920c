/* The shortest decimal that reads back as a given double, and of several such the nearest.
   This is Giulietti's Schubfach method. It gives the digits of Python's repr, many times faster. */
#include <stdint.h>
#include <string.h>

/* Scaling a double to an integer of 17 digits takes powers of ten from 10^-292 to 10^324. */
#define LEAST_POWER (-292)
#define POWER_COUNT 617

typedef struct { uint64_t high, low; } Wide;
typedef struct { uint64_t digits; int exponent; } Decimal;

static inline Wide wide_product(uint64_t a, uint64_t b) {
#ifdef __SIZEOF_INT128__
    return (Wide){(uint64_t)((unsigned __int128)a * b >> 64), a * b};
#else
    uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    uint64_t middle = a1 * b0 + (a0 * b0 >> 32);
    Wide product = {a1 * b1 + (middle >> 32) + (((uint32_t)middle + a0 * b1) >> 32), a * b};
    return product;
#endif
}

/* power * factor / 2^128, made odd if it is not whole, so that it compares rightly with any even number. */
static inline uint64_t rounded_to_odd(Wide power, uint64_t factor) {
    Wide product = wide_product(power.high, factor);
    uint64_t fraction = product.low + wide_product(power.low, factor).high;
    return (product.high + (fraction < product.low)) | (fraction > 1);
}

/* For a finite value above zero. powers[k] has the leading 128 bits of 10^(LEAST_POWER + k), rounded up.
   The digits may end in zeros. */
static inline Decimal shortest_decimal(double value, const Wide *powers) {
    const uint64_t hidden_bit = (uint64_t)1 << 52;
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    int biased = (int)(bits >> 52);
    /* value = c * 2^q */
    uint64_t c = (bits & (hidden_bit - 1)) | (biased ? hidden_bit : 0);
    int q = (biased ? biased : 1) - 1075;
    if (-52 <= q && q <= 0 && (c >> -q) << -q == c) return (Decimal){c >> -q, 0};

    /* Below a power of two, the doubles are half as far apart. */
    int uneven = c == hidden_bit && biased > 1;
    /* 10^k is the largest power within the width of the interval that rounds to the value. The constants
       are log10(2), log10(4/3) and log2(10) in fixed point. */
    int k = (q * 1262611 - (uneven ? 524031 : 0)) >> 22;
    int shift = q + ((-k * 1741647) >> 19) + 1;
    Wide power = powers[-k - LEAST_POWER];
    /* The interval in quarters of 10^k. Ties round to even, so its ends belong to an even c only. */
    uint64_t lower = rounded_to_odd(power, (4 * c - 2 + uneven) << shift) + (c & 1);
    uint64_t centre = rounded_to_odd(power, (4 * c) << shift);
    uint64_t upper = rounded_to_odd(power, (4 * c + 2) << shift) - (c & 1);

    /* It holds at most one multiple of 10^(k+1), and at least one of 10^k. */
    uint64_t units = centre / 4, tens = units / 10;
    int below = lower <= 40 * tens, above = 40 * tens + 40 <= upper;
    if (tens && below != above) return (Decimal){tens + above, k + 1};
    below = lower <= 4 * units, above = 4 * units + 4 <= upper;
    if (below == above) above = centre > 4 * units + 2 || (centre == 4 * units + 2 && (units & 1));
    return (Decimal){units + above, k};
}
