"""What a solution file says of a model."""

from typing import Any, NamedTuple

from iipm_cli.data.result import Status
from iipm_cli.problem import Floats


class Claim(NamedTuple):
    """A solution file in the model's order. A missing section is None, and a missing or null number NaN."""

    status: Status
    objective: float
    maximize: bool
    relaxed: bool
    x: Floats | None
    reduced_costs: Floats | None
    activities: Floats | None
    duals: Floats | None
    row_ray: Floats | None
    column_ray: Floats | None
    crossed: tuple[str, int] | None
    widened: bool = False
    """Whether the file says that the model is infeasible by a hair."""
    fractions: dict[str, list[Any]] | None = None
    """By the name of a field above, the fractions that the file gives for it, with None for a missing one."""
    tolerance: float = 0.0
    """The tolerance that the file says it was solved within. It loosens no check."""
    given_up: float = 0.0
    """The share of its optimum that the file says the first objective gave up to later ones."""
    later_unbounded: bool = False
    """Whether the file says that a later objective improves without end, along `column_ray`."""
