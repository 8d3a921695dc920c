"""A point of a problem, carried forward through its presolve: the inverse of `Presolved.restore`."""
from iipm_cli.data._arrays cimport doubles
from iipm_cli.prepare.presolve._log cimport (
    MERGED_COLUMNS,
    MERGED_ROWS,
    PIVOT,
    SLACK,
    Reduction,
    rest_of_row,
    stored_size,
)
from iipm_cli.prepare.presolve._matrix cimport Entry
from iipm_cli.prepare.presolve._result cimport Presolved


def carry_forward(Presolved presolved, values, duals):
    """The reduced problem's values and row duals. The dual of a row that became a bound is a reduced cost there."""
    values, duals = values.copy(), duals.copy()
    if presolved.kept_rows is None:
        return values, duals
    if presolved.row_places is not None:
        duals[presolved.row_places] = duals.copy()
    cdef double* x = doubles(values, presolved.columns)
    cdef double* y = doubles(duals, presolved.rows)
    cdef const Entry* saved = presolved.log.entries
    cdef const Reduction* reduction
    cdef size_t place = 0
    while place < presolved.log.size:
        reduction = <const Reduction*>(presolved.log.reductions + place)
        place += stored_size(reduction.kind)
        if reduction.kind == SLACK:
            y[reduction.row] -= reduction.cost
        elif reduction.kind == PIVOT:
            x[reduction.column] += rest_of_row(reduction, saved, x) / reduction.factor
        elif reduction.kind == MERGED_ROWS:
            y[reduction.row] += reduction.factor * y[reduction.other]
        elif reduction.kind == MERGED_COLUMNS:
            x[reduction.column] += reduction.factor * x[reduction.other]
        saved += reduction.size
    return values[presolved.kept_columns], duals[presolved.kept_rows]
