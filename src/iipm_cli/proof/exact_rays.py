"""How far a solution file's ray is from proving that there is no optimum."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from iipm_cli.proof.exact_numbers import finite, product, rounded, size_of
from iipm_cli.proof.exact_setting import Unproved

if TYPE_CHECKING:
    from iipm_cli.problem import Floats
    from iipm_cli.proof.exact_numbers import Mask, Rational
    from iipm_cli.proof.exact_setting import Measure, Setting

STRAY_TO_TERMS = 1 / 50_000
"""The share of the tolerance that a ray's wrong-signed entry may have, against the terms that it sums.

Two rows that are parallel but for one part in 1e9 meet at a point of size 1e9. At the tolerance itself they
would pass for a contradiction.
"""

RAY_ROUNDING = 2e-14
"""A stray this small against its terms is rounding, so it is compared with the gain free of units."""

FAR_BOUND = 1e7
"""A multiplier as small as a stray may count as one on a bound of this size, which would magnify it."""


def farkas(s: Setting) -> list[Measure]:
    """Multipliers that combine the bounds into 0 ≥ gain > 0."""
    y = s.stated("row_ray", "the certificate's rows", 0)
    z = s.transpose.times(y).negated()
    multipliers = np.concatenate([y.floats(), z.floats()])
    sizes, bounds = finite(abs(multipliers)), abs(s.bounds_met(multipliers))
    terms = np.concatenate([sizes[: s.m], s.transpose.terms(sizes[: s.m])])

    def gain_of(counted: Mask) -> Rational:
        rows = s.rows.support(y, multipliers[: s.m], counted[: s.m])
        return rows + s.columns.support(z, multipliers[s.m :], counted[s.m :])

    if (gain := gain_of(present := np.isfinite(bounds))) <= 0:
        present &= ~((sizes < terms * (s.tolerance * STRAY_TO_TERMS)) & (bounds >= FAR_BOUND))
        gain = gain_of(present)
    if gain <= 0:
        raise Unproved(f"the bounds that the ray combines sum to {rounded(gain):.3g}, not above 0")
    gain_terms = product(sizes[present], bounds[present])
    return _strays(s, np.where(present, 0, abs(multipliers)), terms, size_of(gain), gain_terms)


def improving(s: Setting) -> list[Measure]:
    """A direction that improves the objective and meets no bound."""
    d = s.stated("column_ray", "the certificate's columns", s.m)
    if (gain := -s.c.dot(d)) <= 0:
        raise Unproved("the objective does not improve along the ray")
    move = np.concatenate([s.A.times(d).floats(), d.floats()])
    sizes = finite(abs(move[s.m :]))
    strays = np.where(np.isfinite(s.bounds_met(-move)), abs(move), 0)
    terms = np.concatenate([s.A.terms(sizes), sizes])
    return _strays(s, strays, terms, size_of(gain), product(abs(s.model.c), sizes))


def _strays(s: Setting, strays: Floats, terms: Floats, gain: float, gain_terms: Floats) -> list[Measure]:
    """How far a ray breaks its sign conditions."""
    # Terms that underflow are taken to be no larger than their stray.
    against_terms = s.worst(
        "stray against terms", np.where((terms == 0) & (strays > 0), 1, strays), terms + (terms == 0)
    )
    against_gain = s.worst("stray against gain", strays, np.full(len(strays), gain))
    if 0 < against_terms.value <= RAY_ROUNDING:
        unitless = against_terms.value * float(gain_terms.sum() / finite(np.array(gain)))
        against_gain = against_gain._replace(value=min(against_gain.value, unitless))
    return [against_gain, against_terms._replace(limit=s.tolerance * STRAY_TO_TERMS)]
