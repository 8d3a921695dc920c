"""Move a late iterate by the least that makes it feasible to rounding, which no iterate is by itself.

The values and the duals are corrected apart, each by weighted least squares with the run's own factor. There
are two starts. If the last step shows the optimal face plainly, the variables go onto it first: that gives
clean zeros and closes the gap. Otherwise the point stays where it is, with the gap that it has, and only what
a correction pushes across a bound is put there.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from iipm_cli.finish._halves import Duals, Face, Half, Values

if TYPE_CHECKING:
    from iipm_cli.kkt._point import Point
    from iipm_cli.kkt.choice import Choice
    from iipm_cli.prepare.standard import StandardForm
    from iipm_cli.problem import Floats

MOST_FACTORS = 10
"""The most factorisations for one half. Each is for a smaller error, or has more variables on bounds."""
FACE_FACTORS = 2
"""The most further ones on a face, for errors that are only noise. Larger ones show a wrong guess."""
MOST_SOLVES = 7
"""The most solves with one factor."""
HEADWAY = 0.3
"""A factor has done what it can once a solve leaves more than this share of the error."""
PROGRESS = 0.9
"""Another factorisation needs the error, or the count of failing sums, below this share of its least."""
REACH = 10.0
"""A correction is expected to move things by this multiple of the error."""
FACE_NOISE = 1e-11
"""On a face, a failing sum with terms below this share of the largest entry is taken for one of zeros."""
GROSS = 1e-3
"""Inside, a sum of small terms is taken to be one of zeros if it fails by this share of them."""
MOST_CLEARINGS = 20
"""Zeros make other sums fail in their turn. They are followed this far."""


class Correction:
    """Its results are (w, y), with w for the form's `unshifted` problem. `size` is that of the objective."""

    def __init__(self, form: StandardForm, choice: Choice) -> None:
        self._form, self._choice = form, choice
        self._on_face: tuple[float, Values] | None = None

    def on_face(self, point: Point, size: float, face: Face) -> tuple[Floats, Floats] | None:
        """None if the rows cannot be met on that face."""
        solver, self._on_face = self._choice.factored(point.solver), None
        values = Values(self._form, point, solver, face)
        face.factor(solver)
        noise = FACE_NOISE * values.largest
        if _mend(values, noise, 0) > noise:
            return None
        duals = Duals(self._form, point, solver, face)
        noise = FACE_NOISE * duals.largest
        _mend(duals, noise, 0)
        if values.failing and not settle(values, FACE_FACTORS):
            return None
        duals.take_signs(values, size)
        settle(duals, FACE_FACTORS, noise)
        self._on_face = point.nu, values
        return values.vector, duals.vector

    def inside(self, point: Point, size: float) -> tuple[Floats, Floats] | None:
        """None if the rows cannot be met. Values that met them on this point's face are kept."""
        solver = self._choice.factored(point.solver)
        (nu, values), self._on_face = self._on_face or (None, None), None
        if values is None or nu != point.nu:
            values = Values(self._form, point, solver, None)
        if not settle(values, MOST_FACTORS):
            return None
        duals = Duals(self._form, point, solver, None)
        duals.measure(0)
        duals.take_signs(values, size)
        settle(duals, MOST_FACTORS)
        return values.vector, duals.vector


def settle(half: Half, most_factors: int, most_error: float = math.inf) -> bool:
    """Whether the half is feasible, after at most so many factorisations, each of which must do some good."""
    least_error = fewest = math.inf
    for _ in range(most_factors):
        error = half.measure(0)
        if not (
            0 < error <= most_error and (error < PROGRESS * least_error or half.failing < PROGRESS * fewest)
        ):
            break
        least_error, fewest = min(least_error, error), min(fewest, half.failing)
        half.factor(scale := REACH * error)
        _mend(half, scale, GROSS)
        if not half.failing:
            break
    return not half.failing


def _mend(half: Half, noise: float, share: float) -> float:
    """Correct with the factor in hand, then clear the noise. Returns the error before the clearing.

    With no `share`, the noise is far below any error that matters, so it does not count as one,
    and its clearing always stands.
    """
    unseen = 0 if share else noise
    error = first = half.measure(unseen)
    for _ in range(MOST_SOLVES if error else 0):
        half.correct()
        before, error = error, half.measure(unseen)
        if not 0 < error < HEADWAY * before:
            break
    if half.failing:
        _clear(half, noise, share, first if share else math.inf)
    return error


def _clear(half: Half, noise: float, share: float, most_error: float) -> None:
    """Zeros that leave more than `most_error` were a wrong guess, and are taken back.

    Were they kept, each round would be for a larger error than the last, and would zero larger things.
    """
    half.remember()
    error = 0.0
    for _ in range(MOST_CLEARINGS):
        if not (half.failing and half.clear(noise, share)):
            break
        error = half.measure(0)
    if error > most_error:
        half.go_back()
        half.measure(0)
