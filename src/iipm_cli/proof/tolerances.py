"""The thresholds of a proof, apart from the user's own `eps`."""

UNIT = 2.0**-53
"""The most by which a double differs from the decimal that it stands for, as a share of it."""

ROUNDING = 3e-15
"""An error below this share of the terms that it comes from is rounding: the evidence is then exact for data
that differ from the model's in the fifteenth digit."""

RESTORED = 1e-9
"""Undoing presolve adds the rounding of every row that was substituted. So evidence that holds to ROUNDING on
the presolved problem may be off on the model by this share of 1 + the terms."""

HAIR = 1e-7
"""A model that is feasible once each row is widened by this many of its `rays.row_units` is infeasible by a
hair. No larger violation is forgiven, unless it is in the last two bits of its terms."""

LARGEST_ERROR = 1e-5
"""A violation above this is not forgiven even in the last bits of its terms."""

DOUBT = 3e-7
"""The residuals and the rounding of the data, weighed by the duals, may move the objective by this share."""

STRAY_TO_TERMS = 1e-11
"""An entry of Aᵀy or Ad with the forbidden sign must be this small against the terms that it sums.

The ray is then exact for a matrix that differs from A by this fraction in each entry. A test against the
ray's gain alone would mistake a large solution for none.
"""

STRAY_TO_GAIN = 1e-7
"""A ray's entry with the forbidden sign must be this small against what the ray gains."""

FAR_BOUND = 1e7
"""Rounding in Aᵀy, times a bound of this size, could outweigh the gain. So such an entry counts as a stray:
the ray proves that the model is infeasible even without that bound."""

GAIN_TO_TERMS = 1e-12
"""The gain must stand this far above the rounding of its own sum."""

NOISE_LEVELS = (0.0, 1e-14, 1e-11, 1e-8, 1e-5)
"""A ray is tried with its entries below each of these fractions of the largest set to zero."""

FAR = 1e3
"""A bound this many objectives away proves nothing useful: its multiplier counts as a residual instead."""

CANCELLATION = 2.0**-52 / 100
"""The gap includes this share of Σ|cⱼxⱼ|. At values of 1e18 every sum can round to zero, and an objective is
not accepted if rounding alone could move it by a hundred times eps."""
