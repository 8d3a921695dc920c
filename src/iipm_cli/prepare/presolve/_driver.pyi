from collections.abc import Collection

from iipm_cli.machine._clock import Clock
from iipm_cli.prepare.presolve._result import Presolved
from iipm_cli.problem import Problem

RULES: tuple[str, ...]

def presolve(
    problem: Problem, clock: Clock, rules: Collection[str] | None = None, threads: int = 1
) -> Presolved: ...
