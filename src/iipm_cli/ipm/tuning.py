"""The thresholds of the step rules, which `rules.py` and its kernels share.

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
MOST_HELD_THETA = 0.9
"""The longest step that holds μ. A longer one would leave the products xs far from it."""
SHORT_THETA = 0.1
"""A step with a smaller θ is short."""
LEAST_THETA = 1e-9
"""A smaller θ counts as no step."""

# The arc.
ORDER = 3
"""The terms of the arc's series. A further one would gain no more than a corrector does."""
CORRECTORS_PER_ROOT = 1.5
"""The correctors in an iteration, over the square root of what a factorisation costs in solves."""
LINKED_CORRECTORS_PER_ROOT = 2.4
"""The same where columns link blocks. Many steps are then short, and each corrector gains more."""
MOST_CORRECTORS = 12
"""The most correctors in an iteration, however costly the factorisation."""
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
