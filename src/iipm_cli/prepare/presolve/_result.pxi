# The reduced problem as arrays, and the way back from it.

@cython.final
cdef class Presolved:
    """The reduced `problem`, whose objective agrees with the original's, and the maps back to that.

    The maps change nothing, and take any point: they do not ask it to be optimal, basic or feasible.
    """

    cdef readonly object problem
    cdef object kept_rows, kept_columns  # the original index of each; None if the problem is the original
    cdef int32_t rows, columns  # of the original
    cdef Log log

    def __dealloc__(self):
        free(self.log.steps)
        free(self.log.entries)

    def restore(self, x, y):
        """The original's values and row duals. Feasibility carries over, and the gap does not grow."""
        return self.carry_back(x, y, False)

    def restore_farkas(self, y):
        """The original's proof of infeasibility, from the reduced problem's."""
        return self.carry_back(zeros(self.problem.A.columns, cnp.NPY_FLOAT64), y, True)[1]

    def restore_ray(self, d):
        """The original's improving ray, from the reduced problem's."""
        return self.carry_back(d, zeros(self.problem.A.rows, cnp.NPY_FLOAT64), True)[0]

    cdef tuple carry_back(self, x, y, bint is_ray):
        cdef Lp reduced = lp(self.problem)
        cdef const double* reduced_x = doubles(x, reduced.A.columns)
        cdef const double* reduced_y = doubles(y, reduced.A.rows)
        if self.kept_rows is None:
            return x.copy(), y.copy()
        cdef const int32_t* rows = ints(self.kept_rows, reduced.A.rows)
        cdef const int32_t* columns = ints(self.kept_columns, reduced.A.columns)
        full_x, full_y = zeros(self.columns, cnp.NPY_FLOAT64), zeros(self.rows, cnp.NPY_FLOAT64)
        full_z = zeros(self.columns, cnp.NPY_FLOAT64)
        cdef Point point = Point(doubles(full_x, 0), doubles(full_y, 0), doubles(full_z, 0), is_ray)
        cdef int32_t i, j, p
        cdef double z
        for i in range(reduced.A.rows):
            point.y[rows[i]] = reduced_y[i]
        for j in range(reduced.A.columns):
            z = 0.0 if is_ray else reduced.c[j]
            for p in range(reduced.A.indptr[j], reduced.A.indptr[j + 1]):
                z -= reduced.A.data[p] * reduced_y[reduced.A.indices[p]]
            point.x[columns[j]], point.z[columns[j]] = reduced_x[j], z
        undo(&self.log, &point)
        return full_x, full_y


cdef object kept_lines(const Lines* lines):
    kept = empty(lines.remaining, cnp.NPY_INT32)
    cdef int32_t* index = ints(kept, 0)
    cdef int32_t k
    for k in range(lines.count):
        if not lines.at[k].removed:
            index[0] = k
            index += 1
    return kept


cdef tuple kept_limits(const Lines* lines, const int32_t* kept):
    lower, upper = empty(lines.remaining, cnp.NPY_FLOAT64), empty(lines.remaining, cnp.NPY_FLOAT64)
    cdef double* lowers = doubles(lower, 0)
    cdef double* uppers = doubles(upper, 0)
    cdef int32_t k
    for k in range(lines.remaining):
        lowers[k], uppers[k] = lines.at[kept[k]].limits.lower, lines.at[kept[k]].limits.upper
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
    row_lower, row_upper = kept_limits(&w.rows, rows)
    col_lower, col_upper = kept_limits(&w.columns, columns)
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
        result.rows, result.columns = w.rows.count, w.columns.count
    return 0
