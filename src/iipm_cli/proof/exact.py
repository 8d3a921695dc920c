"""Whether a solution file proves its status, decided in rational arithmetic. docs/verify.md has the measures.

This shares nothing with the solver but the model and the meaning of a number, so that one fault cannot hide
in both.
"""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from iipm_cli.proof import exact_rays
from iipm_cli.proof.exact_points import HAIR, Optimum, Point
from iipm_cli.proof.exact_setting import Measure, Setting, Unproved

if TYPE_CHECKING:
    from iipm_cli.data.claim import Claim
    from iipm_cli.data.model import ModelData
    from iipm_cli.problem import Floats
    from iipm_cli.proof.digits import Digits


class Finding(NamedTuple):
    measures: list[Measure]
    objection: str = ""
    """A reason, apart from the measures, why the file proves nothing."""
    violation: Measure | None = None
    """The most by which the point, if any, passes a bound: in the model's units, with nothing excused."""
    exact: bool = False
    """Whether the evidence holds with no error at all."""
    inexact: tuple[Floats, ...] = ()
    """An optimum's values and duals, as those of a minimisation, or a ray; unless they have no errors."""

    @property
    def proved(self) -> bool:
        return not self.objection and all(measure.holds for measure in self.measures)


def verify(model: ModelData, claim: Claim, tolerance: Fraction, digits: Digits | None = None) -> Finding:
    """Measure the evidence that the claim's status calls for. `digits` are those of its minimisation."""
    setting = Setting(model, claim, tolerance, digits or {})
    try:
        # A scale that overflows is cut, and an error that does fails its measure.
        with np.errstate(all="ignore"):
            finding = _measured(setting)
    except Unproved as objection:
        return Finding([], str(objection))
    if setting.copy_errors:
        finding.measures.append(max(setting.copy_errors.values(), key=lambda measure: measure.value))
    if any(measure.value for measure in finding.measures) or (finding.violation and finding.violation.value):
        return finding
    excused = (
        finding.violation is not None and tolerance and (setting.rounding or claim.widened or claim.given_up)
    )
    return finding._replace(exact=not excused or verify(model, claim, Fraction(0), digits).proved)


def _measured(s: Setting) -> Finding:
    claim = s.claim
    if claim.status == "infeasible":
        if claim.crossed is not None:
            return Finding(_crossed(s, *claim.crossed))
        strays = exact_rays.farkas(s)
        return Finding(strays, inexact=(s.doubles["row_ray"],) if strays[-1].value else ())
    if claim.status not in ("optimal", "unbounded"):
        raise Unproved(f"{claim.status} is not a verdict, so the file claims nothing")
    if s.model.integer.any() and not claim.relaxed:
        raise Unproved("the model has integer columns, and the file does not say that they were relaxed")
    if (crossed := np.flatnonzero(s.crossed)).size:
        raise Unproved(f"the bounds of {s.name(crossed[0])} leave it no value")

    point = Point(s, optimal=claim.status == "optimal")
    if claim.status == "optimal":
        optimum = Optimum(point)
        evidence = [optimum.dual_violation(), optimum.gap(), optimum.stated_objective()]
        # Fractions in a file that declares a hair are exact for the widened model, which is all it claims.
        excused = HAIR if claim.widened and "x" in (claim.fractions or ()) else 0
        errs = (point.violations > excused * (1 + 1e-9)).any() or optimum.residual.any()
        inexact: tuple[Floats, ...] = (s.doubles["x"], optimum.y) if errs else ()
    else:
        evidence = exact_rays.improving(s)
        inexact = (s.doubles["column_ray"],) if evidence[-1].value else ()
    violation = s.worst("violation", point.violations, np.ones(s.m + s.n))
    measures = [point.primal_violation(), *evidence, point.stated_activities()]
    return Finding(measures, violation=violation, inexact=inexact)


def _crossed(s: Setting, kind: str, index: int) -> list[Measure]:
    index += s.m if kind == "column" else 0
    if not s.crossed[index]:
        raise Unproved(f"the bounds of {s.name(index)} do not cross")
    return []
