"""Exact solves with a basis, through its block triangular form.

Most blocks are single entries, which cost one division. The others are solved by lifting. Each block brings
its own denominator, so the numbers are as long as the chain of blocks that leads to them and no longer.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from gmpy2 import lcm

from iipm_cli.exact._blocks import Lines, match, triangular_blocks
from iipm_cli.exact.decimals import integers
from iipm_cli.exact.lifting import IntegerSystem, prime
from iipm_cli.exact.vectors import Vector

if TYPE_CHECKING:
    from iipm_cli.exact.decimals import Integers
    from iipm_cli.exact.effort import Effort
    from iipm_cli.exact.program import RationalProgram
    from iipm_cli.problem import Ints

REMEMBERED_SOLVES = 4
"""A block keeps this many solutions, since a pivot elsewhere often leaves its right-hand sides alone."""


class _Block:
    """A diagonal block with more than one row. Its rows and columns are in increasing order."""

    def __init__(self, program: RationalProgram, rows: Ints, columns: Ints, p: int, effort: Effort) -> None:
        self.rows, self.columns = rows.tolist(), columns.tolist()
        indptr = program.matrix.indptr
        lengths = indptr[columns + 1] - indptr[columns]
        places = np.arange(lengths.sum()) + (indptr[columns] - lengths.cumsum() + lengths).repeat(lengths)
        row_of = program.matrix.indices[places]
        local_rows = np.minimum(rows.searchsorted(row_of), len(rows) - 1).astype(np.int32)
        local_columns = np.arange(len(columns), dtype=np.int32).repeat(lengths)
        inside = rows[local_rows] == row_of
        entries = program.entries[places[inside]]
        self.system = IntegerSystem(len(rows), local_rows[inside], local_columns[inside], entries, p, effort)
        self.solved: dict[tuple[Any, ...], tuple[Integers, Any]] = {}

    def solve(self, b: Vector, unknowns: Vector, *, transposed: bool) -> bool:
        """Set this block's unknowns from its entries of `b`. False if they are all zero."""
        ratios = [b[index] for index in (self.columns if transposed else self.rows)]
        bottoms = {bottom for top, bottom in ratios if top}
        if not bottoms:
            return False
        common = lcm(*bottoms)
        factors = {bottom: common // bottom for bottom in bottoms}
        whole = [top and top * factors[bottom] for top, bottom in ratios]
        key = (transposed, *whole)
        solution = self.solved.pop(key, None) or self.system.solve(integers(whole), transposed)
        self.solved[key] = solution
        if len(self.solved) > REMEMBERED_SOLVES:
            del self.solved[next(iter(self.solved))]
        bottom = solution[1] * common
        for index, top in zip(self.rows if transposed else self.columns, solution[0].tolist(), strict=True):
            if top:
                unknowns[index] = top, bottom
        return True


class Factors:
    """Solves with the basic columns B of a program's matrix M."""

    def __init__(self, program: RationalProgram, effort: Effort) -> None:
        self.program, self.effort = program, effort
        matrix = program.matrix
        by_row = np.argsort(matrix.indices, kind="stable")
        row_starts = np.searchsorted(matrix.indices[by_row], np.arange(program.m + 1)).astype(np.int32)
        self.columns = Lines(matrix.indptr, matrix.indices, program.entries.tolist(), effort)
        self.rows = Lines(row_starts, program.column_of[by_row], program.entries[by_row].tolist(), effort)
        self.steps: list[range | _Block] = []
        """The diagonal in order: blocks, and between them runs of single entries, by their places in it."""
        self.blocks: dict[tuple[bytes, bytes], _Block] = {}
        self.prime_rank = 0

    def factor(self, columns: Ints, *, nonsingular: bool = False) -> Ints:
        """Factor these columns, and return the basis: activities take the place of any that are dependent.

        Unless the columns are known to be `nonsingular`, dependence modulo one prime is taken for dependence.
        """
        matrix = self.program.matrix
        while True:
            self.effort.spend(500 + 5 * matrix.rows)
            # Activities come first, so that each is matched with its own row.
            column_of = match(
                matrix.rows, matrix.indptr, matrix.indices, -np.sort(-columns), self.effort.clock
            )
            unmatched = np.flatnonzero(column_of < 0)
            column_of[unmatched] = self.program.n + unmatched
            self._factor_blocks(column_of)
            singular = {key: b for key, b in self.blocks.items() if b.system.factors.rank < len(b.rows)}
            if not singular:
                return column_of
            self.prime_rank += nonsingular
            for key, block in singular.items():
                del self.blocks[key]
                if not nonsingular:
                    factors, rows = block.system.factors, np.array(block.rows)
                    column_of[rows] = self.program.n + rows
                    kept = np.array(block.columns)[factors.pivot_columns[: factors.rank]]
                    column_of[rows[factors.pivot_rows[: factors.rank]]] = kept
            columns = column_of

    def _factor_blocks(self, column_of: Ints) -> None:
        """Blocks that the last basis had too are kept."""
        program, matrix = self.program, self.program.matrix
        order, starts = triangular_blocks(matrix.indptr, matrix.indices, column_of)
        matched = column_of[order]
        self.pivot_rows, self.pivot_columns, self.pivots = order, matched, program.entries_at(order, matched)
        earlier, self.blocks, self.steps, done = self.blocks, {}, [], 0
        large = np.flatnonzero(np.diff(starts) > 1)
        for start, stop in zip(starts[large].tolist(), starts[large + 1].tolist(), strict=True):
            rows, columns = np.sort(order[start:stop]), np.sort(matched[start:stop])
            key = rows.tobytes(), columns.tobytes()
            block = earlier.get(key) or _Block(program, rows, columns, prime(self.prime_rank), self.effort)
            self.blocks[key] = block
            self.steps += [range(done, start), block]
            done = stop
        self.steps.append(range(done, program.m))

    def complete(self, values: Vector) -> Vector:
        """Fill in the basic entries, which are zero, so that M·values = 0."""
        rest = Vector.zeros(self.program.m)
        self.effort.spend(len(values))
        self.columns.subtract(rest, values, range(len(values)))
        for step in reversed(self.steps):
            if isinstance(step, range):
                self.columns.substitute(
                    rest, values, self.pivot_rows, self.pivot_columns, self.pivots, step[::-1]
                )
            elif step.solve(rest, values, transposed=False):
                self.columns.subtract(rest, values, step.columns)
        return values

    def reduced(self, costs: Vector) -> Vector:
        """costs − Mᵀy, for the y that makes the basic entries zero."""
        rest, y = costs.part(), Vector.zeros(self.program.m)
        self.effort.spend(len(costs))
        for step in self.steps:
            if isinstance(step, range):
                self.rows.substitute(rest, y, self.pivot_columns, self.pivot_rows, self.pivots, step)
            elif step.solve(rest, y, transposed=True):
                self.rows.subtract(rest, y, step.rows)
        return rest
