"""Judge a solution file: by its measures in rational arithmetic, and then by a second look at its errors.

That look is the one part that `verify` shares with the solver's own check. It can only refuse a file.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from iipm_cli.doubt.look import of_direction, of_farkas, of_optimum
from iipm_cli.machine._clock import Clock
from iipm_cli.proof.digits import Digits, minimizing
from iipm_cli.proof.exact import Finding, verify
from iipm_cli.proof.optimality import measure

if TYPE_CHECKING:
    from fractions import Fraction

    from iipm_cli.data.claim import Claim
    from iipm_cli.data.model import ModelData


def judge(model: ModelData, claim: Claim, tolerance: Fraction, digits: Digits | None = None) -> Finding:
    """`digits` are the model's numbers that are longer than doubles, in its own sense."""
    finding = verify(model, claim, tolerance, minimizing(digits or {}, claim.maximize))
    # A plain solve works on the rounded numbers, which make a model close to this one.
    if digits and tolerance and not finding.proved and (rounded := verify(model, claim, tolerance)).proved:
        finding = rounded._replace(exact=False)
    if not (finding.proved and finding.inexact):
        return finding
    problem = model._minimization(claim.maximize)
    if claim.status == "optimal":
        doubt = of_optimum(measure(problem, *finding.inexact), float(tolerance), Clock())
    else:
        look = of_farkas if claim.status == "infeasible" else of_direction
        doubt = look(problem, finding.inexact[0], Clock())
    if not doubt:
        return finding
    name = (model.row_names if doubt[0] == "row" else model.col_names)[doubt[1]]
    objection = f"the errors are small, but removing them near {doubt[0]} {name} gives a different answer"
    return finding._replace(objection=objection, exact=False)
