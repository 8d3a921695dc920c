"""Exact solves with a basis, through its block triangular form.

Most blocks are single entries, which cost one division. The others are solved by lifting. Each block brings
its own denominator, so the numbers are as long as the chain of blocks that leads to them and no longer.
"""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from gmpy2 import gcd, lcm

from iipm_cli.exact._blocks import match, triangular_blocks
from iipm_cli.exact.decimals import integers
from iipm_cli.exact.lifting import IntegerSystem, prime
from iipm_cli.exact.vectors import ONE, Line, Vector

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

    def solve(self, b: Vector, transposed: bool) -> tuple[list[Any], Any]:
        """Numerators and their denominator, for the entries of `b` in this block's equations."""
        ratios = [b[index] for index in (self.columns if transposed else self.rows)]
        bottoms = {bottom for top, bottom in ratios if top}
        if not bottoms:
            return [0] * len(ratios), ONE
        common = lcm(*bottoms)
        factors = {bottom: common // bottom for bottom in bottoms}
        whole = [top and top * factors[bottom] for top, bottom in ratios]
        key = (transposed, *whole)
        solution = self.solved.pop(key, None) or self.system.solve(integers(whole), transposed)
        self.solved[key] = solution
        if len(self.solved) > REMEMBERED_SOLVES:
            del self.solved[next(iter(self.solved))]
        return solution[0].tolist(), solution[1] * common


class Factors:
    """Solves with the basic columns B of a program's matrix M."""

    def __init__(self, program: RationalProgram, effort: Effort) -> None:
        self.program, self.effort = program, effort
        self.steps: list[tuple[int, int, Any] | _Block] = []
        """The diagonal blocks in order. A single entry is its row, its column and its value."""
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
        singles = list(zip(order.tolist(), matched.tolist(), program.entries_at(order, matched), strict=True))
        earlier, self.blocks, self.steps = self.blocks, {}, []
        for start, stop in pairwise(starts.tolist()):
            if stop == start + 1:
                self.steps.append(singles[start])
                continue
            rows, columns = np.sort(order[start:stop]), np.sort(matched[start:stop])
            key = rows.tobytes(), columns.tobytes()
            block = earlier.get(key) or _Block(program, rows, columns, prime(self.prime_rank), self.effort)
            self.blocks[key] = block
            self.steps.append(block)

    def complete(self, values: Vector) -> Vector:
        """Fill in the basic entries, which are zero, so that M·values = 0."""
        rest, columns = Vector.zeros(self.program.m), self.program.columns
        self.effort.spend(2 * len(values))
        for column, top in enumerate(values.tops):
            if top:
                self._subtract(rest, columns[column], top, values.bottoms[column])
        self._substitute(rest, values, transposed=False)
        return values

    def reduced(self, costs: Vector) -> Vector:
        """costs − Mᵀy, for the y that makes the basic entries zero."""
        rest = costs.part()
        self._substitute(rest, Vector.zeros(self.program.m), transposed=True)
        return rest

    def _substitute(self, rest: Vector, unknowns: Vector, *, transposed: bool) -> None:
        """Find the unknowns block by block, and take each one's column, or row, from `rest`."""
        lines = self.program.rows if transposed else self.program.columns
        self.effort.spend(2 * len(self.steps))
        for step in self.steps if transposed else reversed(self.steps):
            if isinstance(step, _Block):
                tops, bottom = step.solve(rest, transposed)
                for unknown, top in zip(step.rows if transposed else step.columns, tops, strict=True):
                    if top:
                        unknowns[unknown] = top, bottom
                        self._subtract(rest, lines[unknown], top, bottom)
                continue
            equation, unknown, pivot = (step[1], step[0], step[2]) if transposed else step
            if top := rest.tops[equation]:
                shared = gcd(top, pivot) if pivot > 0 else -gcd(top, pivot)
                unknowns[unknown] = top, bottom = top // shared, rest.bottoms[equation] * (pivot // shared)
                self._subtract(rest, lines[unknown], top, bottom)

    def _subtract(self, rest: Vector, line: Line, top: Any, bottom: Any) -> None:
        self.effort.spend(15 + 5 * len(line), len(line) * top.bit_length() / 8)
        rest.subtract(line, top, bottom)
