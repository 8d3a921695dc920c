"""What to do at each point of a run: step on, try for a verdict, or stop. `plan.py` takes over after that."""

import math
from enum import Enum, auto
from typing import NamedTuple

from iipm_cli.ipm.tuning import SHORT_THETA
from iipm_cli.ipm.watch import Signs, Trouble
from iipm_cli.options import Options

EARLY_THETA = 0.9
"""After a step this long the optimal face is usually plain, so the correction may be tried early."""
EARLY_GAP = 1e-7
"""An early try also needs a relative gap that one more such step would bring below this."""
BETWEEN_TRIES = 10.0
"""The gap must fall by this factor before the correction is tried again."""
FINEST = 1e-8
"""The correction is tried from this relative gap on, also for a smaller eps: it closes the rest."""
FALTERING_THETA = 0.7
"""After a failed try, a shorter step than this ends the run, if a residual also lags behind ν."""
LAST_GAP = 1e-11
"""A try that fails within this relative gap is the last."""


class Move(Enum):
    STEP = auto()
    CHECK = auto()
    """See whether the iterate itself is within the stated tolerance."""
    CORRECT = auto()
    """Correct the iterate until it is feasible to rounding, and check that."""
    RAY = auto()
    """See whether x or y is a ray."""
    EMBED = auto()
    """Go on in the homogeneous problem."""
    LIMIT = auto()
    """Stop: the steps that were allowed have been taken."""
    OUTGROWN = auto()
    """Stop: ξ is too small, or there is no optimum."""
    GIVE_UP = auto()
    """Stop: more steps would not help."""


class Standing(NamedTuple):
    """How a run stands at one point."""

    gap: float
    """The larger of ν and xᵀs as a share of the objective. For `theory`, max(xᵀs, ‖r_b‖, ‖r_c‖)."""
    theta: float
    """The step that led here: 0 at the start."""
    signs: Signs
    at_limit: bool
    may_embed: bool
    failed_gap: float = math.inf
    """The gap at which the correction last failed."""
    made: tuple[Move, ...] = ()
    """The checks that have failed at this point."""


def next_move(at: Standing, options: Options) -> Move:
    """A function of its arguments alone. docs/finish.md has the same table in words."""
    trouble = at.signs.trouble
    if trouble is Trouble.OVERFLOW:
        return Move.GIVE_UP
    if Move.CORRECT not in at.made and _is_due(at, options):
        return Move.CORRECT
    if at.signs.running_off and Move.RAY not in at.made:
        return Move.RAY
    if at.at_limit and not (Move.CORRECT in at.made and _is_spent(at, options)):
        return Move.LIMIT
    if trouble is Trouble.ROUNDING or _is_spent(at, options):
        return Move.GIVE_UP
    if trouble is Trouble.OUTGROWN:
        return Move.EMBED if at.may_embed else Move.OUTGROWN
    return Move.STEP


def _is_due(at: Standing, options: Options) -> bool:
    """A try costs a factorisation, so early ones come only after a long step, when they tend to pass."""
    if options.method == "theory":
        return at.gap <= options.eps
    due = max(options.eps, FINEST, EARLY_GAP / (1 - at.theta) if at.theta >= EARLY_THETA else 0)
    return at.gap <= min(due, at.failed_gap / BETWEEN_TRIES) and (at.theta > 0 or at.gap == 0)


def _is_spent(at: Standing, options: Options) -> bool:
    if at.failed_gap == math.inf:
        return False
    if options.method == "theory" or at.failed_gap <= LAST_GAP:
        return True
    if options.keeps_bound:
        return False
    faltering = at.theta < FALTERING_THETA and at.signs.lagging
    return faltering or (at.theta < SHORT_THETA and at.failed_gap <= EARLY_GAP)
