"""The structure of a stoch file: its sections, and the outcomes of each variable, block and scenario tree."""

from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

from iipm_cli.formats.scanning.messages import ParseError, Warnings, quoted
from iipm_cli.formats.smps import _cards

Cards: TypeAlias = NDArray[Any]
"""A record for each random value in the file; see `_cards.CARD`."""
Mark: TypeAlias = tuple[int, int, list[str], bool]
OPERATIONS = ("REPLACE", "ADD", "MULTIPLY")
DISTRIBUTIONS = {
    "INDEP": ("DISCRETE", "NORMAL", "UNIFORM"),
    "BLOCKS": ("DISCRETE",),
    "SCENARIOS": ("DISCRETE",),
}
NO_VALUES = (
    "the stoch file has no random values; list them under INDEP, BLOCKS or SCENARIOS, "
    "or solve the core with --format mps"
)
UNSUPPORTED = {
    "CHANCE": "chance constraints (CHANCE) are not supported; iipm solves recourse problems only",
    "ICC": "integrated chance constraints (ICC) are not supported; iipm solves recourse problems only",
    "NODES": "NODES sections are not supported; write the tree as SCENARIOS",
    "DISTRIB": "DISTRIB sections are not supported; give the distributions under INDEP or BLOCKS",
    "SIMPLE": "simple recourse (SIMPLE) is not supported; put the recourse columns in the core file",
    "ROBUST": "quadratic penalties (ROBUST) are not supported; iipm solves linear programs only",
    "PLINQUAD": "linear-quadratic penalties (PLINQUAD) are not supported; iipm solves linear programs only",
}


class Section(NamedTuple):
    keyword: str
    distribution: str
    operation: str


class Outcome(NamedTuple):
    """A value of a variable, a realisation of a block, or a scenario."""

    offset: int
    first: int
    end: int
    """Its cards."""
    parent: int
    """The outcome that has the values which this one leaves out, counted from 1; 0 is the core."""
    stage: int
    """-1 if the period is left blank."""
    probability: float
    """For a continuous distribution, its second parameter."""


class Group(NamedTuple):
    """Outcomes of which exactly one happens."""

    section: Section
    name: str
    outcomes: list[Outcome]


def groups_of(
    cards: Cards,
    marks: list[Mark],
    named: tuple[str, ...],
    periods: tuple[str, ...],
    size: int,
    warnings: Warnings,
) -> list[Group]:
    """The cards count their periods in `named`, which may have more than the time file's `periods`."""
    groups = _Groups(named, periods, warnings)
    section = None
    for (first, offset, words, is_header), (end, *_) in pairwise([*marks, (len(cards), 0, [], False)]):
        keyword = words[0].upper()
        if is_header:
            if keyword == "ENDATA":
                if section is None and not first:
                    raise ParseError(offset, NO_VALUES)
                if not first:
                    # Public collections give a program of one scenario so.
                    warnings.add("empty", offset, NO_VALUES)
                return groups.in_order()
            section = None if keyword in ("STOCH", "NAME") else _section(offset, words)
            if keyword == "INDEP" and section:
                groups.variables(section, offset, cards, first, end)
            elif first < end:
                code = "BL" if keyword == "BLOCKS" else "SC"
                raise ParseError(
                    int(cards["offset"][first]), f"this value has no {code} line above it; add one"
                )
        elif section and (section.keyword, keyword) == ("BLOCKS", "BL"):
            groups.realisation(section, offset, words, first, end)
        elif section and (section.keyword, keyword) == ("SCENARIOS", "SC"):
            groups.scenario(section, offset, words, first, end)
        else:
            home = "BLOCKS" if keyword == "BL" else "SCENARIOS"
            raise ParseError(offset, f"{keyword} is outside a {home} section; add that header above it")
    raise ParseError(size, "the file ends without ENDATA; add it if nothing is missing")


def _section(offset: int, words: list[str]) -> Section:
    keyword, *rest = (word.upper() for word in words)
    if keyword in UNSUPPORTED:
        raise ParseError(offset, UNSUPPORTED[keyword])
    operation = rest.pop() if rest and rest[-1] in OPERATIONS else "REPLACE"
    distribution = " ".join(rest) or "DISCRETE"
    if distribution not in DISTRIBUTIONS[keyword]:
        advice = f"use {' or '.join(DISTRIBUTIONS[keyword])}, then perhaps {' or '.join(OPERATIONS)}"
        raise ParseError(offset, f"{keyword} with {quoted(distribution)} is not supported; {advice}")
    return Section(keyword, distribution, operation)


class _Groups:
    def __init__(self, named: tuple[str, ...], periods: tuple[str, ...], warnings: Warnings) -> None:
        self._named, self._warnings = named, warnings
        self._stages = {name: stage for stage, name in enumerate(periods)}
        self._groups: dict[object, Group] = {}
        self._scenarios: dict[str, int] = {}

    def in_order(self) -> list[Group]:
        return list(self._groups.values())

    def variables(self, section: Section, header: int, cards: Cards, first: int, end: int) -> None:
        for k, (offset, _, second, *place, period) in enumerate(cards[first:end].tolist(), first):
            stage = -1 if period < 0 else self._stage(offset, self._named[period])
            if section.distribution == "DISCRETE":
                key, second = (header, *place), _probability(offset, second)
            else:
                key = (offset,)
            self._outcomes(key, section, "", offset).append(Outcome(offset, k, k + 1, 0, stage, second))

    def realisation(self, section: Section, offset: int, words: list[str], first: int, end: int) -> None:
        if len(words) not in (3, 4):
            raise _misshapen(offset, words, "BL, the block's name, its period and a probability")
        stage = self._stage(offset, words[2]) if len(words) == 4 else -1
        outcomes = self._outcomes(words[1], section, words[1], offset)
        outcomes.append(
            Outcome(offset, first, end, min(len(outcomes), 1), stage, _probability(offset, words[-1]))
        )

    def scenario(self, section: Section, offset: int, words: list[str], first: int, end: int) -> None:
        if len(words) == 6 and _cards.number(words[5]) is not None:
            words = words[:5]  # SCIP's lower bound on the scenario's cost is only a hint.
        if len(words) not in (4, 5) or (len(words) == 4 and len(self._stages) > 2):
            raise _misshapen(offset, words, "SC, the scenario's name, its parent, a probability and a period")
        name, parent = words[1:3]
        if name in self._scenarios:
            raise ParseError(offset, f"scenario {quoted(name)} is declared twice; rename one of them")
        if parent not in self._scenarios and parent.strip("'\"").upper() != "ROOT":
            raise ParseError(
                offset, f"scenario {quoted(parent)} is not above this line; name an earlier one, or ROOT"
            )
        stage = self._stage(offset, words[4]) if len(words) == 5 else 1
        outcome = Outcome(
            offset, first, end, self._scenarios.get(parent, 0), stage, _probability(offset, words[3])
        )
        self._outcomes(None, section, "", offset).append(outcome)
        self._scenarios[name] = len(self._scenarios) + 1

    def _outcomes(self, key: object, section: Section, name: str, offset: int) -> list[Outcome]:
        group = self._groups.setdefault(key, Group(section, name, []))
        if group.section != section:
            operations = f"{section.operation} here and {group.section.operation} above"
            raise ParseError(offset, f"the outcomes that belong together have {operations}; keep to one")
        return group.outcomes

    def _stage(self, offset: int, period: str) -> int:
        if period in self._stages:
            return self._stages[period]
        problem = f"period {quoted(period)} is not in the time file"
        # PySP names the periods anew in each file. Of two, only the second can bring news.
        if len(self._stages) != 2 or _cards.number(period) is not None:
            raise ParseError(offset, f"{problem}; check its spelling")
        self._warnings.add("period", offset, f"{problem}, and is taken for the second; check its spelling")
        return 1


def _probability(offset: int, given: str | float) -> float:
    value = _cards.number(given) if isinstance(given, str) else given
    if value is None or not 0 <= value <= 1:
        raise ParseError(offset, f"{quoted(str(given))} is not a probability; give a number from 0 to 1")
    return value


def _misshapen(offset: int, words: list[str], expected: str) -> ParseError:
    return ParseError(offset, f"cannot read {quoted(' '.join(words))}; give {expected}")
