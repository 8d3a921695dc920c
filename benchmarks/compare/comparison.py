"""All solvers on one model: who is right, and how their times compare."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

from benchmarks.compare.measure import Measurement, measure, unpacked
from benchmarks.compare.solvers import HIGHS, REFUSED, Settings
from benchmarks.compare.store import Store
from iipm_cli.batch.expected import Answer
from iipm_cli.batch.tally import VERDICTS


def yardsticks(solvers: list[str]) -> list[str]:
    """The solvers whose fastest time is the unit of the ratios."""
    return [name for name in solvers if name in ("highs", *HIGHS)]


@dataclass
class Comparison:
    name: str
    answer: Answer | None
    """The known answer. Without one, iipm's stands in, since it is proved."""
    settings: Settings
    by_solver: dict[str, Measurement]

    @classmethod
    def run(
        cls,
        name: str,
        file: str,
        answer: Answer | None,
        solvers: list[str],
        settings: Settings,
        store: Store | None,
    ) -> Comparison:
        comparison = cls(name, answer, settings, {})
        with unpacked(file) as plain:
            for solver in solvers:
                status = reference.status if (reference := comparison.reference) else None
                run = partial(measure, solver, plain, settings, status)
                kept = store and not solver.startswith("iipm")
                comparison.by_solver[solver] = store.recall(solver, plain, settings, run) if kept else run()
        return comparison

    @property
    def reference(self) -> Answer | None:
        ours = self.by_solver.get("iipm")
        if self.answer or ours is None or ours.status not in VERDICTS:
            return self.answer
        return Answer(self.name, ours.status, ours.objective if ours.status == "optimal" else None, 0)

    def error(self, solver: str) -> float:
        run, reference = self.by_solver[solver], self.answer if solver == "iipm" else self.reference
        comparable = reference and reference.objective is not None and run.status == "optimal"
        return reference.error(run.objective) if reference and comparable else math.nan

    def right(self, solver: str) -> bool:
        run, reference = self.by_solver[solver], self.reference
        if run.status not in VERDICTS or run.seconds > self.settings.time_limit:
            return False
        return not (reference and reference.difference({"status": run.status, "objective": run.objective}))

    def charged(self, solver: str) -> float:
        """The solver's seconds; a failure or a wrong answer costs the time limit, and a refusal has none."""
        if self.by_solver[solver].status == REFUSED:
            return math.nan
        return self.by_solver[solver].seconds if self.right(solver) else self.settings.time_limit

    def ratio(self, solver: str) -> float:
        """Charged time over the yardstick's. An inaccurate optimum is not held against the yardstick."""
        wanted = (self.reference.status,) if self.reference else VERDICTS
        runs = (self.by_solver[name] for name in yardsticks(list(self.by_solver)))
        limit = self.settings.time_limit
        times = (min(run.seconds, limit) if run.status in wanted else limit for run in runs)
        return self.charged(solver) / min(times, default=math.nan)
