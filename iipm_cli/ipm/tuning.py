"""Every threshold of the iteration. w = v² = xs/μ; the paper's direction has a pole at w = 1/2."""

# The paper's parameters.
PAPER_TAU = 1 / 12
PAPER_THETA_DIVISOR = 22

# Steps.
ARC_FLOOR = 0.62
ADAPTIVE_FLOOR = 0.6
"""The least w after a step. Nearer the pole, the centring term overshoots."""
ADAPTIVE_MEAN_W = 1.6
"""About the most that `adaptive` lets the mean of w grow to."""
CUT = 3.0
"""It divides a θ that leads to a dead end by this,"""
MOST_CUTS = 5
MOST_THETA = 0.9999
"""A larger step would leave too few digits of the entries that fall to zero."""
LEAST_THETA = 1e-9

# The arc's correctors.
ORDER = 3
AMBITION = 4.0
"""A corrector aims at this multiple of the odds θ/(1 − θ) reached so far."""
AIMED_W = 1.2
"""Where it tries to put the low entries,"""
HIGH_W = 8.0
"""and above which it pulls an entry down."""
WATCHED_W = 0.7
"""An entry of a trial point below this is a blocker."""
WEIGHT_STEPS = 3
ENOUGH_THETA = 0.995
"""Past this, another corrector saves less than it costs."""
FEWEST_CORRECTORS = 2
MOST_CORRECTORS = 12
CORRECTORS_PER_ROOT = 1.5
"""Correctors per iteration, over the square root of what a factorisation costs in solves."""
INTAKE = 16
WORTHWHILE = 0.0

# Refinement.
RELATIVE_ERROR = 1e-5
"""The error allowed in AΔx, as a share of the residual that the step removes,"""
ABSOLUTE_ERROR = 1e-4
"""and as a share of eps·‖b‖, below which it cannot affect the verdict."""

TRIES = 2
TOLERATED = 0.1
TOLERATED_ABS = 100
RHO_STEP = 100
MOST_RHO = 1e-7

# ξ.
PRIMAL_MARGIN = 2.0
"""ξ over the size of the least-norm x. Each factor of ten too much costs about an iteration."""
PROVEN_MARGIN = 30.0
"""A further factor for the rules that carry the paper's bound, which needs ξ ≥ ‖(x*, s*)‖∞."""
RESTART_MARGIN = 10.0
"""A new ξ is this multiple of the size that the iterates reached,"""
MOST_GROWTH = 1e3
"""which counts up to this multiple of the old ξ: beyond it they were running away, not converging."""

# Stopping.
NEAR = 10.0
"""The proof is tried once the gap and the fall of the residuals are within this factor of eps."""
FINEST = 1e-11
"""For a smaller eps the tries start as for this one, to catch the best point before rounding spoils it."""
PATIENCE = 4
"""Tries in which the error does not halve before rounding is taken to have won."""
GROWN = 30.0
"""x or s this many times ξ is looked at as a ray, and with short steps shows that ξ was too small."""
SHORT_THETA = 0.1
SHORT_STEPS = 3
BLOW_UP = 3.0
"""Growth by this factor in one step is a ray taking shape, and is given time."""
LAG = 100.0
"""A residual this many times ν·r⁰ is rounding error, and then short steps say nothing about ξ."""
WINDOW = 20
"""A run is stuck when ν has not halved in this many steps."""
MOST_STEPS = 1000
