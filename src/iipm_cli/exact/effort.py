"""What an exact solve may use: time, memory, and work that is counted so that every run ends alike."""

import math

from iipm_cli.linalg.memory import NEGLIGIBLE_BYTES, shortfall
from iipm_cli.machine._clock import Clock

OBJECT_OPERATION = 1e-7
"""The seconds that are counted for one Python operation on a short integer."""

WORD_OPERATION = 2e-9
"""The seconds that are counted for one multiplication and addition of machine words in a compiled loop."""

UNWATCHED_WORDS = 4e6
"""Memory is looked at after this many word operations. None of them leaves more than a few bytes behind."""

BYTES_PER_SECOND = 2e7
"""For each second of an allowance, one vector of fractions may take this much memory."""


class EffortSpent(Exception):
    """The allowance ran out before the answer was known."""


class Effort:
    """GMP ends the process if an allocation fails, so a `MemoryError` must be raised before that."""

    def __init__(self, clock: Clock, allowance: float = math.inf) -> None:
        self.clock, self.allowance = clock, allowance
        self.poll = clock.check
        self.spent = self._unwatched = 0.0

    def spend(self, objects: float = 0, words: float = 0) -> None:
        """Count operations of both kinds, and look for the time limit, Ctrl-C and a lack of memory."""
        self.poll()
        seconds = objects * OBJECT_OPERATION + words * WORD_OPERATION
        self.spent += seconds
        if self.spent > self.allowance:
            raise EffortSpent
        self._unwatched += seconds / WORD_OPERATION
        if self._unwatched > UNWATCHED_WORDS:
            self._unwatched = 0
            self._require(64 * objects)

    def hold(self, size: float) -> None:
        """Give up if one vector has grown to more bytes than the allowance is good for."""
        if size > self.allowance * BYTES_PER_SECOND:
            raise EffortSpent

    def reserve(self, size: float) -> None:
        """Before an operation that makes this many bytes of long integers at once."""
        self.poll()
        if size > UNWATCHED_WORDS:
            self._require(size)

    def words_left(self) -> float:
        return (self.allowance - self.spent) / WORD_OPERATION

    def _require(self, size: float) -> None:
        if shortfall(size + NEGLIGIBLE_BYTES):
            raise MemoryError("the fractions of an exact solve do not fit in memory")


def product_words(bits: int) -> float:
    """The word operations in a product of two numbers of this length, by Karatsuba's method."""
    return float((bits / 64) ** 1.6)
