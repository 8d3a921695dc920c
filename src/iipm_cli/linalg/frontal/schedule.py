"""The launches of a factorisation and of a solve, and where the fronts' updates live meanwhile.

Each front begins at the first step after its children's last. The fronts at one step share its launches.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from iipm_cli.linalg.frontal._structure import SIZES, Structure
from iipm_cli.linalg.frontal.pool import Longs, placed

PANEL, SOLVE_PANEL, CHUNK, TILE = (SIZES[name] for name in ("panel", "solve_panel", "chunk", "tile"))
WIDE_PANEL = 8 * PANEL
"""The columns after a wide panel take its updates at once, and so are read and written an eighth as often."""
MANY_ITEMS = 32
"""A column with more items is summed by several blocks, and a row with more by several threads."""
CROWD = 2000
"""A step with more tasks is split by their size, so that small ones run many to a multiprocessor."""
THREADS = np.array([32, 64, 128, 256])

TASK = np.dtype([(name, "i4") for name in ("front", "begin", "end", "row", "column", "last")])
COLUMN_SUM = np.dtype(
    [("at", "i8"), ("partial_at", "i8")]
    + [(name, "i4") for name in ("top", "bottom", "begin", "end", "partials", "is_fresh")]
)


class Batch(NamedTuple):
    """A launch, with a block for each task."""

    step: int
    kernel: str
    tasks: NDArray[Any]
    threads: int
    shared_numbers: int


class Schedule:
    """`values` counts the numbers of L and of the updates together."""

    def __init__(self, structure: Structure) -> None:
        self.structure, fronts = structure, structure.fronts
        self._width, self._height = fronts["width"].astype(np.int64), fronts["height"].astype(np.int64)
        self._large = fronts["is_large"] > 0
        # The rows of the large fronts, and their items.
        front, self._row = spread(np.where(self._large, self._height, 0))
        slot = fronts["slot"][front] + self._row
        self._front, self._first_item = front, structure.first_item[slot].astype(np.int64)
        self._items = structure.first_item[slot + 1] - self._first_item
        self.factor = _in_order(self._factorisation())
        self.solve = self._solve()

    @property
    def bytes(self) -> int:
        """Of the factor on the device, without the lists that form its matrix."""
        tasks = sum(batch.tasks.nbytes for batch in self.factor + self.solve)
        structure = self.structure
        return 8 * self.values + 36 * len(structure.rows) + structure.fronts.nbytes + tasks

    def _panels(self, size: int) -> tuple[Longs, Longs, Longs, Longs, Longs]:
        """The step at which each front begins; and of each panel, its front, columns and step."""
        counts = np.where(self._large, _parts(self._width, size), 1)
        begins, (front, k) = self.structure.steps(counts), spread(counts)
        end = np.where(self._large[front], np.minimum(size * (k + 1), self._width[front]), self._width[front])
        return begins, front, size * k, end, begins[front] + k

    def _factorisation(self) -> Iterator[Batch]:
        begins, front, begin, end, step = self._panels(PANEL)
        yield from self._column_sums(begins)
        yield from self._collections(begins)
        small = np.flatnonzero(~self._large)
        height = self._height[small]
        yield from _batches(
            "factor_small", _tasks(front=small), begins[small], height**2 / 8, height * (height + 5)
        )

        front, begin, end, step = (each[self._large[front]] for each in (front, begin, end, step))
        width, height = self._width[front], self._height[front]
        k, chunk = spread(np.maximum(_parts(height - end, CHUNK), 1))
        tasks = _tasks(front=front[k], begin=begin[k], end=end[k], row=end[k] + CHUNK * chunk)
        yield from _batches("factor_panel", tasks, step[k], 256, PANEL * (PANEL + 5))

        wide_begin = begin - begin % WIDE_PANEL
        wide_end = np.minimum(wide_begin + WIDE_PANEL, width)
        begin, last = np.where(end < wide_end, begin, wide_begin), np.where(end < wide_end, wide_end, height)
        k, across = spread(_parts(last - end, TILE))
        column = end[k] + TILE * across
        strip, down = spread(_parts(height[k] - column, TILE))
        k, column = k[strip], column[strip]
        tasks = _tasks(
            front=front[k], begin=begin[k], end=end[k], row=column + TILE * down, column=column, last=last[k]
        )
        yield from _batches("update", tasks, step[k], 256, 2 * PANEL * TILE)

    def _column_sums(self, begins: Longs) -> Iterator[Batch]:
        """Place the updates too. A column with many items has them summed in parts first, in copies."""
        fronts, front, j, items = self.structure.fronts, self._front, self._row, self._items
        width, height = self._width[front], self._height[front]
        # A part is long enough that its copy is not much larger than its items.
        per_part = np.maximum(np.sqrt(items).astype(np.int64), np.maximum((height - j) // 16, MANY_ITEMS))
        parts = np.where(items > per_part, _parts(items, per_part), 0)
        split, below = np.flatnonzero(parts), self._height - self._width
        at, room = placed(
            np.concatenate((below * (below + 1) // 2, (parts * (height - j))[split])),
            np.concatenate((begins[:-1], begins[front[split]])),
            np.concatenate((begins[fronts["parent"]], begins[front[split]])),
        )
        at += self.structure.entries
        fronts["update"], self.values = at[: len(fronts)], self.structure.entries + room

        c = j - width
        in_update = fronts["update"][front] + c * (height - width) - c * (c - 1) // 2
        sums = _tasks(
            COLUMN_SUM, top=j, bottom=height, begin=self._first_item, partials=parts, is_fresh=c >= 0
        )
        sums["at"] = np.where(c < 0, fronts["own"][front] + j * (height + 1), in_update)
        sums["end"], sums["partial_at"][split] = (
            self._first_item + np.where(parts, 0, items),
            at[len(fronts) :],
        )
        k, part = spread(parts)
        partial = _tasks(COLUMN_SUM, top=j[k], bottom=height[k], is_fresh=1)
        partial["at"] = sums["partial_at"][k] + part * (height - j)[k]
        partial["begin"] = self._first_item[k] + part * per_part[k]
        partial["end"] = self._first_item[k] + np.minimum((part + 1) * per_part[k], items[k])
        yield from _batches("sum_column", partial, begins[front[k]], (height - j)[k] / 4, 0)
        k = np.flatnonzero((items > 0) | (c >= 0))
        yield from _batches("sum_column", sums.take(k), begins[front[k]], (height - j)[k] / 4, 0)

    def _collections(self, begins: Longs) -> Iterator[Batch]:
        alone = self._items > MANY_ITEMS
        heads = np.flatnonzero(alone | np.roll(alone, 1) | (self._row % CHUNK == 0))
        front, begin = self._front[heads], self._row[heads]
        tasks = _tasks(front=front, begin=begin, end=begin + np.diff(heads, append=len(alone)))
        return _batches("collect", tasks, begins[front], CHUNK, CHUNK)

    def _solve(self) -> list[Batch]:
        begins, front, begin, end, step = self._panels(SOLVE_PANEL)
        large, height = self._large[front], self._height[front]
        size = np.where(large, end - begin, height)
        shared = (end - begin + 1) * (size + 1)
        threads = np.where(large, CHUNK, shared // 8)

        k, chunk = spread(np.where(large, np.maximum(_parts(height - end, CHUNK), 1), 1))
        tasks = _tasks(front=front[k], begin=begin[k], end=end[k], row=end[k] + CHUNK * chunk)
        forward = [*self._collections(begins), *_batches("forward", tasks, step[k], threads[k], shared[k])]

        own = np.flatnonzero(self._row < self._width[self._front])
        of, column = self._front[own], self._row[own]
        last_step, below = (
            begins[of] + _parts(self._width[of], SOLVE_PANEL) - 1,
            (self._height - self._width)[of],
        )
        backward = [*_batches("reach_down", _tasks(front=of, column=column), -last_step, below / 4, 256)]
        k, chunk = spread(np.maximum(_parts(begin, CHUNK), 1))
        tasks = _tasks(front=front[k], begin=begin[k], end=end[k], column=CHUNK * chunk)
        backward += _batches("backward", tasks, -step[k], threads[k], shared[k])
        return _in_order(forward) + _in_order(backward)


def long_columns(structure: Structure, first_tail: NDArray[np.int32]) -> list[Batch]:
    """The launch that adds A's long columns to the matrix, given where each place's tails begin."""
    place = np.flatnonzero(np.diff(first_tail))
    front = structure.front_of[place]
    column = place - structure.fronts["first"][front]
    tasks = _tasks(front=front, begin=first_tail[place], end=first_tail[place + 1], column=column)
    return list(_batches("add_long", tasks, np.zeros(len(place), np.int64), 128, 0))


def spread(counts: Longs) -> tuple[Longs, Longs]:
    """For things with these many parts: the thing that each part is of, and its number within that."""
    thing = np.repeat(np.arange(len(counts)), counts)
    return thing, np.arange(len(thing)) - (np.cumsum(counts) - counts)[thing]


def _parts(count: Longs, size: Longs | int) -> Longs:
    return -(-count // size)


def _tasks(kind: np.dtype[Any] = TASK, **fields: Any) -> NDArray[Any]:
    tasks = np.zeros(len(next(iter(fields.values()))), kind)
    for name, values in fields.items():
        tasks[name] = values
    return tasks


def _batches(
    kernel: str, tasks: NDArray[Any], step: Longs, threads: Any, shared_numbers: Any
) -> Iterator[Batch]:
    """`threads` is how many each task could keep busy."""
    if not len(tasks):
        return
    size = np.broadcast_to(np.searchsorted(THREADS[:-1], threads), len(tasks))
    since = step - step.min()
    group = len(THREADS) * since + np.where(np.bincount(since)[since] > CROWD, size, 0)
    group = group.astype(np.min_scalar_type(-1 - group.max()))  # Short keys are sorted by radix.
    order = np.argsort(group, kind="stable")
    heads = np.flatnonzero(np.diff(group[order], prepend=-1))
    most_threads = THREADS[np.maximum.reduceat(size[order], heads)].tolist()
    most_shared = np.maximum.reduceat(np.broadcast_to(shared_numbers, len(tasks))[order], heads).tolist()
    for k, batch in enumerate(np.split(tasks.take(order), heads[1:])):
        yield Batch(int(step[order[heads[k]]]), kernel, batch, most_threads[k], most_shared[k])


def _in_order(batches: Iterable[Batch]) -> list[Batch]:
    """Within a step, they keep the order in which they came."""
    return sorted(batches, key=lambda batch: batch.step)
