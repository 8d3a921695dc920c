"""Hold a result to what a verdict means, by rational arithmetic alone."""

import io
from fractions import Fraction

import numpy as np
from rational import HAIR, Verdict

from iipm_cli import solve
from iipm_cli.doubt.claims import judge
from iipm_cli.exact.solving import solve_exactly
from iipm_cli.formats.solution.claim import read_claim
from iipm_cli.formats.solution.writer import write_json
from iipm_cli.machine._clock import Clock
from iipm_cli.proof.rays import row_units


def verified(model, result, tolerance=Fraction(1, 10**6)):
    """What `iipm verify` finds in the result's solution file."""
    file = io.StringIO()
    write_json(model, result, file)
    return judge(model, read_claim(file.getvalue().encode(), "solution", model), tolerance)


def certified_verdict(model, widening=Fraction(0)):
    """For models too large for the reference: the exact solver's verdict, once `verify` has checked it."""
    if widening:
        start = np.ones(model.rows + model.columns, dtype=np.int8)
        problem = model._minimization(model.maximize)
        answer = solve_exactly(problem, start, Clock(), widening=float(widening) * row_units(problem))
        return Verdict(
            answer.status, answer.fields(model.maximize, Clock()).get("objective_exact"), widened=True
        )
    result = solve(model, exact=True, threads=1)
    assert verified(model, result, Fraction(0)).exact
    return Verdict(result.status, result.objective_exact)


class Judge:
    """`reference(model, widening)` gives exact verdicts."""

    def __init__(self, model, reference):
        self.model, self.exact = model, reference(model)
        self.expected = reference(model, HAIR) if self.exact.status == "infeasible" else self.exact
        self.statuses = {self.expected.status}
        if self.expected.widened and self.expected.status != "infeasible":
            # Near the line between a hair and more, either verdict is right.
            self.statuses.add(reference(model, HAIR / 2).status)

    def verdict_fault(self, status, objective):
        """What is wrong with a plain solve's verdict, or nothing."""
        if status not in self.statuses:
            return f"{status}, expected {self.expected.status}{' by a hair' * (self.exact != self.expected)}"
        if status != "optimal":
            return ""
        optimum = self.expected.objective
        excess = (Fraction(objective) - optimum) * (-1 if self.model.maximize else 1)
        # Rows may be widened by less than the whole hair, which can only cost more.
        error = -excess if self.expected.widened else abs(excess)
        return (
            f"objective {objective}, expected {float(optimum)}"
            if error > max(1, abs(optimum)) / 10**6
            else ""
        )

    def fault(self, result):
        if fault := self.verdict_fault(result.status, result.objective):
            return fault
        finding = verified(self.model, result)
        failed = [f"{m.name} {float(m.value):.0e}" for m in finding.measures if not m.holds]
        return "" if finding.proved else f"verify rejects it: {finding.objection or failed}"
