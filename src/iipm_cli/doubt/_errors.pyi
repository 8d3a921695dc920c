from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Basis, Floats, Ints, Matrix

_Limits = tuple[Floats, Floats, Floats]

def unmet_sums(
    matrix: Matrix,
    of_columns: bool,
    vector: Floats,
    own: _Limits,
    sums: _Limits,
    spared: Basis,
    most_cost: float,
    clock: Clock,
) -> tuple[Floats, Floats, bool]: ...
def pressing(positions: Floats, lowers: Floats, uppers: Floats, costs: Floats, sign: float) -> _Limits: ...
def reached(matrix: Matrix, columns: Ints) -> Ints: ...
def part_labels(matrix: Matrix) -> tuple[Ints, Ints]: ...
