"""How far a solution file's ray is from proving that there is no optimum."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.proof.exact_numbers import only, rounded, signs, sizes, total
from iipm_cli.proof.exact_setting import Unproved

if TYPE_CHECKING:
    from iipm_cli.problem import Floats
    from iipm_cli.proof.exact_numbers import Rationals
    from iipm_cli.proof.exact_setting import Measure, Setting

STRAY_TO_TERMS = Fraction(1, 50_000)
"""The share of the tolerance that a ray's wrong-signed entry may have, against the terms that it sums.

Two rows that are parallel but for one part in 1e9 meet at a point of size 1e9. At the tolerance itself they
would pass for a contradiction.
"""

RAY_ROUNDING = Fraction(2, 10**14)
"""A stray this small against its terms is rounding, so it is compared with the gain free of units."""

FAR_BOUND = 1e7
"""A multiplier as small as a stray may count as one on a bound of this size, which would magnify it."""


def farkas(s: Setting) -> list[Measure]:
    """Multipliers that combine the bounds into 0 ≥ gain > 0."""
    y = s.stated("row_ray", "the certificate's rows", 0)
    multipliers = np.concatenate([y, -s.transpose.times(y)])
    bounds, present = s.bounds_met(signs(multipliers))
    gains, terms = (
        only(multipliers * bounds, present),
        np.concatenate([sizes(y), s.transpose.terms(sizes(y))]),
    )
    if total(gains) <= 0:
        small = sizes(multipliers) < terms * float(s.tolerance * STRAY_TO_TERMS)
        present &= ~(small & (sizes(bounds) >= FAR_BOUND))
        gains = only(gains, present)
    if (gain := total(gains)) <= 0:
        raise Unproved(f"the bounds that the ray combines sum to {rounded(gain):.3g}, not above 0")
    return _strays(s, only(abs(multipliers), ~present), gains, terms)


def improving(s: Setting) -> list[Measure]:
    """A direction that improves the objective and meets no bound."""
    d = s.stated("column_ray", "the certificate's columns", s.m)
    if total(gains := -(s.c * d)) <= 0:
        raise Unproved("the objective does not improve along the ray")
    move = np.concatenate([s.A.times(d), d])
    _, blocked = s.bounds_met(-signs(move))
    return _strays(s, only(abs(move), blocked), gains, np.concatenate([s.A.terms(sizes(d)), sizes(d)]))


def _strays(s: Setting, strays: Rationals, gains: Rationals, terms: Floats) -> list[Measure]:
    """How far a ray breaks its sign conditions. Its gain is the sum of `gains`."""
    gain = total(gains)
    # Terms that underflow are taken to be no larger than their stray.
    against_terms = s.worst(
        "stray against terms", np.where((terms == 0) & (strays > 0), 1, strays), terms + (terms == 0)
    )
    against_gain = s.worst("stray against gain", strays / np.array([gain]), np.ones(len(strays)))
    if 0 < against_terms.value <= RAY_ROUNDING:
        unitless = against_terms.value * s.measure("", total(abs(gains)) / gain).value
        against_gain = against_gain._replace(value=min(against_gain.value, unitless))
    return [against_gain, against_terms._replace(limit=s.tolerance * STRAY_TO_TERMS)]
