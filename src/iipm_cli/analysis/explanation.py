"""`explain`: a diagnosis in the model's own names, with the fields of `iipm explain --json`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from iipm_cli.analysis.account import account
from iipm_cli.analysis.diagnosis import Diagnosis, as_model, diagnose
from iipm_cli.data.result import Status
from iipm_cli.data.text import safe
from iipm_cli.errors import OptionError
from iipm_cli.model import Model
from iipm_cli.options import Options
from iipm_cli.result import Result

if TYPE_CHECKING:
    from collections.abc import Sequence

    from iipm_cli.problem import Floats

FIELDS = ("status", "message", "minimal", "rows", "bounds", "certificate")


@dataclass(frozen=True, eq=False)
class Explanation:
    """Why a model has no optimum. `str` gives an account for people."""

    status: Status
    message: str
    minimal: bool | None
    """Whether every row was shown to be needed; None if there is no conflict."""
    rows: list[str] = field(repr=False)
    bounds: list[dict[str, Any]] = field(repr=False)
    """Each with `column`, `side` and `value`."""
    certificate: dict[str, dict[str, float]] | None = field(repr=False)
    """The ray's nonzeros by name, under "rows" for a conflict and "columns" for an unbounded model."""
    _model: Model = field(repr=False)
    _diagnosis: Diagnosis = field(repr=False)

    @property
    def model(self) -> Model | None:
        """The conflict as a model of its own, with no objective; None if there is none."""
        conflict = self._diagnosis.conflict
        return None if conflict is None else as_model(self._model, conflict)

    def __str__(self) -> str:
        verdict, passages = account("The model", self._model, self._diagnosis)
        texts = ([passage.text, *(f"  {' '.join(line)}" for line in passage.lines)] for passage in passages)
        return "\n\n".join([verdict, *("\n".join(map(safe, lines)) for lines in texts)])

    def _repr_html_(self) -> str:
        from iipm_cli.formats.html import heading, listing, paragraph, view

        verdict, passages = account("The model", self._model, self._diagnosis)
        parts = (paragraph(text) + listing(map(" ".join, lines)) * bool(lines) for text, lines, _ in passages)
        return view(heading(verdict), *parts)


def explain(
    model: Model | Result,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    relax: bool = False,
    maximize: bool | None = None,
) -> Explanation:
    """Find rows that conflict in an infeasible model, or the ray of an unbounded one.

    Given the `Result` of a solve in place of its model, it does not solve again.
    """
    options = Options(time_limit=time_limit, threads=threads, relax=relax, maximize=maximize)
    if isinstance(model, Result):
        if maximize not in (None, model.maximize):
            raise OptionError("maximize cannot change the sense of a result; give its model instead")
        return named(model._solved, diagnose(model._solved, options, model))
    if not isinstance(model, Model):
        raise TypeError(
            f"explain needs a Model or a Result, not {type(model).__name__}; use read() for a file"
        )
    return named(model, diagnose(model, options))


def named(model: Model, found: Diagnosis) -> Explanation:
    conflict, ray = found.conflict, found.result.certificate
    if conflict is None:
        certificate = None if ray is None else {"columns": _nonzeros(model.col_names, ray)}
        return Explanation(found.status, found.message, None, [], [], certificate, model, found)
    rows = [model.row_names[row] for row in conflict.rows]
    bounds = [
        {"column": model.col_names[column], "side": side, "value": value if math.isfinite(value) else None}
        for column, side, value in conflict.bounds
    ]
    certificate = None if conflict.ray is None else {"rows": _nonzeros(model.row_names, conflict.ray)}
    return Explanation(found.status, found.message, conflict.minimal, rows, bounds, certificate, model, found)


def _nonzeros(names: Sequence[str], ray: Floats) -> dict[str, float]:
    return {name: entry for name, entry in zip(names, ray.tolist(), strict=True) if entry}
