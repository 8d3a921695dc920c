"""The reduced problem as arrays, and the way back from it."""
cimport cython
cimport numpy as cnp
from libc.math cimport fabs
from libc.stdint cimport INT32_MAX, int8_t, int32_t, int64_t
from libc.stdlib cimport free
from libc.string cimport memset

from iipm_cli.data._arrays cimport Lp, codes, doubles, empty, ints, lp, zeros
from iipm_cli.prepare.presolve._intervals cimport finite
from iipm_cli.prepare.presolve._log cimport (
    BOUND_FROM_ROW,
    FIXED_COLUMN,
    FORCING_ROW,
    MERGED_ROWS,
    PIVOT,
    SLACK,
    Log,
    Point,
    Reduction,
    stored_size,
)
from iipm_cli.prepare.presolve._matrix cimport Entry, Line, Lines
from iipm_cli.prepare.presolve._rounding cimport unless_cancelled
from iipm_cli.prepare.presolve._work cimport Work, count_entries
from iipm_cli.prepare.presolve.rules._columns cimport undo_fixed_column, undo_slack
from iipm_cli.prepare.presolve.rules._parallel cimport undo_merged_columns, undo_merged_rows
from iipm_cli.prepare.presolve.rules._rows cimport undo_bound_from_row, undo_forcing_row
from iipm_cli.prepare.presolve.rules._substitution cimport undo_pivot

from iipm_cli.problem import Matrix, Problem


@cython.final
cdef class Presolved:
    """The reduced `problem`, whose objective agrees with the original's, and the maps back to that.

    The maps change nothing, and take any point: they do not ask it to be optimal, basic or feasible.
    """

    def __dealloc__(self):
        free(self.log.reductions)
        free(self.log.entries)

    def restore(self, x, y):
        """The original's values and row duals. Feasibility carries over, and the gap does not grow."""
        return self.carry_back(x, y, None, False)[:2]

    def restore_vertex(self, x, y, basic):
        """The same, with 1 for each column and then each row of a basis. It may be a few pivots from optimal."""
        return self.carry_back(x, y, basic, False)

    def restore_farkas(self, y):
        """The original's proof of infeasibility, from the reduced problem's."""
        return self.carry_back(zeros(self.problem.A.columns, cnp.NPY_FLOAT64), y, None, True)[1]

    def restore_ray(self, d):
        """The original's improving ray, from the reduced problem's."""
        return self.carry_back(d, zeros(self.problem.A.rows, cnp.NPY_FLOAT64), None, True)[0]

    cdef tuple carry_back(self, x, y, basic, bint is_ray):
        cdef Lp reduced = lp(self.problem)
        cdef const double* reduced_x = doubles(x, reduced.A.columns)
        cdef const double* reduced_y = doubles(y, reduced.A.rows)
        if self.kept_rows is None:
            return x.copy(), y.copy(), basic
        cdef const int32_t* rows = ints(self.kept_rows, reduced.A.rows)
        cdef const int32_t* columns = ints(self.kept_columns, reduced.A.columns)
        full_x, full_y = zeros(self.columns, cnp.NPY_FLOAT64), zeros(self.rows, cnp.NPY_FLOAT64)
        full_z, full_basic = zeros(self.columns, cnp.NPY_FLOAT64), zeros(self.columns + self.rows, cnp.NPY_INT8)
        cdef int8_t* flags = codes(full_basic, 0)
        cdef const int8_t* reduced_flags = NULL if basic is None else codes(basic, reduced.A.columns + reduced.A.rows)
        cdef Point point = Point(
            doubles(full_x, 0), doubles(full_y, 0), doubles(full_z, 0), flags, flags + self.columns, is_ray
        )
        cdef int32_t i, j, p
        cdef double z, size, term
        memset(point.basic_row, 1, self.rows)
        for i in range(reduced.A.rows):
            point.y[rows[i]] = reduced_y[i]
            point.basic_row[rows[i]] = reduced_flags == NULL or reduced_flags[reduced.A.columns + i]
        for j in range(reduced.A.columns):
            z = 0.0 if is_ray else reduced.c[j]
            size = fabs(z)
            for p in range(reduced.A.indptr[j], reduced.A.indptr[j + 1]):
                term = reduced.A.data[p] * reduced_y[reduced.A.indices[p]]
                z, size = z - term, size + fabs(term)
            point.x[columns[j]], point.z[columns[j]] = reduced_x[j], unless_cancelled(z, size)
            point.basic_column[columns[j]] = reduced_flags != NULL and reduced_flags[j]
        undo(&self.log, &point)
        if self.row_places is not None:
            full_y = full_y[self.row_places]
            full_basic[self.columns:] = full_basic[self.columns:][self.row_places]
        return full_x, full_y, full_basic


cdef object kept_lines(const Lines* lines):
    kept = empty(lines.remaining, cnp.NPY_INT32)
    cdef int32_t* index = ints(kept, 0)
    cdef int32_t k
    for k in range(lines.count):
        if not lines.at[k].removed:
            index[0] = k
            index += 1
    return kept


cdef tuple kept_bounds(const Lines* lines, const int32_t* kept):
    lower, upper = empty(lines.remaining, cnp.NPY_FLOAT64), empty(lines.remaining, cnp.NPY_FLOAT64)
    cdef double* lowers = doubles(lower, 0)
    cdef double* uppers = doubles(upper, 0)
    cdef int32_t k
    for k in range(lines.remaining):
        lowers[k], uppers[k] = lines.at[kept[k]].bounds.lower, lines.at[kept[k]].bounds.upper
    return lower, upper


cdef object kept_matrix(Work* w, const int32_t* rows, const int32_t* columns):
    """Filled row by row, which leaves each column sorted."""
    cdef int64_t nonzeros = count_entries(w)
    indptr = empty(w.columns.remaining + 1, cnp.NPY_INT32)
    indices, data = empty(nonzeros, cnp.NPY_INT32), empty(nonzeros, cnp.NPY_FLOAT64)
    cdef int32_t* start = ints(indptr, 0)
    cdef int32_t* index = ints(indices, 0)
    cdef double* value = doubles(data, 0)
    cdef int32_t* next_place = w.indices
    cdef const Line* row
    cdef int32_t i, j, p, place
    start[0] = 0
    for j in range(w.columns.remaining):
        next_place[columns[j]] = start[j]
        start[j + 1] = start[j] + w.columns.at[columns[j]].size
    for i in range(w.rows.remaining):
        row = &w.rows.at[rows[i]]
        for p in range(row.size):
            place = next_place[row.entries[p].index]
            next_place[row.entries[p].index] += 1
            index[place], value[place] = i, row.entries[p].value
    return Matrix(w.rows.remaining, w.columns.remaining, indptr, indices, data)


cdef object kept_problem(Work* w, const int32_t* rows, const int32_t* columns):
    c = empty(w.columns.remaining, cnp.NPY_FLOAT64)
    cdef double* cost = doubles(c, 0)
    cdef int32_t j
    for j in range(w.columns.remaining):
        cost[j] = w.cost[columns[j]]
    row_lower, row_upper = kept_bounds(&w.rows, rows)
    col_lower, col_upper = kept_bounds(&w.columns, columns)
    return Problem(kept_matrix(w, rows, columns), c, w.offset, row_lower, row_upper, col_lower, col_upper)


cdef bint is_in_range(const Lp* problem) noexcept nogil:
    """False if numbers near the ends of floating point overflowed or vanished on the way."""
    cdef bint good = finite(problem.offset)
    cdef int32_t k
    for k in range(problem.A.rows):
        good &= problem.row_upper[k] - problem.row_lower[k] >= 0
    for k in range(problem.A.columns):
        good &= (problem.col_upper[k] - problem.col_lower[k] >= 0) & finite(problem.c[k])
    for k in range(problem.A.indptr[problem.A.columns]):
        good &= (problem.A.data[k] != 0) & finite(problem.A.data[k])
    return good


cdef int finish(Presolved result, Work* w) except -1:
    """Put the reduced problem in the place of the original, if it is a valid Problem."""
    if count_entries(w) > INT32_MAX:
        return 0
    rows, columns = kept_lines(&w.rows), kept_lines(&w.columns)
    problem = kept_problem(w, ints(rows, 0), ints(columns, 0))
    cdef Lp reduced = lp(problem)
    if is_in_range(&reduced):
        result.problem, result.kept_rows, result.kept_columns = problem, rows, columns
    return 0


cdef void undo(const Log* log, Point* point) noexcept nogil:
    cdef const Entry* saved = log.entries + log.entry_count
    cdef const Reduction* reduction
    cdef size_t place = log.size
    cdef int kind = log.last_kind
    while place:
        place -= stored_size(kind)
        reduction = <const Reduction*>(log.reductions + place)
        kind = reduction.kind_before
        saved -= reduction.size
        if reduction.kind == FIXED_COLUMN:
            undo_fixed_column(reduction, saved, point)
        elif reduction.kind == BOUND_FROM_ROW:
            undo_bound_from_row(reduction, saved, point)
        elif reduction.kind == FORCING_ROW:
            undo_forcing_row(reduction, saved, point)
        elif reduction.kind == SLACK:
            undo_slack(reduction, saved, point)
        elif reduction.kind == PIVOT:
            undo_pivot(reduction, saved, point)
        elif reduction.kind == MERGED_ROWS:
            undo_merged_rows(reduction, point)
        else:
            undo_merged_columns(reduction, point)
