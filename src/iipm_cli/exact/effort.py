"""A count of work, so that a caller can bound an exact solve and still get the same answer on every run."""

from iipm_cli._clock import Clock

OBJECT_OPERATION = 1e-7
"""The seconds that are counted for one Python operation on a short integer."""

WORD_OPERATION = 2e-9
"""The seconds that are counted for one multiplication and addition of machine words in a compiled loop."""


class EffortSpent(Exception):
    """The allowance ran out before the answer was known."""


class Effort:
    def __init__(self, allowance: float, clock: Clock) -> None:
        self.allowance, self.clock = allowance, clock
        self.spent = 0.0

    def spend(self, objects: float = 0, words: float = 0) -> None:
        """Count operations of both kinds, and look for the time limit and Ctrl-C."""
        self.clock.check()
        self.spent += objects * OBJECT_OPERATION + words * WORD_OPERATION
        if self.spent > self.allowance:
            raise EffortSpent

    def words_left(self) -> float:
        return (self.allowance - self.spent) / WORD_OPERATION


def product_words(bits: int) -> float:
    """The word operations in a product of two numbers of this length, by Karatsuba's method."""
    return float((bits / 64) ** 1.6)
