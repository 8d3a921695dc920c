"""Search directions: the function p_v of v = √(xs/μ) in sΔx + xΔs = μ·v·p_v.

Each comes from Newton's method on a transformed centring equation, ψ(xs/μ) = ψ(e), or for the paper's own
ψ(xs/μ) = ψ(√(xs/μ)). docs/method.md has their ψ.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from iipm_cli.errors import OptionError
from iipm_cli.kkt._newton import Newton
from iipm_cli.options import Direction, DirectionName
from iipm_cli.problem import Floats

Centring: TypeAlias = Callable[[Newton], None]
"""Puts μ·v·p_v in `newton.h`."""

OTHERS: dict[DirectionName, Callable[[Floats], Floats]] = {
    "classical": lambda v: 1 / v - v,
    "sqrt": lambda v: 2 * (1 - v),
    "t-sqrt": lambda v: 2 * (v - v * v) / (2 * v - 1),
    "sqrt-ratio": lambda v: 1 - v * v,
}


def centring_for(direction: Direction) -> Centring:
    if direction == "paper":
        return Newton.centre
    return partial(_centre, OTHERS[direction] if isinstance(direction, str) else direction)


def _centre(direction: Callable[[Floats], object], newton: Newton) -> None:
    """The function gets NumPy's arrays on either device."""
    point = newton.point
    v = np.sqrt(point.x * point.s / point.mu)
    v.flags.writeable = False
    p_v = np.asarray(direction(v))
    if p_v.shape != v.shape or p_v.dtype.kind not in "fiu":
        raise OptionError(f"direction must return one real number for each of the {len(v):,} entries of v")
    if np.isfinite(v).all() and not np.isfinite(p_v).all():
        where = int(np.argmin(np.isfinite(p_v)))
        raise OptionError(f"direction gave {p_v[where]} for v = {v[where]:g}; it must be finite above 1/√2")
    newton.h = point.mu * v * p_v
