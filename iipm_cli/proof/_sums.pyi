from typing import Literal

from iipm_cli.problem import Floats, Problem

def residuals(
    problem: Problem, values: Floats, multipliers: Floats, far: float
) -> tuple[Floats, Floats, Floats, Floats, float, float, float, float]: ...
def farkas_sums(
    problem: Problem, multipliers: Floats, noise: float
) -> tuple[Floats, float, float, float, float]: ...
def improving_sums(
    problem: Problem, direction: Floats, noise: float
) -> tuple[Floats, float, float, float, float]: ...
def crossed_limits(problem: Problem) -> tuple[Literal["row", "column"], int] | None: ...
