"""What the plan from a sample of a two-stage program costs on fresh scenarios."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import count, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from iipm_cli import solver
from iipm_cli.data.text import counted
from iipm_cli.formats.smps import tree
from iipm_cli.formats.smps.equivalent import expand
from iipm_cli.kept import Solver
from iipm_cli.machine._clock import Clock
from iipm_cli.options import Options

if TYPE_CHECKING:
    from collections.abc import Iterator

    from iipm_cli.data.result import Status
    from iipm_cli.formats.smps.program import Program
    from iipm_cli.formats.smps.shape import Sample
    from iipm_cli.model import Model
    from iipm_cli.result import Result

BATCH = 128
"""Scenarios are drawn so many at a time. So the first ones are the same however many are asked for."""
LEVEL = 0.95


@dataclass
class Validation:
    """Of the scenarios so far. The mean and its interval are over those in which the plan is feasible."""

    scenarios: int = 0
    infeasible: int = 0
    mean: float = math.nan
    stopped: Status | None = None
    """The status of a solve that ended the loop early."""
    _squares: float = 0.0

    def add(self, cost: float) -> None:
        """Welford's update. NaN stands for a scenario in which the plan fails."""
        self.scenarios += 1
        self.infeasible += math.isnan(cost)
        if math.isnan(cost) or math.isinf(self.mean):
            return
        feasible = self.scenarios - self.infeasible
        before = cost if feasible == 1 else self.mean
        self.mean = cost if math.isinf(cost) else before + (cost - before) / feasible
        self._squares += (cost - before) * (cost - self.mean)

    @property
    def margin(self) -> float:
        """Half the width of Student's interval; NaN without two finite costs."""
        from scipy.special import stdtrit

        if (feasible := self.scenarios - self.infeasible) < 2:
            return math.nan
        error = math.sqrt(self._squares / (feasible - 1) / feasible)
        return float(stdtrit(feasible - 1, (1 + LEVEL) / 2)) * error

    def __str__(self) -> str:
        fresh = counted(self.scenarios, "fresh scenario")
        if math.isnan(self.mean):
            return f"unknown, as the plan is feasible in none of {fresh}"
        text = f"{self.mean:.6g} on {fresh}"
        if math.isfinite(margin := self.margin):
            text += f", {self.mean - margin:.6g} to {self.mean + margin:.6g} with {LEVEL:.0%} confidence"
        return text + (
            f"; that leaves out {self.infeasible:,} in which the plan is infeasible" * bool(self.infeasible)
        )

    def fields(self) -> dict[str, Any]:
        """For the JSON summary."""
        numbers = {"mean": self.mean, "low": self.mean - self.margin, "high": self.mean + self.margin}
        finite = {name: value if math.isfinite(value) else None for name, value in numbers.items()}
        return {"scenarios": self.scenarios, **finite, "infeasible": self.infeasible}


def validate(model: Any, result: Result, wanted: int, given: Options) -> Validation:
    """`model` is the sampled equivalent that `result` is optimal for. The time limit covers both."""
    found, clock, kept, first = Validation(), Clock(), None, model._shape.stages[0]
    options = Options(threads=given.threads, relax=given.relax, maximize=result.maximize, vertex=True)
    try:
        for scenario in islice(scenarios(model._program, model._shape.sample), wanted):
            kept = kept or Solver(scenario)
            kept._take(scenario)
            kept.set_col_bounds(np.arange(first.columns), *[result.x[: first.columns]] * 2)
            # The plan has met the first stage's rows already.
            kept.set_row_bounds(np.arange(first.rows), -np.inf, np.inf)
            if given.time_limit is not None:
                options = replace(
                    options, time_limit=max(given.time_limit - result.solve_seconds - clock.elapsed, 0)
                )
            fixed, memory = kept._recalled()
            answer = solver.run(fixed, options, None, memory)
            if answer.status not in ("optimal", "infeasible", "unbounded"):
                found.stopped = answer.status
                break
            found.add(answer.objective)
    except KeyboardInterrupt:
        found.stopped = "interrupted"
    return found


def scenarios(program: Program, sample: Sample) -> Iterator[Model]:
    """Without end, each as a model of its own. They come from other streams than the sample."""
    shape, certain = program.shape(sample._replace(scenarios=1)), (np.zeros(1, int), np.ones(1))
    for batch in count(1):
        stream: Any = sample.seed, batch
        with program.stoch.located(), np.errstate(over="ignore", invalid="ignore"):
            root, leaves = tree.levels(program.randomness, [1, BATCH], sample._replace(seed=stream))
            program._check_values(leaves)
        for values in leaves.values:
            leaf = tree.Level(*certain, leaves.places, values[None])
            yield expand(program.core, program.periods, program.randomness.places, [root, leaf], shape)
