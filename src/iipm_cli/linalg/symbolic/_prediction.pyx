"""What the lengths of A's columns say about the cost of a form, before any analysis. In nanoseconds."""
from libc.stdint cimport int32_t, int64_t

from iipm_cli.data._arrays cimport Csc, csc, ints, own_ints
from iipm_cli.device._lines cimport SHORT
from iipm_cli.linalg.symbolic._costs cimport (
    assembly_cost,
    dense_factor_cost,
    dense_solve_cost,
    flop_cost,
    iteration_cost,
    kept_cost,
    product_cost,
    thin_factor_cost,
    thin_solve_cost,
)


def iteration(double factor, double solve):
    return iteration_cost(factor, solve)


def flops_within(double cost):
    """No factorisation with more operations than this costs less."""
    return cost / flop_cost()


def least_edges(matrix, kept):
    """A lower bound on the edges of a form's graph, each counted at both ends, without building it.

    A row is joined to all other rows of its longest eliminated column.
    """
    cdef Csc A = csc(matrix)
    cdef list work = []
    cdef int count = len(kept), i, j, k = 0, p, length
    cdef const int32_t* kept_columns = ints(kept, count)
    cdef int32_t* degree = own_ints(work, A.rows)
    cdef int64_t edges = 0
    for j in range(A.columns):
        length = A.indptr[j + 1] - A.indptr[j]
        if k < count and kept_columns[k] == j:
            k += 1
            edges += 2 * <int64_t>length
            continue
        for p in range(A.indptr[j], A.indptr[j + 1]):
            degree[A.indices[p]] = max(degree[A.indices[p]], length - 1)
    for i in range(A.rows):
        edges += degree[i]
    return edges


cdef class ColumnCounts:
    """Counts for the form that keeps the columns `kept`, given in increasing order."""

    cdef readonly int longest  # of the eliminated columns
    cdef readonly double pairs  # of entries in one eliminated column
    cdef readonly double listed_pairs  # the same for the short ones, with each entry and itself
    cdef readonly int joining  # eliminated columns with two entries or more
    cdef readonly int64_t bytes  # for the copies of A and their positions in the factor
    cdef readonly double assembly_cost, product_cost
    cdef readonly double unavoidable_cost  # of an iteration in any form
    cdef readonly double least_cost  # of an iteration in this form: its longest column makes a dense block

    def __init__(self, matrix, kept):
        cdef Csc A = csc(matrix)
        cdef int count = len(kept), j, k = 0
        cdef const int32_t* kept_columns = ints(kept, count)
        cdef int64_t length, entries = A.indptr[A.columns]
        self.bytes = 36 * entries + 24 * A.columns
        for j in range(A.columns):
            length = A.indptr[j + 1] - A.indptr[j]
            if k < count and kept_columns[k] == j:
                k += 1
                self.assembly_cost += kept_cost(length)
                continue
            self.longest = max(self.longest, length)
            self.pairs += length * (length - 1) // 2
            self.joining += length > 1
            self.assembly_cost += assembly_cost(length)
            self.listed_pairs += length * (length + 1) // 2 if length <= SHORT else 0
        self.bytes += <int64_t>(4 * self.listed_pairs)
        self.product_cost = product_cost(A.rows, A.columns, entries)
        self.unavoidable_cost = iteration_cost(
            A.rows * thin_factor_cost(0), self.product_cost + A.rows * thin_solve_cost(0)
        )
        self.least_cost = self.unavoidable_cost + iteration_cost(
            self.assembly_cost + dense_factor_cost(self.longest, 0), dense_solve_cost(self.longest, 0)
        )
