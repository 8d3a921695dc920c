"""Judge a solution file: by its measures in rational arithmetic, and then by the search for chains.

That search is the one part that `verify` shares with the solver's own check. It can only refuse a file.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from iipm_cli.proof.chains import in_multipliers, in_values
from iipm_cli.proof.digits import Digits, minimizing
from iipm_cli.proof.exact import Finding, verify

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
    if not finding.proved:
        return finding
    problem = model._minimization(claim.maximize)
    objective = claim.objective if claim.status == "optimal" else None
    for find, vector in ((in_values, finding.inexact_values), (in_multipliers, finding.inexact_multipliers)):
        if vector is not None and (chain := find(problem, vector, objective, float(tolerance))):
            name = (model.row_names if chain.kind == "row" else model.col_names)[chain.place]
            objection = (
                f"a chain of rows could multiply the error at {chain.kind} {name} into a wrong answer. "
                "Only fractions can prove this one; solve with --exact"
            )
            return finding._replace(objection=objection, exact=False)
    return finding
