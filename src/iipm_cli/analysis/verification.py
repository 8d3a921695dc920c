"""Recheck a result or a solution file without solving: `verify` as a function, and the command's report."""

from __future__ import annotations

import io
import math
import os
from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from iipm_cli.data.claim import Claim
from iipm_cli.data.text import safe
from iipm_cli.doubt.claims import judge
from iipm_cli.errors import OptionError
from iipm_cli.formats.printing.fitting import unused_name
from iipm_cli.formats.solution.claim import OtherModel, read_claim, read_content
from iipm_cli.formats.solution.writer import write_json
from iipm_cli.model import Model
from iipm_cli.proof.exact import Finding
from iipm_cli.result import Result

if TYPE_CHECKING:
    from iipm_cli.data.result import Status


@dataclass(frozen=True, kw_only=True)
class Verification:
    """The fields of `iipm verify --json`. It is true if the evidence proves its status."""

    verified: bool
    status: Status | None
    """What was claimed. It is None, like `sense` and `relaxed`, for a solution of another model."""
    sense: Literal["minimize", "maximize"] | None
    relaxed: bool | None
    tolerance: float
    then_tolerance: float | None
    """The share of the optimum that the first of several objectives was allowed to give up."""
    message: str
    """Why it is not verified, or nothing."""
    measures: dict[str, dict[str, Any]] = field(repr=False)
    """By name, the `value`, `limit` and `where` of each."""
    exact: bool
    """Whether the evidence holds with no error at all."""
    violation: float | None
    violated: str | None

    def __bool__(self) -> bool:
        return self.verified


def verify(
    model: Model, result_or_path: Result | str | os.PathLike[str], tolerance: float = 1e-6
) -> Verification:
    """Recheck in rational arithmetic that a result, or a JSON solution file, proves its status for the model.

    A tolerance of 0 asks for an exact proof. A malformed file is a ModelError.
    """
    if not isinstance(model, Model):
        raise TypeError(f"verify needs a Model, not {type(model).__name__}; use read() for a file")
    if not (isinstance(tolerance, Real) and 0 <= (tolerance := float(tolerance)) < 1):
        raise OptionError(f"tolerance is {tolerance!r}; give a number of at least 0 and below 1")
    if isinstance(result_or_path, Result):
        return verification_of(*_judged_result(model, result_or_path, tolerance), tolerance)
    if not isinstance(result_or_path, str | os.PathLike):
        raise TypeError(f"verify needs a Result or a file's path, not {type(result_or_path).__name__}")
    source = safe(os.fspath(result_or_path))
    return verification_of(*judged(model, read_content(result_or_path, source), source, tolerance), tolerance)


def judged(model: Model, content: bytes, source: str, tolerance: float) -> tuple[Claim | None, Finding]:
    try:
        claim = read_claim(content, source, model)
    except OtherModel as error:
        return _of_another_model(str(error))
    finding = judge(model, claim, Fraction(repr(tolerance)), model._digits())
    if claim.later_unbounded and finding.proved:
        ray = _judged_ray(model, claim, Fraction(repr(tolerance)))
        strays = [measure for measure in ray.measures if measure.name.startswith("stray")]
        exact = finding.exact and not (ray.objection or any(stray.value for stray in strays))
        finding = finding._replace(measures=finding.measures + strays, objection=ray.objection, exact=exact)
    return claim, finding


def _judged_ray(model: Model, claim: Claim, tolerance: Fraction) -> Finding:
    """The file does not hold the later objective. Its ray must at least keep to the optima of the first.

    So it must prove unbounded a model that has the first objective as a row, and maximises along the ray.
    """
    if claim.column_ray is None or not np.isfinite(claim.column_ray).all():
        return Finding([], "the file lacks the ray of the later objective")
    assert claim.activities is not None
    sign = -1 if claim.maximize else 1
    value = sign * (claim.objective - model.offset)
    name = unused_name(model.objective_name, model.row_names)
    held = model.with_rows([sign * model.c], upper=1 + 2 * abs(value), names=[name])
    fractions = {key: each for key, each in (claim.fractions or {}).items() if key in ("x", "column_ray")}
    along = claim._replace(status="unbounded", maximize=True, fractions=fractions)
    along = along._replace(activities=np.append(claim.activities, value))
    return judge(held.replace(c=claim.column_ray), along, tolerance)


def _judged_result(model: Model, result: Result, tolerance: float) -> tuple[Claim | None, Finding]:
    """By way of its file, so that a result and its file cannot be judged differently."""
    if (len(result.duals), len(result.x)) != (model.rows, model.columns):
        return _of_another_model("its numbers of rows and columns are not the model's")
    file = io.StringIO()
    write_json(model, result, file)
    return judged(model, file.getvalue().encode(), "the result", tolerance)


def _of_another_model(sign: str) -> tuple[None, Finding]:
    return None, Finding([], f"this is a solution of another model: {sign}")


def verification_of(claim: Claim | None, finding: Finding, tolerance: float) -> Verification:
    violation = finding.violation
    return Verification(
        verified=finding.proved,
        status=claim.status if claim else None,
        sense=None if claim is None else "maximize" if claim.maximize else "minimize",
        relaxed=claim.relaxed if claim else None,
        tolerance=tolerance,
        then_tolerance=claim.given_up if claim and claim.given_up else None,
        message=_reason(claim, finding, tolerance),
        measures={
            name.replace(" ", "_"): {"value": _finite(value), "limit": limit, "where": where or None}
            for name, value, limit, where in finding.measures
        },
        exact=finding.exact,
        violation=_finite(violation.value) if violation else None,
        violated=violation.where if violation and violation.where else None,
    )


def _reason(claim: Claim | None, finding: Finding, tolerance: float) -> str:
    failed = [f"{m.name} at {m.where}" if m.where else m.name for m in finding.measures if not m.holds]
    if finding.objection or not failed:
        return finding.objection
    reason = f"over the tolerance: {', '.join(failed)}"
    if claim and claim.status == "optimal" and tolerance < claim.tolerance < 1:
        stated = claim.tolerance
        reason += f". The file was solved within {stated!r}; to check it to that, pass --tolerance {stated!r}"
    return reason


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
