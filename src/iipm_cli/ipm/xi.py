"""How large a start to take. The paper needs ξ ≥ ‖(x*, s*)‖∞, which nobody knows beforehand."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from iipm_cli.kkt._point import Point
from iipm_cli.linalg._system import WeightedSystem
from iipm_cli.linalg._vectors import size_of
from iipm_cli.prepare.standard import StandardForm

PROVEN_MARGIN = 50.0
"""ξ over its estimate, for the rules that carry the paper's bound, which needs ξ ≥ ‖(x*, s*)‖∞."""
LINKED_MARGIN = 10.0
"""The margin on x where columns link blocks. They must serve the most demanding one, not the mean."""
RESTART_MARGIN = 10.0
"""A restart's ξ is this multiple of the size that the iterates reached."""
MOST_RESTART_GROWTH = 1e3
"""For a restart, iterates count up to this multiple of the old ξ: beyond it they were running away."""
HOLDING_THETA = 0.25
"""After a shorter step than this, `arc` asks whether ξ is too small."""
CROWDED = 0.3
"""ξ is too small if the residuals move the objective by this share of nμ; μ is then held while ν falls."""
ROOMY = 0.05
"""μ falls with ν again once the residuals move the objective by less than this share of nμ."""
MOST_GROWTH = 10.0
"""Holding μ may grow ξ by this factor in a run. Without an interior it would never be content."""


class Sizes(NamedTuple):
    """Guesses at ‖x*‖∞, and at ‖s*‖∞ before any scaling of the costs."""

    x: float
    s: float

    def times(self, factor: float) -> "Sizes":
        return Sizes(self.x * factor, self.s * factor)


def estimated_sizes(form: StandardForm, system: WeightedSystem) -> Sizes:
    """From the least-norm x with Ax = b, the least-squares s = c − Aᵀy, and the typical upper bound.

    `system` must be factored with D = I.
    """
    rows, columns = form.A.rows, form.A.columns
    x = size_of(system.solution(None, form.b[:rows])[0])
    s = size_of(system.solution(form.c[:columns], None)[0])
    if form.boxed:
        x = max(x, math.exp(np.log(form.b[rows:]).sum() / form.boxed))
    x = _usable(x)
    # Without costs any size of s will do, and this one starts the gap near 1.
    return Sizes(x, _usable(max(s, size_of(form.c)) or 1 / x))


def larger_sizes(point: Point, form: StandardForm) -> Sizes:
    """Sizes for a new start, after the run that ended at this point."""
    x, s = (size if math.isfinite(size) else point.xi for size in (point.largest_x, point.largest_s))
    x, s = (min(max(size, point.xi), MOST_RESTART_GROWTH * point.xi) for size in (x, s))
    return Sizes(x, s / form.cost_scale).times(RESTART_MARGIN)


def fit(form: StandardForm, sizes: Sizes, scale: bool) -> tuple[StandardForm, float]:
    """A form and ξ for these sizes. With `scale`, costs and the slacks of wide boxes are made to suit ξ."""
    if not scale:
        return form, max(sizes.x, sizes.s, size_of(form.b[form.A.rows :]))
    form = form.with_costs_times(2.0 ** round(math.log2(sizes.x / sizes.s)))
    if form.boxed:
        form = form._replace(sigma=np.maximum(form.b[form.A.rows :] / sizes.x, 1.0))
    return form, sizes.x


class Growth:
    """Tells a run when to let ξ grow, by steps that shrink the residuals and hold μ.

    The residuals ν·r⁰ move the objective by about νξ⁰·eᵀ(x + s). While that is small beside nμ, steps are
    long. If it is not, the start was too small, and the path hugs the boundary until ν gets ahead of μ.
    """

    def __init__(self, start: Point, announce: Callable[[], None]) -> None:
        self._first_xi, self._announce, self.holding = start.xi, announce, False

    def holds_mu(self, point: Point) -> bool:
        """Whether the next step should. Asked once at each point."""
        asks = self.holding or 0 < point.theta < HOLDING_THETA
        if not asks or point.xi > MOST_GROWTH * self._first_xi:
            return False
        # The start's own share of x and s is νξ⁰, and does no harm.
        size = max(point.mean_x, point.mean_s) - point.nu * self._first_xi
        self.holding = self._first_xi * size > (ROOMY if self.holding else CROWDED) * point.xi**2
        if self.holding and point.xi == self._first_xi:
            self._announce()
        return self.holding


def _usable(size: float) -> float:
    """Zero and overflow say nothing about size."""
    return min(max(size, 1e-40), 1e40) if 0 < size < math.inf else 1.0
