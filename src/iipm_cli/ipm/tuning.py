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

# The arc.
ORDER = 3
"""Of the series. A solve spent on a further term gains about as much as one spent on a corrector, or less."""
CORRECTORS_PER_ROOT = 1.5
"""Correctors in an iteration, over the square root of what a factorisation costs in solves."""
MOST_CORRECTORS = 12
COST_PER_VARIABLE = 8.0
COST_PER_CALL = 3000.0
"""The nanoseconds that a corrector takes besides its solve."""
AMBITION = 4.0
"""A corrector aims at this multiple of the odds θ/(1 − θ) so far, or at their square,"""
LEAST_AIM = 0.05
"""but at no more than twice θ and this."""
AIMED_W = 1.2
"""It tries to lift the low entries to this,"""
HIGH_W = 8.0
"""and pulls down those above this."""
WATCHED_W = 0.7
"""An entry of a trial point below this is a blocker."""
FEWEST_BLOCKERS = 16
"""A scan of the trial point takes in √n/2 blockers, but at least this many."""
WEIGHT_STEPS = 3
"""Gauss–Newton steps on the directions' weights."""
ENOUGH_THETA = 0.995
"""Past this, another corrector saves less than it costs."""

# Accuracy.
RELATIVE_ERROR = 1e-3
"""The error allowed in AΔx, as a share of the residual that the step removes,"""
ABSOLUTE_ERROR = 1e-4
"""and as a share of eps, below which it cannot affect the verdict."""
RUINOUS = 100.0
"""An error this many times the allowed one means that the largest weights x/s have drowned the small ones."""
LAST_DIGITS = 1e-14
"""That is, unless it is below this share of ‖x‖∞, which no factor could improve on."""
WEIGHT_CUT = 100.0
"""Regularising then cuts the largest weight by this factor,"""
REGULARISATIONS = 2
"""at most this often in one iteration,"""
MOST_RHO = 1e-7
"""and only while ρ‖x‖∞ stays below this share of ‖s‖∞. Beyond it the dual residual would stop falling."""
EASING = 3.0
"""When ‖r_c‖ is this many times ‖r_b‖, it is ρ that holds the run back, and ρ is divided by this."""
FLOOR_RAISE = 30.0
"""In the augmented form, regularising also raises the floors of the pivots by this factor,"""
MOST_FLOOR_RAISE = 1e5

# ξ.
PROVEN_MARGIN = 50.0
"""ξ over its estimate, for the rules that carry the paper's bound, which needs ξ ≥ ‖(x*, s*)‖∞."""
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
"""Growth by this factor in one step is a ray taking shape, and is given time,"""
MOST_BLOW_UP = 1e30
"""up to this multiple of ξ."""
LAG = 100.0
"""A residual this many times ν·r⁰ is rounding error, and then short steps say nothing about ξ."""
WINDOW = 20
"""A run is stuck when ν has not halved in this many steps."""
MOST_STEPS = 1000
