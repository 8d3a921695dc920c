from iipm_cli.problem import Floats, Matrix

def in_units(
    matrix: Matrix, row_factors: Floats, column_factors: Floats, earlier: object = None
) -> tuple[Matrix, Floats, Floats]: ...
