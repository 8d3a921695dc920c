"""The thresholds of a proof, apart from the user's own `eps`."""

STRAY_TO_TERMS = 1e-11
"""An entry of Aᵀy or Ad with the forbidden sign must be this small against the terms that it sums.

The ray is then exact for a matrix that differs from A by this fraction in each entry. A test against the
ray's gain alone would mistake a large solution for none.
"""

STRAY_TO_GAIN = 1e-7
"""It must also be this small against what the ray gains."""

ROUNDING = 1e-14
"""A stray this small against its terms is the best that doubles can do. If the gain is tiny only because its
units are, the stray is then compared with the gain as shares of their own terms."""

FAR_BOUND = 1e7
"""Rounding in Aᵀy, times a bound of this size, could outweigh the gain. So such an entry counts as a stray:
the ray proves that the model is infeasible even without that bound."""

GAIN_TO_TERMS = 1e-12
"""The gain must stand this far above the rounding of its own sum."""

NOISE_LEVELS = (0.0, 1e-14, 1e-11, 1e-8, 1e-5)
"""A ray is tried with its entries below each of these fractions of the largest set to zero."""

FAR = 1e3
"""A limit this many objectives away proves nothing useful: its multiplier counts as a residual instead."""

CANCELLATION = 2.0**-52 / 100
"""The gap includes this share of Σ|cⱼxⱼ|. At values of 1e18 every sum can round to zero, and an objective is
not accepted if rounding alone could move it by a hundred times eps."""
