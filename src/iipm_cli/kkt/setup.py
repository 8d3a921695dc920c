"""What all runs on one matrix share: who factors it, on which device, and the analysis for that."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, NamedTuple

from iipm_cli.linalg.system import Analysis, analyse
from iipm_cli.machine.resources import thread_count
from iipm_cli.options import Options

if TYPE_CHECKING:
    from iipm_cli.linalg.frontal.analysis import FrontalAnalysis
    from iipm_cli.machine._clock import Clock
    from iipm_cli.prepare.standard import StandardForm
    from iipm_cli.problem import Matrix

BYTES_PER_ENTRY = 200
"""What the directions, the corrections and the checks take for each entry of (x, y, s), as measured."""


class Cholesky(NamedTuple):
    """The built-in factor. If it `yields`, a basis takes over where it does not fit or loses its accuracy."""

    analysis: Analysis | FrontalAnalysis
    yields: bool

    @property
    def shortfall(self) -> str | None:
        return self.analysis.shortfall if isinstance(self.analysis, Analysis) else None


class Mumps(NamedTuple):
    folder: str | None


class Setup(NamedTuple):
    """Without a `factor`, a basis solves from the start."""

    matrix: Matrix
    factor: Cholesky | Mumps | None
    threads: int
    placement: str = ""
    """Unless the CPU was asked for: the device, and why."""


def set_up(form: StandardForm, options: Options, clock: Clock) -> Setup:
    """Only the built-in factor is analysed here, so the others pay neither its time nor its memory."""
    matrix, name, threads = form.A, options.linear_solver, thread_count(options.threads)
    if name in ("basis", "mumps"):
        folder = None if options.out_of_core is None else os.fspath(options.out_of_core)
        placement = f"the CPU, where the linear solver {name} runs" if options.device == "auto" else ""
        return Setup(matrix, Mumps(folder) if name == "mumps" else None, threads, placement)
    if options.device == "cpu":
        return Setup(matrix, Cholesky(analyse(matrix, threads, clock), name == "auto"), threads)
    from iipm_cli.kkt.placement import placed

    analysis, placement = placed(form, options.card, threads, vector_bytes(form), clock)
    return Setup(matrix, Cholesky(analysis, name == "auto"), threads, placement)


def vector_bytes(form: StandardForm) -> int:
    return BYTES_PER_ENTRY * (len(form.b) + 2 * len(form.c))
