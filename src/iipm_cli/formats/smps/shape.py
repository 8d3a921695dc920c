"""What is known of a stochastic program without expanding it. Importing this loads no NumPy."""

import math
from numbers import Integral
from typing import Any, NamedTuple

from iipm_cli.errors import OptionError

# Larger counts are rounded for people, and do not fit the doubles of a JSON reader.
LARGEST_SPELT = 10**15
LARGEST_STORED = 10**308
SIZES = ("rows", "columns", "nonzeros")


class Sample(NamedTuple):
    scenarios: int
    seed: int


def checked_sample(sample: Any, seed: Any) -> Sample | None:
    for name, value, least in (("sample", sample, 1), ("seed", seed, 0)):
        if value is not None and (
            isinstance(value, bool) or not isinstance(value, Integral) or value < least
        ):
            raise OptionError(f"{name} is {value!r}; give a whole number of at least {least}")
    if sample is None and seed is not None:
        raise OptionError("seed has no use without a sample; give the number of scenarios too")
    return None if sample is None else Sample(int(sample), int(seed or 0))


class Stage(NamedTuple):
    """A period of the core, which the equivalent repeats for each of its nodes."""

    name: str
    rows: int
    columns: int
    nonzeros: int
    """In its rows, with the random entries that the core lacks."""
    nodes: int | None
    """None once a distribution is continuous."""


class Shape(NamedTuple):
    stages: tuple[Stage, ...]
    random_values: int
    sample: Sample | None

    @property
    def scenarios(self) -> int | None:
        return self.stages[-1].nodes

    def total(self, field: str) -> int | None:
        """The equivalent's rows, columns or nonzeros. A random entry counts even where it is zero."""
        if self.scenarios is None:
            return None
        return sum(getattr(stage, field) * stage.nodes for stage in self.stages)


def tree_fields(shape: Shape | None) -> dict[str, int | None]:
    """For JSON: all None for a model that is not stochastic."""
    sample = shape and shape.sample
    return {
        "stages": len(shape.stages) if shape else None,
        "scenarios": stored(shape.scenarios) if shape else None,
        "sample": sample.scenarios if sample else None,
        "seed": sample.seed if sample else None,
    }


def shape_of(model: object) -> Shape | None:
    """The shape of a model that was read as a deterministic equivalent."""
    return getattr(model, "_shape", None)


def stored(count: int | None) -> int | None:
    return count if count is not None and count < LARGEST_STORED else None


def count_text(count: int | None) -> str:
    if count is None:
        return "infinitely many"
    if count < LARGEST_SPELT:
        return f"{count:,}"
    exponent = int(math.log10(count))
    return f"{count / 10**exponent:.1f}e{exponent}"


def tree_text(shape: Shape) -> str:
    stages, scenarios = len(shape.stages), shape.scenarios
    leaves = f"{count_text(scenarios)} scenario{'s' * (scenarios != 1)}"
    if shape.sample:
        leaves = f"a sample of {leaves} (seed {shape.sample.seed})"
    return f"{stages} stage{'s' * (stages != 1)}, {leaves}"
