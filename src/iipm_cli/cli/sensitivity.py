"""The report of `iipm solve --ranging`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.analysis.ranging import nearest_bounds
from iipm_cli.cli.common import say
from iipm_cli.cli.layout import print_table

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from iipm_cli.cli.screen import Screen
    from iipm_cli.model import Model
    from iipm_cli.problem import Floats
    from iipm_cli.result import Result


def print_report(console: Screen, model: Model, result: Result) -> None:
    """A table of the columns and one of the rows. The result must have ranges."""
    assert result.col_basis is not None and result.cost_ranges is not None
    assert result.row_basis is not None and result.rhs_ranges is not None
    costs = {"value": result.x, "reduced cost": result.reduced_costs, "cost": model.c}
    say(console, "Each cost can move from ... to ... and the values stay optimal:")
    _print_table(console, "column", model.col_names, result.col_basis, costs, result.cost_ranges)
    if not model.rows:
        return
    bounds = nearest_bounds(result.activities, model.row_lower, model.row_upper)
    slacks = abs(bounds - result.activities)
    rows = {"activity": result.activities, "slack": slacks, "dual": result.duals, "bound": bounds}
    console.print()
    say(console, "Each bound can move from ... to ... and the duals stay optimal:")
    _print_table(console, "row", model.row_names, result.row_basis, rows, result.rhs_ranges)
    if _degenerate(model, result):
        console.print()
        say(console, "A basic entry is on a bound, so other duals and ranges may be just as right.", "dim")


def _degenerate(model: Model, result: Result) -> bool:
    values = np.concatenate((result.x, result.activities))
    lowers = np.concatenate((model.col_lower, model.row_lower))
    uppers = np.concatenate((model.col_upper, model.row_upper))
    basic = np.array([*(result.col_basis or ()), *(result.row_basis or ())]) == "basic"
    return bool((basic & ((values == lowers) | (values == uppers))).any())


def _print_table(
    console: Screen,
    kind: str,
    names: Sequence[str],
    statuses: Sequence[str],
    numbers: Mapping[str, Floats],
    ranges: Floats,
) -> None:
    numbers = {**numbers, "from": ranges[:, 0], "to": ranges[:, 1]}
    cells = [[title, *(f"{value + 0:.6g}" for value in values.tolist())] for title, values in numbers.items()]
    print_table(console, kind, names, [["basis", *(status.ljust(5) for status in statuses)], *cells])
