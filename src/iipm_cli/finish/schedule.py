"""What to do at each point of a run: step on, try for a verdict, or stop. `plan.py` takes over after that."""

import math
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from iipm_cli.ipm.tuning import SHORT_THETA
from iipm_cli.ipm.watch import Signs, Trouble
from iipm_cli.options import Options

NEAR_TOLERANCE = 30.0
"""From this multiple of a stated tolerance on, each iterate is checked. The gap is only an estimate."""
WELL_WITHIN = 0.3
"""An iterate that fails with this share of the tolerance as its gap is corrected for its residuals."""
EARLY_THETA = 0.9
"""After a step this long the optimal face is usually plain, so it may be tried early."""
EARLY_GAP = 1e-7
"""An early try also needs a relative gap that one more such step would bring below this."""
BETWEEN_TRIES = 10.0
"""The gap must fall by this factor before a face is tried again."""
FINEST = 1e-8
"""A face is tried from this relative gap on, also for a smaller eps: it closes the rest."""
INSIDE_GAP = 1.3
"""A corrected point has a little less gap than the iterate, which may thus be this multiple of eps."""
LAST_CHANCE = 1e-4
"""A run that must stop within this relative gap tries both corrections first."""
FALTERING_THETA = 0.7
"""After a failed try, a shorter step than this ends the run, if a residual also lags behind ν."""
LAST_GAP = 1e-11
"""A try that fails within this relative gap is the last."""


class Move(Enum):
    STEP = auto()
    CHECK = auto()
    """See whether the iterate itself is within the stated tolerance."""
    FACE = auto()
    """Correct the iterate onto the face that the last step points at, and check that."""
    INSIDE = auto()
    """Correct the iterate where it is, and check that."""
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


CHECKS = (Move.CHECK, Move.FACE, Move.INSIDE, Move.RAY)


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
    """The gap at which a face last failed."""
    made: tuple[Move, ...] = ()
    """The checks that have failed at this point."""

    def after_failed(self, check: Move) -> "Standing":
        failed_gap = self.gap if check is Move.FACE else self.failed_gap
        return self._replace(failed_gap=failed_gap, made=(*self.made, check))


def is_far(gap: float, theta: float, options: Options) -> bool:
    """A quick test that the next move is a step, given no signs, no limit and no failed face."""
    if options.tolerance is not None or gap * (1 - theta) <= 2 * EARLY_GAP:
        return False
    return gap > INSIDE_GAP * options.eps


def next_move(at: Standing, options: Options) -> Move:
    """A function of its arguments alone. docs/finish.md has the same table in words."""
    trouble = at.signs.trouble
    if trouble is Trouble.OVERFLOW:
        return Move.GIVE_UP
    spent = trouble is Trouble.ROUNDING or _is_spent(at, options)
    for check in _checks_due(at, options, spent):
        if check not in at.made:
            return check
    if at.at_limit and not (spent and at.made):
        return Move.LIMIT
    if spent:
        return Move.GIVE_UP
    if trouble is Trouble.OUTGROWN:
        return Move.EMBED if at.may_embed else Move.OUTGROWN
    return Move.STEP


def _checks_due(at: Standing, options: Options, spent: bool) -> Iterator[Move]:
    """A correction costs factorisations, so early tries come only after a long step, and mostly pass."""
    gap, eps, tolerance = at.gap, options.eps, options.tolerance
    if tolerance is not None and gap <= NEAR_TOLERANCE * tolerance:
        yield Move.CHECK
    if options.method == "theory":
        face = inside = gap <= eps
    else:
        early = EARLY_GAP / (1 - at.theta) if at.theta >= EARLY_THETA and tolerance is None else 0
        stepped = at.theta > 0 or gap == 0
        face = stepped and gap <= min(max(eps, FINEST, early), at.failed_gap / BETWEEN_TRIES)
        inside = stepped and gap <= max(INSIDE_GAP * eps, WELL_WITHIN * (tolerance or 0))
    last_chance = spent and gap <= LAST_CHANCE and at.theta > 0
    if face or last_chance:
        yield Move.FACE
    if inside or last_chance:
        yield Move.INSIDE
    if at.signs.running_off:
        yield Move.RAY


def _is_spent(at: Standing, options: Options) -> bool:
    if at.failed_gap == math.inf:
        return False
    if options.method == "theory" or at.failed_gap <= LAST_GAP:
        return True
    if options.keeps_bound:
        return False
    faltering = at.theta < FALTERING_THETA and at.signs.lagging
    return faltering or (at.theta < SHORT_THETA and at.failed_gap <= EARLY_GAP)
