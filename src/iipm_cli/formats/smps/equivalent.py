"""The deterministic equivalent: a copy of each period's rows and columns for each of its nodes.

Rows and columns are ordered by stage, then by node, then as in the core. Costs are weighted by probability.
"""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from iipm_cli.formats.scanning.scanned import LazilyNamed
from iipm_cli.formats.smps.core import Core, Indices, Kind, row_bounds
from iipm_cli.formats.smps.periods import Periods
from iipm_cli.formats.smps.shape import Shape
from iipm_cli.formats.smps.stoch import Places
from iipm_cli.formats.smps.tree import Level
from iipm_cli.model import Model
from iipm_cli.problem import INFINITE, Floats, Matrix, Problem

NODE_SIGN = "@"
# The matrix is filled in pieces of about this many entries, whose index arrays stay in the cache.
PIECE = 1 << 16


class Equivalent(LazilyNamed):
    """A model that knows its tree."""

    __slots__ = ("_core_names", "_nodes", "_program", "_shape")
    _nodes: list[tuple[Indices, Floats]]
    """For each stage, the parents and the probabilities."""
    _program: Any
    """What a sample was drawn from."""
    _shape: Shape
    _core_names: dict[str, list[list[str]]]
    """For rows and for columns, those of each stage."""

    def _name_lines(self, kind: Literal["row", "column"]) -> bytes:
        first, *later = ("\n".join((*names, "")).encode() for names in self._core_names[kind])
        kept, sign = first + self.objective_name.encode() * (kind == "row"), NODE_SIGN.encode()
        while sign in kept:
            sign += NODE_SIGN.encode()
        copies = (
            lines.replace(b"\n", b"%b%d\n" % (sign, node))
            for lines, stage in zip(later, self._shape.stages[1:], strict=True)
            for node in range(1, (stage.nodes or 0) + 1)
        )
        return b"".join((first, *copies))


def first_stage_columns(model: Model) -> list[str]:
    """Their names. They are the model's first columns."""
    return model._core_names["column"][0] if isinstance(model, Equivalent) else list(model.col_names)


class Entries(NamedTuple):
    """The core's matrix, with room for the random entries that it lacks."""

    rows: Indices
    columns: Indices
    values: Floats
    places: Indices
    """-1 for an entry that is certain."""


def entries_of(core: Core, places: Places) -> Entries:
    matrix, random = core.model._matrix, np.flatnonzero(places.kinds == Kind.MATRIX)
    found = core.entries_at(places.rows[random], places.columns[random])
    known, absent = np.full(len(matrix.data), -1), random[found < 0]
    known[found[found >= 0]] = random[found >= 0]
    return Entries(
        np.append(matrix.indices, places.rows[absent]),
        np.append(core.entry_columns(), places.columns[absent]),
        np.append(matrix.data, np.zeros(len(absent))),
        np.append(known, absent),
    )


class _Axis:
    """Where the copies of the core's rows, or of its columns, go."""

    def __init__(self, stages: Indices, levels: list[Level]) -> None:
        self.stages = stages
        order = np.argsort(stages, kind="stable")
        self.members = np.split(order, np.cumsum(np.bincount(stages, minlength=len(levels)))[:-1])
        self.ranks = np.empty(len(stages), int)
        """Of each among those of its stage."""
        for members in self.members:
            self.ranks[members] = np.arange(len(members))
        self._shapes = [
            (len(level.parents), len(each)) for level, each in zip(levels, self.members, strict=True)
        ]
        self.starts = np.cumsum([0, *(nodes * size for nodes, size in self._shapes)]).tolist()
        self.size: int = self.starts[-1]

    def table(self, vector: Any, stage: int) -> Any:
        """A view of a stage's part of the vector, with a row for each node."""
        return vector[self.starts[stage] : self.starts[stage + 1]].reshape(self._shapes[stage])

    def repeated(self, core_vector: Any) -> Any:
        vector = np.empty(self.size, core_vector.dtype)
        for stage, members in enumerate(self.members):
            self.table(vector, stage)[:] = core_vector[members]
        return vector

    def names(self, core_names: tuple[str, ...]) -> list[list[str]]:
        return [[core_names[k] for k in members.tolist()] for members in self.members]


def expand(core: Core, periods: Periods, places: Places, levels: list[Level], shape: Shape) -> Equivalent:
    rows, columns, base = _Axis(periods.of_rows, levels), _Axis(periods.of_columns, levels), core.model
    c, col_lower, col_upper = map(columns.repeated, (base.c, base.col_lower, base.col_upper))
    row_lower, row_upper = map(rows.repeated, (base.row_lower, base.row_upper))
    offset = base.offset
    for stage, level in enumerate(levels):
        kinds = places.kinds[level.places]
        for kind, vector in ((Kind.COST, c), (Kind.LOWER, col_lower), (Kind.UPPER, col_upper)):
            ranks = columns.ranks[places.columns[level.places[kinds == kind]]]
            values = level.values[:, kinds == kind]
            columns.table(vector, stage)[:, ranks] = values if kind == Kind.COST else _as_bounds(values)
        columns.table(c, stage)[:] *= level.probabilities[:, None]
        random_rows, *bounds = _row_bounds(core, places, level)
        for vector, values in zip((row_lower, row_upper), bounds, strict=True):
            rows.table(vector, stage)[:, rows.ranks[random_rows]] = _as_bounds(values)
        for constants in level.values.T[kinds == Kind.CONSTANT]:
            offset = -float((level.probabilities * constants).sum())
    matrix = _matrix(entries_of(core, places), rows, columns, levels)
    model = Equivalent.__new__(Equivalent)
    model._fill(
        Problem(matrix, c, offset, row_lower, row_upper, col_lower, col_upper),
        maximize=base.maximize,
        integer=columns.repeated(base.integer),
        name=base.name,
        objective_name=base.objective_name,
        _rounded=base.__getstate__().get("_rounded", {}),
    )
    model._shape, model._nodes = shape, [level[:2] for level in levels]
    model._core_names = {"row": rows.names(base.row_names), "column": columns.names(base.col_names)}
    return model


def _as_bounds(values: Floats) -> Floats:
    return np.where(abs(values) >= INFINITE, np.copysign(np.inf, values), values)


def _row_bounds(core: Core, places: Places, level: Level) -> tuple[Indices, Floats, Floats]:
    """The rows with a random right-hand side or range, and their bounds at each node."""
    kinds, rows = places.kinds[level.places], places.rows[level.places]
    random = np.unique(rows[(kinds == Kind.RHS) | (kinds == Kind.RANGE)])
    rhs, ranges = (np.tile(vector[random], (len(level.parents), 1)) for vector in (core.rhs, core.ranges))
    for kind, table in ((Kind.RHS, rhs), (Kind.RANGE, ranges)):
        table[:, np.searchsorted(random, rows[kinds == kind])] = level.values[:, kinds == kind]
    return random, *row_bounds(core.kinds[random], rhs, ranges)


class _Block(NamedTuple):
    """The entries in the rows of one stage and the columns of that or an earlier one, by column."""

    row_stage: int
    column_stage: int
    entries: Entries
    ancestors: Indices
    """For each node of the rows' stage, its node at that of the columns."""


def _blocks(entries: Entries, rows: _Axis, columns: _Axis, levels: list[Level]) -> Iterator[_Block]:
    """In the order of their rows. Rows and columns are given by their ranks."""
    stages = rows.stages[entries.rows] * len(levels) + len(levels) - 1 - columns.stages[entries.columns]
    entries = entries._replace(rows=rows.ranks[entries.rows], columns=columns.ranks[entries.columns])
    order = np.lexsort((entries.rows, entries.columns, stages))
    keys, firsts = np.unique(stages[order], return_index=True)
    for key, members in zip(keys.tolist(), np.split(order, firsts[1:]), strict=False):
        row_stage, column_stage = key // len(levels), len(levels) - 1 - key % len(levels)
        ancestors: Indices = np.arange(len(levels[row_stage].parents))
        for stage in range(row_stage, column_stage, -1):
            ancestors = levels[stage].parents[ancestors]
        yield _Block(row_stage, column_stage, Entries._make(field[members] for field in entries), ancestors)


def _matrix(entries: Entries, rows: _Axis, columns: _Axis, levels: list[Level]) -> Matrix:
    indptr = np.zeros(columns.size + 1, np.int32)
    for block in _blocks(entries, rows, columns, levels):
        _advance(columns.table(indptr[1:], block.column_stage), block)
    np.cumsum(indptr, out=indptr)
    indices, data = np.empty(indptr[-1], np.int32), np.empty(indptr[-1])
    cursors = indptr[:-1].copy()
    for block in _blocks(entries, rows, columns, levels):
        free, level, own = columns.table(cursors, block.column_stage), levels[block.row_stage], block.entries
        # In a column, the entries of the first descendant come first, then those of the second, and so on.
        sizes = np.bincount(own.columns)[own.columns]
        within = np.arange(len(sizes)) - np.searchsorted(own.columns, own.columns)
        seniority = np.arange(len(block.ancestors)) - np.searchsorted(block.ancestors, block.ancestors)
        is_random = own.places >= 0
        value_columns = np.searchsorted(level.places, own.places[is_random])
        step = max(1, PIECE // len(sizes))
        for first in range(0, len(seniority), step):
            nodes = np.arange(first, min(first + step, len(seniority)))[:, None]
            at = free[block.ancestors[nodes], own.columns] + (seniority[nodes] * sizes + within)
            indices[at] = rows.starts[block.row_stage] + nodes * len(rows.members[block.row_stage]) + own.rows
            data[at] = own.values
            data[at[:, is_random]] = level.values[nodes, value_columns]
        _advance(free, block)
    if (zeros := np.flatnonzero(data == 0)).size:
        indptr -= np.searchsorted(zeros, indptr).astype(np.int32)
        indices, data = np.delete(indices, zeros), np.delete(data, zeros)
    return Matrix(rows.size, columns.size, indptr, indices, data)


def _advance(counts: Any, block: _Block) -> None:
    """Add the block's entries in each column to a table with a row for each node of the columns' stage."""
    used, sizes = np.unique(block.entries.columns, return_counts=True)
    counts[:, used] += np.outer(np.bincount(block.ancestors).astype(np.int32), sizes.astype(np.int32))
