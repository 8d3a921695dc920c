"""Equations that sum to 0 = 0, as the balances of a Markov chain's states do."""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

from iipm_cli.prepare.presolve._matrix cimport Entry, Line
from iipm_cli.prepare.presolve._thresholds cimport SAME_COEFFICIENT
from iipm_cli.prepare.presolve._work cimport Work, remove_row


cdef void remove_balanced_row(Work* w) noexcept nogil:
    """If the equations with no constant cancel in every column, any one of them follows from the rest.

    The factorisation would leave out one at random. If hardly anything flows through that one, the rest
    stay as good as singular. So the one that the cheapest column adds most to goes here, as flow gathers there.
    """
    cdef const Line* row
    cdef Entry entry
    cdef double total, terms, largest, least = INFINITY
    cdef int32_t j, p, main = -1, chosen = -1
    for j in range(w.columns.count):
        total = terms = largest = 0
        for p in range(w.columns.at[j].size):
            entry = w.columns.at[j].entries[p]
            row = &w.rows.at[entry.index]
            if row.bounds.lower == 0 == row.bounds.upper:
                total, terms = total + entry.value, terms + fabs(entry.value)
                if fabs(entry.value) > largest:
                    largest, main = fabs(entry.value), entry.index
        if fabs(total) > SAME_COEFFICIENT * terms:
            return
        if terms and w.cost[j] < least:
            least, chosen = w.cost[j], main
    if chosen >= 0:
        remove_row(w, chosen)
