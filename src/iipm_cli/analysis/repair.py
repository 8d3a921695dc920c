"""The least change of bounds that makes a model feasible, and among such changes the best objective."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal, localcontext
from fnmatch import fnmatchcase
from numbers import Real
from typing import Literal, NamedTuple

import numpy as np

from iipm_cli import solver
from iipm_cli.analysis.elastic import Elastic, elastic
from iipm_cli.analysis.ranked import Stage
from iipm_cli.data._digits import shortened
from iipm_cli.data.result import Status
from iipm_cli.data.start import WarmStart, basis_of
from iipm_cli.data.text import objective_text
from iipm_cli.errors import OptionError
from iipm_cli.machine._clock import Clock
from iipm_cli.model import Model
from iipm_cli.options import Options
from iipm_cli.problem import Floats
from iipm_cli.result import Result

MARGIN = Decimal(2.0**-50)
"""A computed number that is no short decimal may be off by this share of itself."""
SAME_TOTAL = 1e-6
"""A total that is above the least by a larger share than this is not called least."""


class Change(NamedTuple):
    kind: Literal["row", "column"]
    name: str
    side: Literal["lower", "upper"]
    old: float
    new: float
    weight: float


@dataclass(frozen=True, eq=False)
class Repair:
    status: Literal["repaired", "feasible"] | Status
    """"feasible" needs no change, and "infeasible" has none that the protected bounds allow."""
    message: str
    changes: tuple[Change, ...] = ()
    """The largest weighted change first."""
    model: Model | None = field(default=None, repr=False)
    """With the changes made. None if no least change was found."""
    result: Result | None = field(default=None, repr=False)
    """Of solving that model."""
    _unrounded: float = field(default=math.inf, repr=False)
    """The total before each new bound was rounded outwards to a double."""

    @property
    def total(self) -> float:
        """The weighted sum of the changes; NaN without a model."""
        amounts = (change.weight * abs(change.new - change.old) for change in self.changes)
        return math.nan if self.model is None else float(shortened(math.fsum(amounts)))

    @property
    def least(self) -> float:
        """No change has a smaller total. It is `total`, unless the bounds are too large to move so finely."""
        return self._unrounded if self.total > (1 + SAME_TOTAL) * self._unrounded else self.total

    @property
    def objective(self) -> float:
        return math.nan if self.result is None else self.result.objective

    def _repr_html_(self) -> str:
        from iipm_cli.formats.html import MOST_LINES, heading, paragraph, table, view

        title: str = self.status
        if self.changes:
            title += f", by a total change of {self.total:.10g}"
        if self.result is not None:
            title += f", objective {objective_text(self.objective, self.result.gap)}"
        changes = table(Change._fields, self.changes[:MOST_LINES], len(self.changes))
        return view(heading(title), paragraph(self.message), changes)


def repair(
    model: Model,
    *,
    protect: str | Iterable[str] = (),
    weights: Mapping[str, float] | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    relax: bool = False,
    maximize: bool | None = None,
) -> Repair:
    """Move the bounds of rows and columns as little as possible, in total, until the model is feasible.

    `protect` names what may not move, and `weights` what a unit of change counts for, if not for 1.
    A name may hold the wildcards * and ?, and may begin with "row:" or "column:".
    """
    options = Options(time_limit=time_limit, threads=threads, relax=relax, maximize=maximize)
    if not isinstance(model, Model):
        raise TypeError(f"repair needs a Model, not {type(model).__name__}; use read() for a file")
    prices = _weights(model, [protect] if isinstance(protect, str) else protect, weights or {})
    clock = Clock(time_limit)

    def remaining() -> Options:
        return (
            options if time_limit is None else replace(options, time_limit=max(time_limit - clock.elapsed, 0))
        )

    # Without costs, a conflict is found much sooner.
    result = solver.run(model.replace(c=np.zeros(model.columns)), options)
    if result.status == "optimal" and not result.widened_rows:
        result = solver.run(model, remaining())
    if result.status in ("optimal", "unbounded") and not result.widened_rows:
        return Repair("feasible", "The model is feasible, and needs no change.", (), model, result)
    if result.status in ("time_limit", "interrupted"):
        return Repair(result.status, result.message)
    posed = elastic(model._minimization(False), prices)
    stage = Stage(posed.costs(model.c), maximize=result.maximize)
    least = solver.run(_as_model(posed), replace(remaining(), maximize=False), then=[stage])
    if least.status == "infeasible":
        return Repair("infeasible", "The bounds that may not move conflict among themselves.")
    if not least.objectives:
        return Repair(least.status, least.message)
    within, beyond = posed.parts(least.x, least.activities)
    repaired, changes = _moved(model, within, beyond, prices)
    unrounded = _total(model, within, beyond, prices)
    if least.status not in ("optimal", "unbounded"):
        message = "The total change is least, but the search for the best objective among such was cut short."
        return Repair(least.status, message, changes, repaired, None, unrounded)
    basis = basis_of(least)
    start = (
        WarmStart(x=(within + beyond)[: model.columns]) if basis is None else WarmStart(posed.basis(basis))
    )
    result = solver.run(repaired, remaining(), start=start)
    if result.status not in ("optimal", "unbounded"):
        status: Status = "stalled" if result.status == "infeasible" else result.status
        return Repair(
            status, f"The changed model was not solved. {result.message}", changes, repaired, None, unrounded
        )
    if not changes:
        return Repair(
            "feasible", "The model is feasible but for rounding, and needs no change.", (), model, result
        )
    return Repair(
        "repaired", "The changed model was solved and checked.", changes, repaired, result, unrounded
    )


def _weights(model: Model, protect: Iterable[str], weights: Mapping[str, float]) -> Floats:
    """For each column and then each row. A later pattern overrides an earlier one."""
    if not isinstance(weights, Mapping):
        raise OptionError(f"weights is {weights!r}; give a dictionary from names to numbers")
    prices = np.ones(model.columns + model.rows)
    for pattern, weight in weights.items():
        if not (isinstance(weight, Real) and float(weight) > 0):
            raise OptionError(f"the weight of {pattern!r} is {weight!r}; give a number above 0")
        prices[_matching(model, pattern)] = weight
    for pattern in protect:
        prices[_matching(model, pattern)] = math.inf
    return prices


def _matching(model: Model, pattern: str) -> list[int]:
    """Brackets are common in names, so they stand for themselves."""
    if not isinstance(pattern, str):
        raise OptionError(f"{pattern!r} is not a name; give a string such as 'demand*'")
    found = []
    for kind, names, first in (("column:", model.col_names, 0), ("row:", model.row_names, model.columns)):
        glob = pattern.removeprefix(kind).replace("[", "[[]")
        found += [k for k, name in enumerate(names, first) if fnmatchcase(name, glob)]
    if not found:
        raise OptionError(f"no row or column matches {pattern!r}; give a name, with * or ? as wildcards")
    return found


def _as_model(posed: Elastic) -> Model:
    integer = np.zeros(posed.problem.A.columns, bool)
    return Model._trusted(posed.problem, maximize=False, integer=integer, name="", objective_name="")


def _bounds(model: Model, side: str) -> Floats:
    return np.concatenate((getattr(model, f"col_{side}"), getattr(model, f"row_{side}")))


def _total(model: Model, within: Floats, beyond: Floats, weights: Floats) -> float:
    """Of the changes before they are added to the bounds. Only bounds that cross are broken from within."""
    below, above = _bounds(model, "lower") - within, within - _bounds(model, "upper")
    amounts = np.maximum(below - beyond, 0) + np.maximum(above + beyond, 0)
    movable = np.isfinite(weights)
    return float(shortened(math.fsum(amounts[movable] * weights[movable])))


def _outwards(within: float, beyond: float, old: float, sign: int) -> float:
    """The first double whose decimal is at or past the sum of the two, on the side that the sign gives."""
    with localcontext(Context(prec=40)):
        doubt = MARGIN * Decimal(abs(beyond) + abs(within) * (within != old))
        needed = Decimal(repr(within)) + Decimal(repr(beyond)) + sign * doubt
        new = float(needed)
        return new if sign * (Decimal(repr(new)) - needed) >= 0 else math.nextafter(new, sign * math.inf)


def _moved(model: Model, within: Floats, beyond: Floats, weights: Floats) -> tuple[Model, tuple[Change, ...]]:
    """The model with each bound that these values of its columns and rows break moved to meet them."""
    values = within + beyond
    n, short, changes = model.columns, shortened(values), []
    fields: dict[str, Floats] = {}
    side: Literal["lower", "upper"]
    for side, sign in (("lower", -1), ("upper", 1)):
        bounds = _bounds(model, side)
        for k in np.flatnonzero((sign * values > sign * bounds) & np.isfinite(weights)).tolist():
            old, new = float(bounds[k]), float(short[k])
            if float(f"{new:.10g}") != new or sign * new <= sign * old:
                new = _outwards(float(within[k]), float(beyond[k]), old, sign)
            bounds[k] = new
            if k < n:
                changes.append(Change("column", model.col_names[k], side, old, new, float(weights[k])))
            else:
                changes.append(Change("row", model.row_names[k - n], side, old, new, float(weights[k])))
        fields |= {f"col_{side}": bounds[:n], f"row_{side}": bounds[n:]}
    changes.sort(key=lambda change: -change.weight * abs(change.new - change.old))
    return model.replace(**fields), tuple(changes)
