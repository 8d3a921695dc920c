"""The loops behind `standard.py`, which describes the form."""
cimport numpy as cnp
from libc.math cimport fabs, isfinite
from libc.stdint cimport int8_t, int32_t

from iipm_cli.data._arrays cimport Lp, doubles, empty, ints, lp, own_codes, own_doubles, own_ints

from iipm_cli.problem import Matrix

cdef enum:  # The first three are also the order of the standard form's columns.
    BOXED
    FREE
    ONE_SIDED
    FIXED


cdef inline int8_t kind_of(double lower, double upper) noexcept nogil:
    if lower == upper:
        return FIXED
    if isfinite(lower) and isfinite(upper):
        return BOXED
    return ONE_SIDED if isfinite(lower) or isfinite(upper) else FREE


cdef inline (double, double) anchor(double lower, double upper) noexcept nogil:
    """The bound to measure from, and the direction away from it. The one nearer zero loses the fewest digits."""
    if fabs(upper) < fabs(lower):
        return upper, -1
    return lower if isfinite(lower) else 0, 1


cdef inline (double, double) ordered(double a, double b) noexcept nogil:
    return min(a, b), max(a, b)


def build(problem, row_scales, column_scales):
    """The fields of `StandardForm` from A to offset, then those of its `Origins` and of its `Unshifted`."""
    cdef Lp p = lp(problem)
    cdef int i, j, k, at, m = 0, rows = p.A.rows, columns = p.A.columns
    cdef const double* row_scale = doubles(row_scales, rows)
    cdef const double* column_scale = doubles(column_scales, columns)
    cdef list work = [], out = []
    cdef int8_t* kind = own_codes(work, columns + rows)
    cdef int32_t* new_row = own_ints(work, rows)
    cdef int first[5]
    cdef Py_ssize_t room = p.A.indptr[columns]
    first[:] = [0, 0, 0, 0, 0]

    # Entry j < columns is a column; entry columns + i is row i's slack. A free row is left out.
    for j in range(columns):
        kind[j] = kind_of(p.col_lower[j], p.col_upper[j])
    for i in range(rows):
        kind[columns + i] = kind_of(p.row_lower[i], p.row_upper[i])
        if kind[columns + i] == FREE:
            kind[columns + i], new_row[i] = FIXED, -1
        else:
            new_row[i] = m
            m += 1
            room += kind[columns + i] != FIXED
    if room > 0x7FFFFFFF or 2 * (<Py_ssize_t>rows + columns) > 0x7FFFFFFF:
        raise MemoryError("the standard form has more entries than 32-bit indices can count")
    for j in range(columns + rows):
        first[kind[j] + 1] += 1
    cdef int boxed = first[1 + BOXED], free = first[1 + FREE], n = boxed + free + first[1 + ONE_SIDED]
    first[FREE], first[ONE_SIDED] = boxed, boxed + free

    cdef double* b = own_doubles(out, m + boxed)
    cdef double* c = own_doubles(out, n + boxed + free)
    cdef int32_t* source = own_ints(out, n)
    cdef double* factor = own_doubles(out, n)
    cdef double* origin = own_doubles(out, columns)
    cdef int32_t* row_source = own_ints(out, m)
    cdef double* row_factor = own_doubles(out, m)
    cdef double* lowest = own_doubles(out, n)
    cdef double* highest = own_doubles(out, n)
    cdef double* right = own_doubles(out, m)
    starts, row_indices, entries = (
        empty(n + 1, cnp.NPY_INT32), empty(room, cnp.NPY_INT32), empty(room, cnp.NPY_FLOAT64)
    )
    cdef int32_t* indptr = ints(starts, n + 1)
    cdef int32_t* indices = ints(row_indices, room)
    cdef double* data = doubles(entries, room)
    cdef double offset = p.offset, width, sign

    with nogil:
        for j in range(columns + rows):
            if kind[j] != FIXED:
                source[first[kind[j]]] = j
                first[kind[j]] += 1
        for i in range(rows):
            if new_row[i] >= 0:
                row_source[new_row[i]], row_factor[new_row[i]] = i, row_scale[i]
                b[new_row[i]] = anchor(p.row_lower[i], p.row_upper[i])[0]
                right[new_row[i]] = b[new_row[i]] if kind[columns + i] == FIXED else 0
        for j in range(columns):
            origin[j] = anchor(p.col_lower[j], p.col_upper[j])[0]
            if origin[j] != 0:
                offset += p.c[j] * origin[j]
                for k in range(p.A.indptr[j], p.A.indptr[j + 1]):
                    if new_row[p.A.indices[k]] >= 0:
                        b[new_row[p.A.indices[k]]] -= p.A.data[k] * origin[j]
                        if kind[j] == FIXED:
                            right[new_row[p.A.indices[k]]] -= p.A.data[k] * origin[j]
        for i in range(m):
            b[i] *= row_factor[i]
            right[i] *= row_factor[i]

        indptr[0] = room = 0
        for at in range(n):
            j = source[at]
            if j < columns:
                factor[at] = anchor(p.col_lower[j], p.col_upper[j])[1] * column_scale[j]
                c[at] = p.c[j] * factor[at]
                width = (p.col_upper[j] - p.col_lower[j]) / column_scale[j]
                lowest[at], highest[at] = ordered(p.col_lower[j] / factor[at], p.col_upper[j] / factor[at])
                for k in range(p.A.indptr[j], p.A.indptr[j + 1]):
                    i = p.A.indices[k]
                    indices[room], data[room] = new_row[i], p.A.data[k] * row_scale[i] * factor[at]
                    room += new_row[i] >= 0
            else:
                i = j - columns
                sign = anchor(p.row_lower[i], p.row_upper[i])[1]
                width = (p.row_upper[i] - p.row_lower[i]) * row_scale[i]
                indices[room], data[room], source[at] = new_row[i], -sign, -1
                sign *= row_scale[i]
                lowest[at], highest[at] = ordered(p.row_lower[i] * sign, p.row_upper[i] * sign)
                room += 1
            indptr[at + 1] = room
            if at < boxed:
                b[m + at] = width
            elif at < boxed + free:
                c[n + at] = -c[at]
    matrix = Matrix(m, n, starts, row_indices[:room], entries[:room])
    return (matrix, out[0], out[1], boxed, free, offset), out[2:7], out[7:]


def add_columns(target, values, sources, factors, int boxed, int free):
    """target[source] += factor·x, over the standard form's columns that stand for one of the problem's."""
    cdef int at, n = len(sources)
    cdef const int32_t* source = ints(sources, n)
    cdef const double* factor = doubles(factors, n)
    cdef const double* x = doubles(values, n + boxed + free)
    cdef double* total = doubles(target, 0)
    for at in range(n):
        if source[at] >= 0:
            total[source[at]] += factor[at] * (x[at] - x[n + at] if boxed <= at < boxed + free else x[at])


def set_entries(target, values, sources, factors, double divisor):
    """target[source] = factor·value/divisor, where there is a source."""
    cdef int at, n = len(sources)
    cdef const int32_t* source = ints(sources, n)
    cdef const double* factor = doubles(factors, n)
    cdef const double* value = doubles(values, n)
    cdef double* entry = doubles(target, 0)
    for at in range(n):
        if source[at] >= 0:
            entry[source[at]] = value[at] * factor[at] / divisor


cdef double largest_finite(const double* bounds, int size, double largest) noexcept nogil:
    cdef int i
    for i in range(size):
        largest = max(largest, fabs(bounds[i]) if isfinite(bounds[i]) else 0)
    return largest


def largest_bound(problem):
    """The size of the largest finite bound."""
    cdef Lp p = lp(problem)
    cdef double rows = largest_finite(p.row_lower, p.A.rows, largest_finite(p.row_upper, p.A.rows, 0))
    return largest_finite(p.col_lower, p.A.columns, largest_finite(p.col_upper, p.A.columns, rows))
