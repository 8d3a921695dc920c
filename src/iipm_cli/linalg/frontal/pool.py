"""Places for things that each live for some steps, so that the memory of the dead serves the next."""

from bisect import bisect

import numpy as np
from numpy.typing import NDArray

Longs = NDArray[np.int64]


def placed(sizes: Longs, born: Longs, last: Longs) -> tuple[Longs, int]:
    """Where each starts, and the room for all. Those that live for the same steps stand together."""
    if not len(sizes):
        return sizes, 0
    lives = born * (int(last.max()) + 1) + last
    order = np.argsort(lives, kind="stable")
    heads = np.flatnonzero(np.diff(lives[order], prepend=-1))
    before = np.cumsum(sizes[order]) - sizes[order]
    groups = zip(
        *(
            each.tolist()
            for each in (np.add.reduceat(sizes[order], heads), born[order[heads]], last[order[heads]])
        ),
        strict=True,
    )
    pool, starts, dying, now = _Pool(), [], dict[int, list[tuple[int, int]]](), 0
    for size, first_step, last_step in groups:
        for step in range(now, first_step):
            for hole in dying.pop(step, ()):
                pool.free(*hole)
        now = first_step
        starts.append(pool.take(size))
        dying.setdefault(last_step, []).append((starts[-1], starts[-1] + size))
    at = np.empty_like(sizes)
    at[order] = before + np.repeat(np.array(starts) - before[heads], np.diff(heads, append=len(sizes)))
    return at, pool.size


class _Pool:
    def __init__(self) -> None:
        self.size = 0
        self._holes: list[tuple[int, int]] = []

    def take(self, size: int) -> int:
        """The first hole that is large enough, or else the end."""
        for k, (start, end) in enumerate(self._holes):
            if end - start >= size or end == self.size:
                self._holes[k : k + 1] = [(start + size, end)] if start + size < end else []
                self.size = max(self.size, start + size)
                return start
        self.size += size
        return self.size - size

    def free(self, start: int, end: int) -> None:
        holes = self._holes
        low = high = bisect(holes, (start, end))
        if low and holes[low - 1][1] == start:
            low, start = low - 1, holes[low - 1][0]
        if high < len(holes) and holes[high][0] == end:
            high, end = high + 1, holes[high][1]
        holes[low:high] = [(start, end)] if start < end else []
