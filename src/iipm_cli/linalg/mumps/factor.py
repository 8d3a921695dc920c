"""One process's part in a symmetric factorisation by MUMPS. All make the same calls in the same order.

The first process holds the matrix and the vectors, and the others give None for them.
"""

import os
import shutil
import tempfile
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from iipm_cli.linalg import memory
from iipm_cli.linalg.mumps.libraries import PETSc, analyse, factorise
from iipm_cli.problem import Floats, Ints

# MUMPS's controls and reports go by number; these are from its users' guide.
CONTROLS = {
    6: 0,  # The order must not depend on the values, which change with each factorisation.
    8: 0,  # The matrix comes scaled.
    12: 1,  # No 2×2 pivots are fixed ahead.
    13: 1,  # No ScaLAPACK for the last front: it finds no null pivots, and stores both triangles.
    20: 0,  # The right-hand side is on the first process.
    24: 1,  # Find null pivots.
    28: 1,  # Order on one process.
}
ORDERING, SPARE_PERCENT, OUT_OF_CORE = 7, 14, 22
QAMD, METIS = 6, 5
PREDICTED_FLOPS = 1
PIVOT_THRESHOLD, NULL_PIVOT, NULL_REPLACEMENT = 1, 3, 5
STATUS, DETAIL, NULL_PIVOTS, ENTRIES, FLOPS, MEGABYTES, MEGABYTES_OUT_OF_CORE = 1, 2, 28, 29, 3, 15, 17
WORKSPACE_TOO_SMALL, NO_MEMORY, DISK_FAILED = (-8, -9, -11, -14, -17, -20), (-5, -7, -13, -19), -90

CHEAP_ROW = 2e4
"""With fewer operations a row, MUMPS's fixed costs prevail, and a better order would gain little."""
HUGE_PIVOT = 1e40
"""Takes a null pivot's place, so that its unknown comes out as zero."""
FIRST_SPARE, MOST_SPARE = 20, 20_000
"""The room for delayed pivots, in percent of the estimate. It grows fourfold each time that it runs out."""
WAYS_OUT = "spread the factor over more machines with mpiexec, or keep it on disk with --out-of-core DIR"


class NoRoom(MemoryError):
    """Raised on all processes alike."""


class Failed(OSError):
    """Raised on all processes alike."""


class Report(NamedTuple):
    nonzeros: int
    flops: float
    null_pivots: int


class Factor:
    """Of a matrix whose upper triangle has this pattern by rows."""

    def __init__(self, comm: Any, size: int, folder: str | None, pattern: tuple[Ints, Ints] | None) -> None:
        self._comm, self._folder, self._spare = comm, folder, FIRST_SPARE
        self._scratch: str | None = None
        self._ordering: int | None = None
        self._holder: Any = None
        self._factor: Any = None
        self._pattern = tuple(np.asarray(part, PETSc.IntType) for part in pattern or ([0], []))
        own = (size if pattern else 0, size)
        self._matrix = PETSc.Mat().createSBAIJ(
            (own, own), 1, csr=(*self._pattern, np.zeros(len(self._pattern[1]))), comm=comm
        )
        self._solution, self._target = self._matrix.createVecs()

    def factor(self, threshold: float, null: float, values: Floats | None) -> Report:
        """A pivot is delayed if below `threshold` times its row, and null if that row is below `null`."""
        if values is not None:
            self._matrix.setValuesCSR(*self._pattern, values)
        self._matrix.assemble()
        while True:
            factor = self._factor or self._analysed(threshold)
            factor.setMumpsCntl(NULL_PIVOT, -null)
            factorise(factor, self._matrix)
            if factor.getMumpsInfog(STATUS) not in WORKSPACE_TOO_SMALL or self._spare > MOST_SPARE:
                break
            self._spare *= 4
            self._drop_factor()
        self._check(factor)
        entries = factor.getMumpsInfog(ENTRIES)  # In millions, if negative.
        nonzeros = entries if entries >= 0 else -entries * 10**6
        return Report(nonzeros, factor.getMumpsRinfog(FLOPS), factor.getMumpsInfog(NULL_PIVOTS))

    def solve(self, target: Floats | None) -> Floats:
        assert self._factor is not None
        if target is not None:
            self._target.array[:] = target
        self._factor.solve(self._target, self._solution)
        self._check(self._factor)
        return np.array(self._solution.array_r)

    def close(self, _: None = None) -> None:
        self._drop_factor()
        for each in (self._solution, self._target, self._matrix):
            each.destroy()
        self.remove_files()

    def remove_files(self) -> None:
        """Unlike the other methods, for any thread at any time."""
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _analysed(self, threshold: float) -> Any:
        if self._folder is not None:
            self._make_scratch(self._folder)
        flops = self._analyse(self._ordering or QAMD, threshold)
        # METIS is the better on most large factors, but long rows can mislead it by a hundredfold.
        if self._ordering is None and flops > CHEAP_ROW * self._matrix.getSize()[0]:
            self._ordering = QAMD
            # One with 32-bit indices fails on a large graph, and it needs more memory than QAMD.
            with suppress(Failed, NoRoom):
                self._ordering = METIS if self._analyse(METIS, threshold) <= flops else QAMD
            if self._ordering == QAMD:
                self._analyse(QAMD, threshold)
        needed = 1e6 * self._factor.getMumpsInfo(MEGABYTES if self._folder is None else MEGABYTES_OUT_OF_CORE)
        if reason := self._anyones(memory.shortfall(needed)):
            self._drop_factor()
            raise NoRoom(f"{reason.partition(';')[0]}; {WAYS_OUT}")
        return self._factor

    def _analyse(self, ordering: int, threshold: float) -> float:
        """Returns the operations that a factorisation will take."""
        self._drop_factor()
        self._holder = holder = PETSc.PC().create(self._comm)
        holder.setOperators(self._matrix)
        holder.setType("cholesky")
        holder.setFactorSolverType("mumps")
        holder.setFactorSetUpSolverType()
        self._factor = factor = holder.getFactorMatrix()
        own = {ORDERING: ordering, SPARE_PERCENT: self._spare, OUT_OF_CORE: int(self._folder is not None)}
        for number, value in (CONTROLS | own).items():
            factor.setMumpsIcntl(number, value)
        factor.setMumpsCntl(PIVOT_THRESHOLD, threshold)
        factor.setMumpsCntl(NULL_REPLACEMENT, HUGE_PIVOT)
        analyse(factor, self._matrix)
        self._check(factor)
        return float(factor.getMumpsRinfog(PREDICTED_FLOPS))

    def _make_scratch(self, folder: str) -> None:
        """A folder for each process, so that `folder` may be a disk of each machine's own."""
        reason = None
        try:
            self._scratch = self._scratch or tempfile.mkdtemp(prefix="iipm-", dir=os.path.abspath(folder))
            os.environ["MUMPS_OOC_TMPDIR"] = self._scratch
        except OSError as error:
            reason = error.strerror
        if reason := self._anyones(reason):
            raise Failed(
                f"cannot keep the factor in {folder}: {reason}; give a folder that each process can write"
            )

    def _anyones(self, reason: str | None) -> str | None:
        return next(filter(None, self._comm.allgather(reason)), None)

    def _check(self, factor: Any) -> None:
        status, detail = factor.getMumpsInfog(STATUS), factor.getMumpsInfog(DETAIL)
        if status >= 0:
            return
        self._drop_factor()
        if status in NO_MEMORY + WORKSPACE_TOO_SMALL:
            raise NoRoom(f"MUMPS ran out of memory (its error {status}); {WAYS_OUT}")
        if status == DISK_FAILED:
            raise Failed(
                f"MUMPS could not keep the factor in {self._folder}; give a short path to a disk with room"
            )
        raise Failed(f"MUMPS failed with its error {status} ({detail}); try another --linear-solver")

    def _drop_factor(self) -> None:
        """PETSc will not use a factor again once it has failed."""
        for each in (self._factor, self._holder):
            if each is not None:
                each.destroy()
        self._holder = self._factor = None
