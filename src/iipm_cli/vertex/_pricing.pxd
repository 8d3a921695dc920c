# What the primal and dual loops share: the list of infeasibilities that they choose from, and their thresholds.
from libc.stdint cimport int32_t, uint32_t

from iipm_cli.data._arrays cimport own_doubles, own_ints


cdef struct Infeasibilities:
    # The square of each; 0 for an entry that is not listed, and −1 for one that is listed but now feasible.
    int32_t count
    int32_t* index
    double* square


cdef inline Infeasibilities own_infeasibilities(list owner, int size) except *:
    return Infeasibilities(0, own_ints(owner, size + 1), own_doubles(owner, size))


cdef inline void note(Infeasibilities* found, int i, double amount, double tolerance) noexcept nogil:
    """Amounts are measured in tolerances, so that no square underflows."""
    cdef bint listed = found.square[i] != 0
    if amount > tolerance:
        found.index[found.count], found.square[i] = i, (amount / tolerance) * (amount / tolerance)
        found.count += not listed
    elif listed:
        found.square[i] = -1


cdef inline int steepest(Infeasibilities* found, const double* weights) noexcept nogil:
    """The entry whose square is largest against its weight, or −1. Unlists the feasible ones."""
    cdef int i, k, count = 0, best = -1
    cdef double square, score = -1
    for k in range(found.count):
        i = found.index[k]
        square = found.square[i]
        if square < 0:
            found.square[i] = 0
            continue
        found.index[count] = i
        count += 1
        if square > score * weights[i] or best < 0:
            best, score = i, square / weights[i]
    found.count = count
    return best


cdef inline double scattered(uint32_t seed) noexcept nogil:
    """A number from 1 to 2 that has no pattern in the seed, and is the same in every solve."""
    seed = (seed ^ (seed >> 15)) * 0x2C1B3C6DU
    seed = (seed ^ (seed >> 12)) * 0x297A2D39U
    return 1 + (seed ^ (seed >> 15)) / 4294967296.0
