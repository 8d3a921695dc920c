"""A stochastic program as its three files give it, and the way from there to a model."""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from iipm_cli.formats.files import Text
from iipm_cli.formats.scanning.caps import VARIABLES, Caps
from iipm_cli.formats.scanning.messages import ParseError
from iipm_cli.formats.smps import tree
from iipm_cli.formats.smps.core import Core, Kind, read_core
from iipm_cli.formats.smps.equivalent import Equivalent, entries_of, expand
from iipm_cli.formats.smps.periods import Periods, read_periods
from iipm_cli.formats.smps.shape import Sample, Shape, Stage, count_text
from iipm_cli.formats.smps.stoch import Randomness, read_stoch

SAMPLE_ADVICE = "draw some with --sample N (sample=N in Python)"


class Program(NamedTuple):
    core: Core
    periods: Periods
    randomness: Randomness
    stoch: Text

    def shape(self, sample: Sample | None) -> Shape:
        names, of_rows, of_columns = self.periods
        places, sources = self.randomness
        if sample and len(names) == 1:
            sample = sample._replace(scenarios=1)
        of_entries = of_rows[entries_of(self.core, places).rows]
        sizes = (
            np.bincount(each, minlength=len(names)).tolist() for each in (of_rows, of_columns, of_entries)
        )
        stages = zip(names, *sizes, tree.node_counts(sources, len(names), sample), strict=True)
        return Shape(
            tuple(map(Stage._make, stages)), int(np.count_nonzero(places.kinds != Kind.UNUSED)), sample
        )

    def equivalent(self, sample: Sample | None, caps: Caps) -> Equivalent:
        """A tree that is too large is refused from its shape alone."""
        with self.stoch.located():
            _check_size(shape := self.shape(sample), self.randomness, caps)
            counts = [cast("int", stage.nodes) for stage in shape.stages]
            with np.errstate(over="ignore", invalid="ignore"):
                levels = list(tree.levels(self.randomness, counts, sample))
                for level in levels:
                    self._check_values(level)
                model = expand(self.core, self.periods, self.randomness.places, levels, shape)
            if not (np.isfinite(model.c).all() and np.isfinite(model.offset)):
                raise ParseError(None, "a weighted cost overflows; choose larger units")
            model._program = self if sample else None
            return model

    def _check_values(self, level: tree.Level) -> None:
        """ADD and MULTIPLY can overflow, or meet an infinite bound."""
        places = self.randomness.places
        is_bound = np.isin(places.kinds[level.places], (Kind.RHS, Kind.RANGE, Kind.LOWER, Kind.UPPER))
        is_faulty = np.where(is_bound, np.isnan(level.values).any(0), ~np.isfinite(level.values).all(0))
        for place in level.places[is_faulty][:1]:
            what = self.core.place_text(*(int(field[place]) for field in places[:3]))
            raise ParseError(
                None, f"{what} has no finite value in some scenario; check what is added or multiplied"
            )


def read_program(
    texts: dict[str, Text], caps: Caps, warn: Callable[[str], None], objective: bytes | None = None
) -> Program:
    """`objective` is the N row to take as the objective, whatever the core says."""
    with texts["core"].located():
        core, core_warnings = read_core(texts["core"], caps, objective)
    with texts["time"].located():
        periods = read_periods(texts["time"].data, core)
    with texts["stoch"].located():
        randomness, stoch_warnings = read_stoch(texts["stoch"].data, core, periods, caps)
    for text, warnings in ((texts["core"], core_warnings), (texts["stoch"], stoch_warnings)):
        for offset, message in warnings.in_order():
            warn(f"{text.place(offset)}: {message}")
    return Program(core._replace(records=None), periods, randomness, texts["stoch"])


def _check_size(shape: Shape, randomness: Randomness, caps: Caps) -> None:
    if shape.scenarios is None:
        raise ParseError(
            None, f"a distribution is continuous, so there are infinitely many scenarios; {SAMPLE_ADVICE}"
        )
    nodes = [cast("int", stage.nodes) for stage in shape.stages]
    # Each node holds its stage's random values, and a state of each source.
    per_node = np.bincount(randomness.places.stages, minlength=len(nodes)) + len(randomness.sources)
    for noun, count, field in (
        ("columns", shape.total("columns"), "dimension"),
        ("rows", shape.total("rows"), "dimension"),
        ("nonzeros", shape.total("nonzeros"), "nonzeros"),
        ("nodes", sum(nodes), "dimension"),
        ("random values", sum(map(int.__mul__, nodes, per_node.tolist())), "nonzeros"),
    ):
        if count and count > (cap := getattr(caps, field)):
            advice = "lower --sample" if shape.sample else SAMPLE_ADVICE
            raise ParseError(
                None,
                f"{count_text(shape.scenarios)} scenarios make {count_text(count)} {noun}, "
                f"and {VARIABLES[field]} allows {cap:,}; {advice}",
            )
