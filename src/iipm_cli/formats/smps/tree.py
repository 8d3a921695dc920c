"""The scenario tree, whole or sampled, a stage at a time."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from iipm_cli.formats.smps.core import Indices
from iipm_cli.formats.smps.draws import Draws
from iipm_cli.formats.smps.shape import Sample
from iipm_cli.formats.smps.sources import Continuous, Discrete, Source
from iipm_cli.formats.smps.stoch import Randomness
from iipm_cli.problem import Floats


class Level(NamedTuple):
    """The nodes of one stage. Those of one parent are adjacent, and parents come in order."""

    parents: Indices
    probabilities: Floats
    places: Indices
    """The stage's random places."""
    values: Floats
    """A row for each node, and a column for each of those."""


def node_counts(sources: list[Source], stages: int, sample: Sample | None) -> list[int | None]:
    """For each stage; None once a distribution is continuous."""
    if sample:
        # Each stage with news multiplies the nodes by the same factor.
        news = sorted({stage for source in sources for stage in _news(source)}) or [stages - 1]
        shares = np.searchsorted(news, range(stages), "right") / len(news)
        return [
            sample.scenarios if share == 1 else round(math.exp(share * math.log(sample.scenarios)))
            for share in shares
        ]
    grown: list[list[tuple[int, int]]] = [[] for _ in range(stages)]
    for source in sources:
        for stage, branching in source.branchings.items() if isinstance(source, Discrete) else ():
            grown[stage].append((len(branching.probabilities), len(branching.starts) - 1))
    endless = min((source.revealed for source in sources if isinstance(source, Continuous)), default=stages)
    counts: list[int | None] = []
    count = 1
    for factors in grown[:endless]:
        count = count // math.prod(before for _, before in factors) * math.prod(now for now, _ in factors)
        counts.append(count)
    return counts + [None] * (stages - endless)


def _news(source: Source) -> list[int]:
    """The stages at which the source can go more than one way."""
    if isinstance(source, Continuous):
        return [source.revealed]
    return [stage for stage, each in source.branchings.items() if len(each.probabilities) >= len(each.starts)]


def levels(randomness: Randomness, counts: list[int], sample: Sample | None) -> Iterator[Level]:
    sources, draws = randomness.sources, Draws(sample.seed) if sample else None
    # A source that is missing here is in state 0 at every node.
    states: dict[int, NDArray[Any]] = {}
    parents: Indices = np.zeros(1, int)
    probabilities = np.ones(1)
    for stage, count in enumerate(counts):
        if stage and draws:
            parents = np.arange(count) * counts[stage - 1] // count
            probabilities = (probabilities / np.bincount(parents))[parents]
            states = _drawn(sources, stage, {k: state[parents] for k, state in states.items()}, count, draws)
        elif stage:
            parents, states = _every_child(sources, stage, states, counts[stage - 1])
            probabilities = _probabilities(sources, stage, states, count)
        yield Level(parents, probabilities, *_values(randomness, stage, states, count))


def _drawn(
    sources: list[Source], stage: int, states: dict[int, NDArray[Any]], count: int, draws: Draws
) -> dict[int, NDArray[Any]]:
    for k, source in enumerate(sources):
        if isinstance(source, Discrete) and stage in source.branchings:
            states[k] = source.branchings[stage].draw(states.get(k, np.zeros(count, int)), draws)
        elif isinstance(source, Continuous) and stage == source.revealed:
            states[k] = source.draw(count, draws)
    return states


def _every_child(
    sources: list[Source], stage: int, states: dict[int, NDArray[Any]], nodes: int
) -> tuple[Indices, dict[int, NDArray[Any]]]:
    """The parents and states of the next stage's nodes. The last source changes fastest."""
    firsts, choices = {}, {}
    for k, source in enumerate(sources):
        if isinstance(source, Discrete) and stage in _news(source):
            starts, before = source.branchings[stage].starts, states.get(k, np.zeros(nodes, int))
            firsts[k], choices[k] = starts[before], np.diff(starts)[before]
    children = math.prod(choices.values(), start=np.ones(nodes, int))
    parents = np.repeat(np.arange(nodes), children)
    ranks = np.arange(len(parents)) - (np.cumsum(children) - children)[parents]
    states = {k: state[parents] for k, state in states.items()}
    for k in reversed(choices):
        ranks, choice = np.divmod(ranks, choices[k][parents])
        states[k] = firsts[k][parents] + choice
    return parents, states


def _probabilities(sources: list[Source], stage: int, states: dict[int, NDArray[Any]], count: int) -> Floats:
    probabilities = np.ones(count)
    for k, source in enumerate(sources):
        if isinstance(source, Discrete) and (past := [each for each in source.branchings if each <= stage]):
            probabilities *= source.branchings[past[-1]].probabilities[states.get(k, 0)]
    return probabilities


def _values(
    randomness: Randomness, stage: int, states: dict[int, NDArray[Any]], count: int
) -> tuple[Indices, Floats]:
    places = np.flatnonzero(randomness.places.stages == stage)
    values = np.tile(randomness.places.core_values[places], (count, 1))
    for k, source in enumerate(randomness.sources):
        if isinstance(source, Discrete) and stage in source.tables:
            own, given = source.tables[stage].places, source.tables[stage].values[states.get(k, 0)]
        elif isinstance(source, Continuous) and stage == source.stage:
            own, given = source.places, states[k][:, None]
        else:
            continue
        columns = np.searchsorted(places, own)
        if source.operation == "ADD":
            given = values[:, columns] + given
        elif source.operation == "MULTIPLY":
            given = values[:, columns] * given
        values[:, columns] = given
    return places, values
