"""The loops behind `weights.py`."""
from iipm_cli.data._arrays cimport Csc, csc, doubles, own_doubles


cdef struct Row:
    double heavy, others, weight


def from_own_rows(matrix, weights, double heavy_per_other):
    """For each column, the mean over its rows of their heavy columns' mean weight.

    That counts as 0 for a row without so many heavy columns for each other one that joins rows.
    """
    cdef Csc A = csc(matrix)
    cdef const double* weight = doubles(weights, A.columns)
    cdef list arrays = []
    cdef double* mean = own_doubles(arrays, A.columns)
    cdef Row* rows = <Row*>own_doubles(arrays, 3 * <Py_ssize_t>A.rows)
    cdef Row* row
    cdef int j, k
    with nogil:
        for j in range(A.columns):
            for k in range(A.indptr[j], A.indptr[j + 1]):
                row = &rows[A.indices[k]]
                if weight[j] > 1:
                    row.heavy, row.weight = row.heavy + 1, row.weight + weight[j]
                else:
                    row.others += A.indptr[j + 1] - A.indptr[j] > 1
        for k in range(A.rows):
            row = &rows[k]
            row.weight = row.weight / row.heavy if row.heavy > heavy_per_other * row.others else 0
        for j in range(A.columns):
            for k in range(A.indptr[j], A.indptr[j + 1]):
                mean[j] += rows[A.indices[k]].weight
            mean[j] /= max(A.indptr[j + 1] - A.indptr[j], 1)
    return arrays[0]
