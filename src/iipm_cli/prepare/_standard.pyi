from iipm_cli.problem import Floats, Ints, Matrix, Problem

def build(
    problem: Problem, row_scales: Floats, column_scales: Floats
) -> tuple[
    tuple[Matrix, Floats, Floats, int, int, float],
    tuple[Ints, Floats, Floats, Ints, Floats],
    tuple[Floats, Floats, Floats],
]: ...
def add_columns(
    target: Floats, values: Floats, sources: Ints, factors: Floats, boxed: int, free: int
) -> None: ...
def set_entries(target: Floats, values: Floats, sources: Ints, factors: Floats, divisor: float) -> None: ...
def largest_bound(problem: Problem) -> float: ...
