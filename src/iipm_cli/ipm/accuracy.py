"""Keep the directions accurate late in a run, when the weights x/s span thirty orders of magnitude."""

from iipm_cli.ipm import tuning
from iipm_cli.ipm._newton import Newton


def demand(newton: Newton, tolerance: float) -> None:
    """Set up a new run whose residuals matter down to `tolerance`."""
    newton.relative_error = tuning.RELATIVE_ERROR
    newton.absolute_error = tuning.ABSOLUTE_ERROR * tolerance
    newton.point.system.regularisation = 1.0


def solve_first(newton: Newton, residuals: float) -> None:
    """Solve for an iteration's first direction. If refinement cannot save it, regularise and factor again."""
    newton.solve(residuals)
    for _ in range(tuning.REGULARISATIONS):
        if not _regularise(newton):
            break
        newton.factor()
        newton.solve(residuals)
    if newton.rho and newton.point.rc_norm > tuning.EASING * newton.point.rb_norm:
        newton.rho /= tuning.EASING


def _regularise(newton: Newton) -> bool:
    """Whether the direction is ruined, and something was changed that may help."""
    point, system = newton.point, newton.point.system
    error, changed = newton.error, False
    ruined = not (
        error <= tuning.RUINOUS * newton.allowed_error or error <= tuning.LAST_DIGITS * point.largest_x
    )
    if ruined and newton.largest_weight > 0:
        rho = tuning.WEIGHT_CUT / newton.largest_weight
        if newton.rho < rho <= tuning.MOST_RHO * point.largest_s / point.largest_x:
            newton.rho, changed = rho, True
    # This form has no bound on the growth in its factor, and its errors fall on the dual equation too.
    if system.form == "augmented" and system.regularisation < tuning.MOST_FLOOR_RAISE:
        tolerated = tuning.RUINOUS * (point.rc_norm + newton.absolute_error)
        if ruined or not newton.dual_error() <= tolerated:
            system.regularisation, changed = tuning.FLOOR_RAISE * system.regularisation, True
    return changed
