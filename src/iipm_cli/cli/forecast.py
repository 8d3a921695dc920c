"""How long a run with a fixed θ will be, which is known before its first step."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from iipm_cli.cli.streams import warn
from iipm_cli.data.observer import Iterate, Observer, Start

if TYPE_CHECKING:
    from collections.abc import Callable

    from iipm_cli.options import Options
    from iipm_cli.problem import Floats

LONG_RUN = 1000
"""Iterations ahead from which the table mentions the faster methods."""
VERY_LONG_RUN = 100_000
"""Iterations ahead from which a solve that prints nothing could be taken for a hang."""
FASTER_METHODS = "--method arc (the default) and --method adaptive need far fewer"


def run_length(start: Start, first: Iterate, options: Options) -> int | None:
    """The iterations until max(xᵀs, ‖r_b‖, ‖r_c‖) ≤ ε, if each shrinks it by a fixed 1 − θ."""
    if start.theta is None:
        return None
    length = start.bound
    if length is None:
        fall = math.log(max(start.n * first.mu, first.rb, first.rc, options.eps)) - math.log(options.eps)
        length = math.ceil(min(1e18, fall / -math.log1p(-start.theta)))
    return length if options.max_iter is None else min(length, options.max_iter - first.iteration)


def lying_ahead(start: Start, length: int) -> str:
    return f"{'About' if start.bound is None else 'Up to'} {length:,} iterations lie ahead"


class Forecast(Observer):
    """Warns of a very long run where there is no table to say so."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._start: Start | None = None

    def start(self, start: Start) -> None:
        self._start = start

    def iterate(self, iterate: Iterate, x: Callable[[], Floats]) -> None:
        if self._start is not None:
            length = run_length(self._start, iterate, self._options)
            if length is not None and length >= VERY_LONG_RUN:
                warn(f"{lying_ahead(self._start, length)}; {FASTER_METHODS}")
            self._start = None
