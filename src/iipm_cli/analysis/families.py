"""Sort the rows or bounds of a long conflict into families that are alike, and the few that are not.

A family is what one line of a modelling language generates, such as `balance[bus, hour]`. The cause of a
conflict is usually among those that stand alone: a global cap, a first hour, a mistyped number.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from iipm_cli.problem import Floats

FEW = 3
"""Up to this many are no family."""
MOST_KINDS = 4
"""A family with more shapes than this, as a network's balances have, is not split by them."""
FAR = 10
"""A number stands out if it is this many times as far from its family's median as all but a few are."""

_INDEXED = re.compile(r"([^\[({]*)([\[({])(.*)([\])}])", re.S)
_DIGITS = re.compile(r"[0-9]+")


def family(name: str) -> str:
    """The name without its indices: what stands before a bracket, or else all but its digits."""
    match = _INDEXED.match(name)
    return match[1] + match[2] if match else _DIGITS.sub("*", name)


def pattern(names: Sequence[str]) -> str:
    """What the names of one family share, with * for each index that varies."""
    matches = [match for name in names if (match := _INDEXED.match(name))]
    if not matches:
        numbers = iter(_shared(_DIGITS.findall(name) for name in names))
        return _DIGITS.sub(lambda _: next(numbers, "*"), names[0])
    stem, opening, indices, closing = matches[0].groups()
    comma = ", " if ", " in indices else ","
    return stem + opening + comma.join(_shared(match[3].split(comma) for match in matches)) + closing


def grouped(
    names: Sequence[str], shapes: Sequence[Hashable], numbers: Sequence[Floats]
) -> tuple[list[int], list[list[int]]]:
    """The indices of those that stand out, and of each group of the others, the largest first.

    A member stands out by a shape that few of its family have, or by one of its numbers.
    """
    alone: list[list[int]] = []
    groups = []
    for members in _split(range(len(names)), list(map(family, names))):
        kinds = _split(members, shapes)
        common = [kind for kind in kinds if len(kind) > FEW]
        rare = sorted(k for kind in kinds if len(kind) <= FEW for k in kind)
        if len(rare) > 2 * FEW or len(common) > MOST_KINDS:
            common, rare = [members], []
        for kind in common:
            far = {kind[k] for values in numbers for k in _outliers(values[kind])}
            groups.append([k for k in kind if k not in far])
            rare += sorted(far)
        alone.append(rare)
    return [k for rare in sorted(alone, key=len) for k in rare], sorted(groups, key=len, reverse=True)


def _shared(indices: Iterable[list[str]]) -> list[str]:
    return [words[0] if len(set(words)) == 1 else "*" for words in zip(*indices, strict=False)]


def _split(members: Iterable[int], keys: Sequence[Hashable]) -> list[list[int]]:
    parts = defaultdict(list)
    for k in members:
        parts[keys[k]].append(k)
    return list(parts.values())


def _outliers(values: Floats) -> list[int]:
    if len(values) <= 3 * FEW:
        return []
    finite = np.where(np.isfinite(values), values, 0)
    distances = abs(finite - np.median(finite))
    return list(np.flatnonzero(distances / FAR > np.sort(distances)[-FEW - 1]).tolist())
