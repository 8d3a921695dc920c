"""Ranked objectives: each is optimised over the optimal face of those before.

A feasible point is optimal exactly if every variable with a nonzero reduced cost is at its bound. So the
face is held by fixing those, which involves no rounded number, and the last basis is a feasible start for
the next stage.
"""

from __future__ import annotations

import math
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from iipm_cli.data import validation
from iipm_cli.data._digits import shortened
from iipm_cli.data._matrices import with_entries
from iipm_cli.data.start import WarmStart, basis_of
from iipm_cli.data.text import counted
from iipm_cli.driver.warm import Memory
from iipm_cli.errors import OptionError
from iipm_cli.problem import AT_LOWER, AT_UPPER, BASIC, Basis, Floats, Matrix, Problem
from iipm_cli.proof.optimality import measure
from iipm_cli.vertex.program import listed
from iipm_cli.vertex.solving import Pivoted, from_basis

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from iipm_cli.finish.outcome import Task
    from iipm_cli.options import Options
    from iipm_cli.proof.digits import Digits
    from iipm_cli.result import Result

SAME_POINT = 1e-12
"""Two values of an objective that differ by this share of its terms are those of one point."""


class Stage(NamedTuple):
    """A further objective."""

    c: Floats
    offset: float = 0.0
    maximize: bool | None = None
    """None for the sense of the first objective."""
    tolerance: float = 0.0
    """The objective before may worsen by this share of max(1, |its optimum|)."""


def checked_stages(then: Any, tolerance: Any, columns: int, options: Options) -> list[Stage]:
    """From a caller's cost vectors, and one tolerance for all of them or one for each."""
    then = () if then is None else then
    if isinstance(then, str) or not hasattr(then, "__len__"):
        raise OptionError(f"then is {then!r}; give a list of cost vectors")
    stages = []
    for k, each in enumerate(checked_tolerances(tolerance, len(then), options)):
        if len(c := validation.costs(then[k], f"then[{k}]")) != columns:
            raise OptionError(f"then[{k}] has {len(c)} costs; give one for each of the {columns} columns")
        stages.append(Stage(c, tolerance=each))
    return stages


def checked_tolerances(given: Any, count: int, options: Options) -> list[float]:
    """A tolerance for each of so many further objectives."""
    tolerances = [0.0] if given is None else list(given) if np.ndim(given) == 1 else [given]
    for each in tolerances:
        if not (isinstance(each, Real) and 0 <= float(each) < math.inf):
            raise OptionError(f"then_tolerance is {each!r}; give a number of at least 0")
    if count and options.tolerance is not None:
        raise OptionError(
            "tolerance ends at an interior point, but then needs a vertex; leave one of them out"
        )
    if any(tolerances) and not count:
        raise OptionError("then_tolerance has no use without further objectives; give some, or leave it out")
    if len(tolerances) not in (1, count):
        raise OptionError(
            f"then_tolerance has {len(tolerances)} values for {counted(count, 'further objective')}; "
            "give one for all or one for each"
        )
    if any(tolerances) and (options.exact or options.ranging):
        wish = "be exact" if options.exact else "have ranges"
        raise OptionError(
            f"then_tolerance gives up the first optimum, so the answer cannot {wish}; leave one of them out"
        )
    return [float(tolerances[k % len(tolerances)]) for k in range(count)]


def solve_ranked(
    task: Task, stages: Sequence[Stage], solve_first: Callable[[Task], tuple[Result, Pivoted | None]]
) -> Result:
    """The last stage's point, with the first objective's value and duals, which prove it optimal."""
    options = replace(task.options, vertex=True, ranging=False)
    problem, digits = task.problem, task.digits
    result, pivoted = solve_first(task._replace(options=options))
    if result.status != "optimal":
        return result
    results, memory = [result], Memory(program=pivoted.program if pivoted else None)
    memory.announces = False
    for rank, stage in enumerate(stages, 2):
        if result.status != "optimal" or result.col_basis is None:
            break
        task.note(f"Going on to objective {rank} of {len(stages) + 1}.")
        problem, basis = _held(problem, result, pivoted, stage.tolerance, task)
        digits = _held_digits(digits, result)
        maximize = task.maximize if stage.maximize is None else stage.maximize
        sign = -1 if maximize else 1
        problem = problem._replace(c=sign * stage.c, offset=sign * stage.offset)
        memory.start = WarmStart(basis)
        stage_task = task._replace(problem=problem, options=options, maximize=maximize, digits=digits)
        result, pivoted = _solve_stage(stage_task, memory)
        results.append(result)
    return _combined(task, stages, results, memory)


def _solve_stage(task: Task, memory: Memory) -> tuple[Result, Pivoted | None]:
    """By pivots if the optimum is near the last one, and otherwise by the iteration."""
    start = memory.start
    result, pivoted = memory.search(task)
    if result.status in ("infeasible", "stalled") or result.widened_rows:
        # The face is not empty, so rounding is to blame. Pivots never leave it.
        memory.start = start
        return memory.search(task, limited=False)
    return result, pivoted


def _held(
    problem: Problem, result: Result, pivoted: Pivoted | None, tolerance: float, task: Task
) -> tuple[Problem, Basis]:
    """The problem of the points that are optimal within the tolerance, and the result's basis for it."""
    n, basis = problem.A.columns, basis_of(result)
    assert basis is not None
    if result.reduced_costs_exact is not None and result.duals_exact is not None:
        pressed = np.array([value != 0 for value in result.reduced_costs_exact + result.duals_exact], bool)
    else:
        # A sum over the rounded duals would give a zero reduced cost a sign.
        pivoted = pivoted or from_basis(problem, basis, task.progress.clock, 0)
        pressed = np.concatenate((pivoted.z, pivoted.y)) != 0
    # Rows that had to be widened by a hair stay as wide as the point needs.
    lowers = np.concatenate((problem.col_lower, np.minimum(problem.row_lower, result.activities)))
    uppers = np.concatenate((problem.col_upper, np.maximum(problem.row_upper, result.activities)))
    if not tolerance:
        lowers, uppers = (
            np.where(pressed & (basis == AT_UPPER), uppers, lowers),
            np.where(pressed & (basis == AT_LOWER), lowers, uppers),
        )
        return Problem(*problem[:3], lowers[n:], uppers[n:], lowers[:n], uppers[:n]), basis
    worst = float(problem.c @ result.x) + tolerance * max(1, abs(result.objective))
    rows = np.append(lowers[n:], -np.inf), np.append(uppers[n:], shortened(worst))
    held = Problem(_with_row(problem.A, problem.c), problem.c, problem.offset, *rows, lowers[:n], uppers[:n])
    return held, np.append(basis, np.int8(BASIC))


def _held_digits(digits: Digits, result: Result) -> Digits:
    """A file's long numbers for the next stage: none for costs, and both bounds alike where one is held."""
    held = {name: dict(numbers) for name, numbers in digits.items() if name not in ("c", "offset")}
    for kind, prices in (("col", result.reduced_costs_exact), ("row", result.duals_exact)):
        if digits and prices:
            lower, upper = (held.setdefault(f"{kind}_{side}", {}) for side in ("lower", "upper"))
            for k in {*lower, *upper}:
                if prices[k]:
                    kept, other = (lower, upper) if (prices[k] > 0) != result.maximize else (upper, lower)
                    other.pop(k, None)
                    other.update({k: kept[k]} if k in kept else {})
    return held


def _with_row(A: Matrix, row: Floats) -> Matrix:
    used = listed(row != 0)
    return with_entries(A, A.rows + 1, A.columns, np.full_like(used, A.rows), used, row[used], True)


def _combined(task: Task, stages: Sequence[Stage], results: Sequence[Result], memory: Memory) -> Result:
    first, last = results[0], results[-1]
    reached = next(result for result in reversed(results) if result.status in ("optimal", "unbounded"))
    finished = last.status == "optimal" and len(results) > len(stages)
    relaxed = any(stage.tolerance for stage in stages)
    result = _at_vertex(task, stages, last, memory) if finished and not relaxed else None
    if result is None:
        result = _with_point(task, first, reached)
    values = [result.objective, *(float(shortened(float(s.c @ result.x) + s.offset)) for s in stages)]
    which, status, message = f"Objective {len(results)}", last.status, result.message
    if last.status == "unbounded":
        values[len(results) - 1] = last.objective
        message = f"{which} improves without end among the optima of those before; the ray is for it."
        result = replace(
            result,
            objective=math.inf if task.maximize else -math.inf,
            certificate=last.certificate,
            certificate_exact=last.certificate_exact,
            objective_exact=None,
        )
    elif not finished:
        status = "stalled" if status in ("optimal", "infeasible") else status
        message = (
            f"{which} was left unfinished, so the point is optimal only for those before. {last.message}"
        )
    elif relaxed:
        message = "Each stage was checked. The gap is what the first objective gave up to the others."
    return replace(
        result,
        status=status,
        message=message,
        objectives=tuple(values),
        then_tolerance=stages[0].tolerance or None,
        pivots=sum(each.pivots for each in results),
        iterations=task.progress.iterations,
        xi=first.xi,
        restarts=first.restarts,
        iteration_bound=first.iteration_bound,
        finished_by="exact" if any(each.finished_by == "exact" for each in results) else "pivots",
        solve_seconds=task.progress.clock.elapsed,
    )


def _at_vertex(task: Task, stages: Sequence[Stage], last: Result, memory: Memory) -> Result | None:
    """No pivot on the face changes the first duals, so the last basis should be optimal for the model."""
    problem, basis = task.problem, basis_of(last)
    if basis is None:
        return None
    values = np.concatenate((last.x, last.activities))
    below = values - np.concatenate((problem.col_lower, problem.row_lower))
    above = np.concatenate((problem.col_upper, problem.row_upper)) - values
    # A variable that was fixed has forgotten which of its bounds it is at.
    basis = np.where(np.isin(basis, (AT_LOWER, AT_UPPER)), np.where(above < below, AT_UPPER, AT_LOWER), basis)
    quiet = task._replace(options=replace(task.options, vertex=True), observer=None)
    memory.start = WarmStart(basis.astype(np.int8))
    result, _ = memory.search(quiet)
    moved = any(abs(s.c @ (result.x - last.x)) > SAME_POINT * (abs(s.c) @ abs(last.x)) for s in stages)
    return None if moved or result.status != "optimal" else result


def _with_point(task: Task, first: Result, other: Result) -> Result:
    """The first result's duals with another's point, measured on the model."""
    sign, rows = -1 if task.maximize else 1, task.problem.A.rows
    point = measure(task.problem, other.x, sign * first.duals)
    return replace(
        first,
        objective=sign * float(shortened(point.objective)) + 0.0,
        x=other.x,
        activities=other.activities[:rows],
        x_exact=other.x_exact,
        activities_exact=other.activities_exact,
        primal_residual=point.primal_residual,
        dual_residual=point.dual_residual,
        gap=point.gap,
        violation=point.primal.absolute,
        violated_row=point.primal.where if point.primal.where >= 0 else None,
        col_basis=None,
        row_basis=None,
    )
