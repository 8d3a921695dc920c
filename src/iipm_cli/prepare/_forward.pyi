from iipm_cli.prepare.presolve import Presolved
from iipm_cli.problem import Floats

def carry_forward(presolved: Presolved, values: Floats, duals: Floats) -> tuple[Floats, Floats]: ...
