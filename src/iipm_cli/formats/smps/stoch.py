"""The stoch file: from its sections to independent sources of randomness."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iipm_cli.formats.scanning.caps import Caps
from iipm_cli.formats.scanning.messages import ParseError, Warnings, quoted
from iipm_cli.formats.smps import _cards
from iipm_cli.formats.smps.core import Core, Indices, Kind
from iipm_cli.formats.smps.outcomes import Cards, Group, groups_of
from iipm_cli.formats.smps.periods import Periods, anticipation_text
from iipm_cli.formats.smps.sources import Continuous, Discrete, Paths, Source, Table
from iipm_cli.problem import Floats

# Public files round their probabilities, so that a sum is off by up to a few thousandths.
SUM_IS_ONE = 1e-6
SUM_IS_NEAR = 0.02
FIRST_IS_CERTAIN = "is random, but the first period must be certain; move it to a later period"
KNOWN_TOO_LATE = "belongs to a period before the one in which it becomes known here; give the earlier period"


class Places(NamedTuple):
    """The places in the core that are random, each once."""

    kinds: Indices
    rows: Indices
    columns: Indices
    stages: Indices
    core_values: Floats


class Randomness(NamedTuple):
    places: Places
    sources: list[Source]


def read_stoch(text: bytes, core: Core, periods: Periods, caps: Caps) -> tuple[Randomness, Warnings]:
    cards, marks, named, warnings = _cards.scan_stoch(
        text, core.records, tuple(map(str.encode, periods.names))
    )
    groups = groups_of(cards, marks, named, periods.names, len(text), warnings)
    reader = _Reader(cards, core, periods, caps, warnings)
    return Randomness(reader.places, [reader.source(group) for group in groups]), warnings


class _Values(NamedTuple):
    """The values of one group. A fixed bound is there twice."""

    paths: Indices
    places: Indices
    values: Floats
    offsets: Indices


class _Reader:
    def __init__(self, cards: Cards, core: Core, periods: Periods, caps: Caps, warnings: Warnings) -> None:
        self._cards, self._core, self._periods, self._caps, self._warnings = (
            cards,
            core,
            periods,
            caps,
            warnings,
        )
        self._is_fixed = cards["kind"] == Kind.FIXED
        every = np.append(np.arange(len(cards)), np.flatnonzero(self._is_fixed))
        kinds, rows, columns = (cards[field][every].astype(int) for field in ("kind", "row", "column"))
        kinds[: len(cards)][self._is_fixed], kinds[len(cards) :] = Kind.LOWER, Kind.UPPER
        # Entries of the matrix have a row and a column; all others lack one, which leaves room for the kind.
        keys = (np.where(rows < 0, -1 - kinds, rows) << 32) + np.where(columns < 0, -1 - kinds, columns)
        keys[kinds == Kind.UNUSED] = np.iinfo(int).min + ((rows << 31) + columns + 1)[kinds == Kind.UNUSED]
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        self._place_of = inverse[: len(cards)]
        self._upper_place_of = np.zeros(len(cards), int)
        self._upper_place_of[self._is_fixed] = inverse[len(cards) :]
        self.places = self._placed(kinds[first], rows[first], columns[first], cards["offset"][every[first]])
        self._is_taken = np.zeros(len(first), bool)
        self._room = caps.nonzeros

    def _placed(self, kinds: Indices, rows: Indices, columns: Indices, offsets: Indices) -> Places:
        last = len(self._periods.names) - 1
        rows = np.where(kinds == Kind.UNUSED, -1, rows)
        of_columns = np.append(self._periods.of_columns, last)[columns]
        stages = np.where(rows < 0, of_columns, np.append(self._periods.of_rows, last)[rows])
        for k in np.flatnonzero((kinds == Kind.MATRIX) & (stages < of_columns))[:1]:
            raise ParseError(
                int(offsets[k]), anticipation_text(self._core, self._periods, rows[k], columns[k])
            )
        return Places(kinds, rows, columns, stages, self._core.values_at(kinds, rows, columns))

    def source(self, group: Group) -> Source:
        given = self._values(group)
        places = np.unique(given.places)
        if group.section.operation == "REPLACE":
            self._refuse(given, self._is_taken[given.places], "is random in two ways; keep one of them")
        self._is_taken[places] = True
        stages = self._stages(group, given)
        if group.section.distribution != "DISCRETE":
            return self._continuous(group, given, int(stages[0]))
        outcomes = group.outcomes
        self._check_sum(group)
        paths = Paths(
            np.array([0, *(outcome.parent for outcome in outcomes)]),
            np.append(0, np.maximum(stages, 1)),
            np.array([0.0, *(outcome.probability for outcome in outcomes)]),
        )
        source = Discrete(group.section.operation, {}, {})
        states = np.zeros(len(paths.parents), int)
        branching_stages, table_stages = (
            set(paths.stages[1:].tolist()),
            set(self.places.stages[places].tolist()),
        )
        for stage in sorted(branching_stages | table_stages):
            if stage in branching_stages and stage < len(self._periods.names):
                states, source.branchings[stage] = paths.states(stage, states)
            if stage in table_stages:
                here = _Values(*(field[self.places.stages[given.places] == stage] for field in given))
                source.tables[stage] = self._table(here, source.operation, paths, stage, states)
        if len(self._periods.names) == 1 and len(outcomes) > 1:
            raise ParseError(
                outcomes[1].offset, "a second outcome needs a second period; add one to the time file"
            )
        return source

    def _values(self, group: Group) -> _Values:
        firsts, ends = np.array([(outcome.first, outcome.end) for outcome in group.outcomes]).T
        sizes = ends - firsts
        paths = np.repeat(np.arange(1, len(sizes) + 1), sizes)
        cards = np.arange(len(paths)) + np.repeat(ends - np.cumsum(sizes), sizes)
        fixed = self._is_fixed[cards]
        places = np.append(self._place_of[cards], self._upper_place_of[cards[fixed]])
        paths, cards = np.append(paths, paths[fixed]), np.append(cards, cards[fixed])
        return _Values(paths, places, self._cards["value"][cards], self._cards["offset"][cards])

    def _stages(self, group: Group, given: _Values) -> Indices:
        """The stage at which each outcome becomes known. Left blank, it is that of its earliest value."""
        stages = np.array([outcome.stage for outcome in group.outcomes])
        if group.section.keyword != "SCENARIOS":
            for outcome in group.outcomes:
                if outcome.stage not in (-1, stages.max()):
                    raise ParseError(outcome.offset, f"{self._title(group)} is in two periods; keep to one")
            earliest = self.places.stages[given.places].min(initial=len(self._periods.names) - 1)
            stages[:] = earliest if stages.max() < 0 else stages.max()
            if stages[0] == 0 < earliest and (len(stages) > 1 or group.section.distribution != "DISCRETE"):
                message = (
                    f"{self._title(group)} becomes known only after the first period; give it the second"
                )
                self._warnings.add("first period", group.outcomes[0].offset, message)
        return stages

    def _continuous(self, group: Group, given: _Values, revealed: int) -> Continuous:
        (outcome,) = group.outcomes
        stage, first, second = (
            int(self.places.stages[given.places[0]]),
            float(given.values[0]),
            outcome.probability,
        )
        self._refuse(given, np.array([stage == 0]), FIRST_IS_CERTAIN)
        self._refuse(given, np.array([stage < revealed]), KNOWN_TOO_LATE)
        is_normal = group.section.distribution == "NORMAL"
        spread = second if is_normal else second - first
        if not (math.isfinite(first) and 0 <= spread < math.inf):
            expected = "a mean and a variance of at least 0" if is_normal else "the lower end, then the upper"
            raise ParseError(
                outcome.offset, f"this is no {group.section.distribution} distribution; give {expected}"
            )
        scale = math.sqrt(spread) if is_normal else spread
        return Continuous(
            group.section.operation, max(revealed, 1), stage, given.places, is_normal, first, scale
        )

    def _table(self, given: _Values, operation: str, paths: Paths, stage: int, states: Indices) -> Table:
        places, columns = np.unique(given.places, return_inverse=True)
        owners = np.flatnonzero(paths.stages <= stage)
        self._room -= len(owners) * len(places)
        if self._room < 0:
            raise ParseError(int(given.offsets[0]), self._caps.refusal("nonzeros", "random values"))
        values = np.full((len(owners), len(places)), np.nan)
        values[0] = {"REPLACE": self.places.core_values[places], "ADD": 0.0, "MULTIPLY": 1.0}[operation]
        # Any scenario may state the first period's values, since all share them.
        own = (paths.stages[given.paths] <= stage) | (stage == 0)
        rows = np.searchsorted(owners, given.paths[own]) if stage else 0
        values[rows, columns[own]] = given.values[own]
        paths.inherit(values, owners)
        is_used = states[owners] >= 0
        table = np.empty((is_used.sum(), len(places)))
        table[states[owners][is_used]] = values[is_used]
        differs = table[states[given.paths], columns] != given.values
        self._refuse(given, differs & own, "has two values here; keep one" if stage else FIRST_IS_CERTAIN)
        self._refuse(given, differs, KNOWN_TOO_LATE)
        return Table(places, table)

    def _check_sum(self, group: Group) -> None:
        total = math.fsum(outcome.probability for outcome in group.outcomes)
        if abs(total - 1) > SUM_IS_ONE:
            offset = group.outcomes[0].offset
            problem = f"the probabilities of {self._title(group)} sum to {total:.7g}"
            if abs(total - 1) > SUM_IS_NEAR:
                raise ParseError(offset, f"{problem}; make them sum to 1")
            self._warnings.add("sum", offset, f"{problem}, and are used as written; make them sum to 1")

    def _title(self, group: Group) -> str:
        if group.section.keyword == "INDEP":
            return self._text(self._place_of[group.outcomes[0].first])
        return f"block {quoted(group.name)}" if group.section.keyword == "BLOCKS" else "the scenarios"

    def _text(self, place: int) -> str:
        return self._core.place_text(*(int(field[place]) for field in self.places[:3]))

    def _refuse(self, given: _Values, faulty: NDArray[np.bool_], problem: str) -> None:
        if faulty.any():
            k = faulty.argmax()
            raise ParseError(int(given.offsets[k]), f"{self._text(given.places[k])} {problem}")
