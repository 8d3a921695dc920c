"""A solve with a basis, written out as a graph without cycles."""
import numpy as np

from libc.stdint cimport int32_t, int64_t

from iipm_cli.data._arrays cimport doubles, ints
from iipm_cli.linalg.lu._sparse cimport Lines
from iipm_cli.vertex._tableau cimport Tableau

from iipm_cli.problem import Matrix

# The basis is known to be regular, so no pivot is too small.
cdef double ANY_PIVOT = 1e-60


def inverse_graph(Tableau t, variables):
    """Column k of the result lists the edges from node k, and a node's value is the weighted sum of those before it.

    The nodes are these nonbasic variables, then a row of L⁻¹ for each row, then the basic variables by position.
    With 1 at a variable's node, the last hold B⁻¹w for its column w. This may change the positions.
    """
    cdef int i, j, k, count = len(variables), m = t.m
    cdef const int32_t* chosen = ints(variables, count)
    if t.factors.updates:
        t.singular = ANY_PIVOT
        t.refactor()
    cdef const Lines* lower = &t.factors.lower_columns.lines
    cdef const Lines* upper = &t.factors.upper_columns.lines
    cdef const double* diagonal = t.factors.diagonal
    cdef int64_t entry, edges = m + lower.used + upper.used, nodes = count + 2 * <int64_t>m
    for k in range(count):
        edges += t.W.indptr[chosen[k] + 1] - t.W.indptr[chosen[k]]
    if max(edges, nodes) >= np.iinfo(np.int32).max:
        raise MemoryError("the factors of the basis are too large for ranging")
    indptr, indices, data = np.zeros(nodes + 1, np.int32), np.empty(edges, np.int32), np.empty(edges)
    cdef int32_t* end = ints(indptr, nodes + 1) + 1
    cdef int32_t* target = ints(indices, edges)
    cdef double* weight = doubles(data, edges)
    edges = 0
    for k in range(count):
        for entry in range(t.W.indptr[chosen[k]], t.W.indptr[chosen[k] + 1]):
            target[edges], weight[edges] = count + t.W.indices[entry], t.W.data[entry]
            edges += 1
        end[k] = edges
    for i in range(m):
        for entry in range(lower.start[i], lower.start[i] + lower.count[i]):
            target[edges], weight[edges] = count + lower.index[entry], -lower.value[entry]
            edges += 1
        target[edges], weight[edges] = count + m + i, 1 / diagonal[i]
        edges += 1
        end[count + i] = edges
    for i in range(m):
        for entry in range(upper.start[i], upper.start[i] + upper.count[i]):
            j = upper.index[entry]
            target[edges], weight[edges] = count + m + j, -upper.value[entry] / diagonal[j]
            edges += 1
        end[count + m + i] = edges
    return Matrix(nodes, nodes, indptr, indices[:edges], data[:edges])
