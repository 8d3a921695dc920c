from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Basis, Floats, Ints, Matrix, Problem

class Tableau:
    values: Floats
    reduced_costs: Floats
    costs: Floats
    lowers: Floats
    uppers: Floats
    positions: Ints
    moves: NDArray[np.int8]
    clock: Clock
    primal_tolerance: float
    dual_tolerance: float
    pivots: int
    has_given_up: bool
    work: float
    def __init__(
        self, matrix: Matrix, by_row: Matrix, clock: Clock, earlier: Tableau | None = None
    ) -> None: ...
    def pose(self, problem: Problem, units: Floats, *costs_bounds_origin_and_shifts: Floats) -> None: ...
    def take_costs(self, reduced_costs: Floats) -> None: ...
    def allow(self, allowances: Iterator[float] | None) -> None: ...
    def set_basis(self, basis: Basis) -> None: ...
    def solution(
        self, values: Floats, lowers: Floats, uppers: Floats, reduced_costs: Floats, units: Floats
    ) -> tuple[Basis, Floats, Floats, Floats, Floats]: ...
    def guess_basis(self, candidates: Ints, smallest: float) -> None: ...
    def swap(self, leaving: int, entering: int) -> None: ...
    def refresh(self) -> None: ...
    def completed(self, x: Floats, y: Floats) -> tuple[Floats, Floats]: ...
    def add_to(self, origin: Floats, lowers: Floats, uppers: Floats) -> int: ...
