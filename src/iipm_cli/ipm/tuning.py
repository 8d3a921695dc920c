"""The thresholds of the step rules, of ξ and of stopping.

w is v² = xs/μ. The paper's direction has a pole at w = 1/2.
"""

# The paper's parameters.
PAPER_TAU = 1 / 12
"""The paper's bound on δ(v)."""
PAPER_THETA_DIVISOR = 22
"""The paper's θ is 1 over this multiple of n."""

# Steps.
ARC_FLOOR = 0.62
"""The least w after a step of `arc`. Nearer the pole, the centring term overshoots."""
ADAPTIVE_FLOOR = 0.6
"""The least w after a step of `adaptive`."""
ADAPTIVE_MEAN_W = 1.6
"""About the most that `adaptive` lets the mean of w grow to."""
CUT = 3.0
"""`adaptive` divides a θ that leads to a dead end by this."""
MOST_CUTS = 5
"""`adaptive` cuts θ back at most this often in one step."""
MOST_THETA = 0.9999
"""A larger θ would leave too few digits of the entries that fall to zero."""
LEAST_THETA = 1e-9
"""A smaller θ counts as no step."""

# The arc.
ORDER = 3
"""The terms of the arc's series. A further one would gain no more than a corrector does."""
CORRECTORS_PER_ROOT = 1.5
"""The correctors in an iteration, over the square root of what a factorisation costs in solves."""
MOST_CORRECTORS = 12
"""The most correctors in an iteration, however costly the factorisation."""
COST_PER_VARIABLE = 8.0
"""The nanoseconds that a corrector takes for each variable, besides its solve."""
COST_PER_CALL = 3000.0
"""The nanoseconds that a corrector takes in Python."""
ENTRIES_PER_THREAD = 3000
"""A pass over the vectors takes one more thread for this many variables."""
AMBITION = 4.0
"""A corrector aims at this multiple of the odds θ/(1 − θ) so far, or at their square if that is more."""
LEAST_AIM = 0.05
"""A corrector aims at no more than this plus twice the θ so far."""
AIMED_W = 1.2
"""A corrector tries to lift the low entries of w to this."""
HIGH_W = 8.0
"""A corrector pulls down the entries of w above this."""
WATCHED_W = 0.7
"""An entry of a trial point with w below this is a blocker."""
FEWEST_BLOCKERS = 16
"""A scan of the trial point takes in √n/2 blockers, but at least this many."""
WEIGHT_STEPS = 3
"""The Gauss–Newton steps on the directions' weights after each corrector."""
WEIGHT_DAMPING = 1e-3
"""The share of its diagonal that damps a Gauss–Newton step, since late correctors are nearly parallel."""
ENOUGH_THETA = 0.97
"""Past this θ, another corrector saves less than it costs."""

# Accuracy.
RELATIVE_ERROR = 1e-3
"""The error allowed in AΔx, as a share of the residual that the step removes."""
ABSOLUTE_ERROR = 1e-4
"""An error in AΔx below this share of eps is allowed however small the residual is."""
RUINOUS = 500.0
"""An error in AΔx this many times the allowed one is half of the residual that the step should remove."""
RUINOUS_DUAL = 1e5
"""The same multiple for AᵀΔy + Δs. Its error is ρΔx for a tiny ρ, which the next step removes."""
BLOWN_UP = 100.0
"""An error in AΔx this many times the whole residual comes from a pivot that was noise."""
LAST_DIGITS = 1e-14
"""An error below this share of ‖x‖∞, or of ‖s‖∞, is one that no factor could improve on."""
CENTRING_ERROR = 0.1
"""The basis-preconditioned system may leave an error of this share of μ in sΔx + xΔs = h."""
MIDDLE_SHARE = 0.01
"""The factor's floors follow this share of mean(x)/mean(s). A lower one moves their error from r_b to r_c."""
IMBALANCE = 300.0
"""Floors or damping move, by at most this factor, if one residual's error is this much the worse."""
FIRST_DAMPING = 1e3
"""When the normal equations first spoil r_b, damping lowers the largest weight x/s by this factor."""
NEARLY_DONE = 1e-4
"""Below this relative gap, an inaccurate factor is kept: the optimal face shows through its errors."""

# ξ.
PROVEN_MARGIN = 50.0
"""ξ over its estimate, for the rules that carry the paper's bound, which needs ξ ≥ ‖(x*, s*)‖∞."""
RESTART_MARGIN = 10.0
"""A restart's ξ is this multiple of the size that the iterates reached."""
MOST_RESTART_GROWTH = 1e3
"""For a restart, iterates count up to this multiple of the old ξ: beyond it they were running away."""
HOLDING_THETA = 0.25
"""After a shorter step than this, `arc` asks whether ξ is too small."""
LEAST_HOLDING_NU = 1e-8
"""Below this ν, short steps come from rounding and not from ξ."""
CROWDED = 0.3
"""ξ is too small if the residuals move the objective by this share of nμ; μ is then held while ν falls."""
ROOMY = 0.05
"""μ falls with ν again once the residuals move the objective by less than this share of nμ."""
MOST_HELD_THETA = 0.9
"""The longest step that holds μ. A longer one would leave the products xs far from it."""
MOST_WIDENING = 10.0
"""Holding μ may grow ξ by this factor in a run. Without an interior it would never be content."""

# The projection on the optimal face.
CLEAR_TREND = 0.5
"""A variable's side is clear if the last step moved x/s, either way, by this power of the fall of xᵀs."""
DOUBTFUL_WEIGHT = 1e-7
"""The weight of a variable whose side is unclear: it moves only where the clear ones cannot do the work."""
WEIGHT_ON_BOUND = 1e-25
"""The weight of a variable that stays on its bound, beside 1 for the others. Zero would break the factor."""
PROJECTION_MIDDLE = 1e-4
"""The weight that the factor's floors follow in a projection."""
PROJECTED_ERROR = 1e-15
"""A projection is done when each residual is below this share of its terms."""
VANISHING = 1e-4
"""A value that a correction cancels to this share of it is taken to be zero."""
NOISE = 1e-11
"""A sum that fails with terms below this share of the largest value is taken to be one of zeros."""
PROJECTION_HEADWAY = 0.3
"""A projection gives up when a round leaves more than this share of the residual."""
MOST_PROJECTIONS = 7
"""The most rounds of a projection."""

# Stopping.
EARLY_THETA = 0.9
"""After a step this long the optimal face is usually plain, so the projection may be tried early."""
EARLY_GAP = 1e-7
"""An early try also needs a relative gap that one more such step would bring below this."""
BETWEEN_TRIES = 10.0
"""The gap must fall by this factor before the projection is tried again."""
FINEST = 1e-8
"""The projection is tried from this relative gap on, also for a smaller eps: it closes the rest."""
FALTERING_THETA = 0.7
"""After a failed try, a shorter step than this ends the run, if a residual also lags behind ν."""
LATE_TRIES = 3
"""After this many failed tries within the FINEST gap, or one and then a short step, pivots are surer."""
LAST_GAP = 1e-11
"""A try that fails within this relative gap is the last."""
GROWN = 30.0
"""x or s this many times ξ is looked at as a ray, and with a short step shows that ξ is too small."""
SHORT_THETA = 0.1
"""A step with a smaller θ is short."""
SHORT_STEPS = 3
"""This many short steps in a row end a run whose ξ cannot grow, or whose residuals are rounding."""
SHORT_STEPS_TO_EMBED = 5
"""This many short steps in a row, with x or s far past ξ, send a run to the homogeneous problem."""
TINY_THETA = 0.02
"""One step with a smaller θ, with x or s far past ξ, sends a run to the homogeneous problem at once."""
BLOW_UP = 3.0
"""Growth of x or s by this factor in one step is a ray taking shape."""
MOST_GROWTH = 1e30
"""x or s this many times the first ξ will not become a better ray."""
LAG = 100.0
"""A residual this many times ν·r⁰ is rounding error, and then short steps say nothing about ξ."""
WINDOW = 20
"""A run is stuck when this many steps together do less than one with θ = 1/2."""
MOST_STEPS = 1000
"""A rule with no bound of its own gives up after this many steps."""
