"""The attempt in rational arithmetic: for `exact`, and for what doubles cannot prove."""

from __future__ import annotations

import math
from typing import Any

from iipm_cli.errors import TimeLimitReached
from iipm_cli.exact.solving import ExactAnswer, solve_exactly
from iipm_cli.finish.hair import Hair, no_hair
from iipm_cli.finish.outcome import Attempt, Finding, Outcome, Task
from iipm_cli.proof.digits import minimizing
from iipm_cli.proof.optimality import measure
from iipm_cli.proof.rays import row_units
from iipm_cli.proof.tolerances import HAIR

EFFORT = 20.0
"""Without `exact`, a rational solve may take about this many seconds, by its own count of operations."""
MOST_WIDENINGS = 12
"""After this many Farkas rays, the optimum with every row widened by the whole hair is the answer."""
UNASKED_BYTES, BYTES_EACH = 1 << 20, 64
"""Without `exact`, fractions are reported if they fit in this much, and so much more for each variable."""

FINDINGS = {"optimal": Finding.OPTIMAL, "infeasible": Finding.INFEASIBLE, "unbounded": Finding.UNBOUNDED}


def settle_exactly(task: Task, last: Outcome) -> Outcome:
    """From the basis of the last outcome."""
    problem, asked, basis = task.problem, task.options.exact, last.basis
    assert basis is not None
    task.begin("Solving in rational arithmetic")
    effort, digits = math.inf if asked else EFFORT, minimizing(task.digits, task.maximize)
    answer, hair = solve_exactly(problem, basis, task.progress.clock, effort=effort, digits=digits), None
    pivots = answer.pivots if answer else 0
    if answer and answer.status == "infeasible" and not asked:
        answer, hair = _unless_by_a_hair(task, answer)
    if answer is None:
        return Outcome(Attempt.EXACT, Finding.UNPROVED)
    x, y, z, activities, ray, objective = answer.floats()
    point = measure(problem, x, y)._replace(y=y, z=z, activities=activities, objective=objective)
    outcome = Outcome(Attempt.EXACT, FINDINGS[answer.status], point, ray, hair, exact=answer, pivots=pivots)
    if hair and hair.is_rounding and not last.refuted and point.is_optimal(task.options.eps, restored=True):
        return outcome._replace(hair=None)  # Its fractions are those of widened rows, and go unreported too.
    return outcome._replace(fractions=_fractions(task, answer, last.refuted))


def _fractions(task: Task, answer: ExactAnswer, needed: bool) -> dict[str, Any] | None:
    """Reducing long fractions can take longer than finding them, so a plain solve does it only with cause."""
    if task.options.exact:
        return answer.fields(task.maximize, task.progress.clock)
    try:
        # Where doubles gave a false answer, they cannot show `verify` the true one.
        if needed or answer.nbytes() <= UNASKED_BYTES + BYTES_EACH * len(answer.basis):
            return answer.fields(task.maximize, task.progress.clock)
    except (TimeLimitReached, MemoryError):
        pass  # The verdict stands without them.
    return None


def _unless_by_a_hair(task: Task, answer: ExactAnswer) -> tuple[ExactAnswer | None, Hair | None]:
    problem, clock = task.problem, task.progress.clock
    wide = solve_exactly(problem, answer.basis, clock, widening=HAIR * row_units(problem), effort=EFFORT)
    if wide is None or wide.status == "infeasible":
        return wide, None
    hair = no_hair(problem)
    while (
        hair.rounds < MOST_WIDENINGS and answer.ray is not None and (wider := hair.after(answer.ray.floats()))
    ):
        hair = wider
        if not (narrow := solve_exactly(hair.widened, answer.basis, clock, effort=EFFORT / MOST_WIDENINGS)):
            break
        if (answer := narrow).status != "infeasible":
            return answer, hair
    return wide, hair._replace(is_rounding=False)
