"""Begin a run near a given point, and not at ξ(e, 0, e).

The point is pushed off its bounds until every product xs is at least μ, so v ≥ 1 and the steps stay full.
The residuals are then no longer a multiple of the paper's r⁰, so the theorem says nothing about such a run.
"""

import math

import numpy as np

from iipm_cli.ipm.loop import Loop
from iipm_cli.ipm.watch import Trouble
from iipm_cli.prepare.standard import StandardForm
from iipm_cli.problem import Floats

ROOM = 1.0
"""μ/ξ² is at least this multiple of the share of r⁰ that the point's residuals make up."""
OF_MEAN = 0.3
"""And μ is at least this share of its mean product."""
LEAST_NU = 1e-9
"""A start that is nearer to the boundary leaves the steps no room."""
MOST_NU = 0.1
"""A start that is further up the path saves nothing."""
TRIAL_STEPS = 4
TRIAL_THETA = 0.05
"""A start is given up if one of its first steps is shorter than this."""


def move_near(loop: Loop, form: StandardForm, values: Floats, duals: Floats) -> bool:
    """From the cold start, given a point of the problem that `form` stands for. False if that cannot help."""
    point, watch = loop.point, loop.watch
    xi, weights = point.xi, np.ones(point.n) if point.weights is None else point.weights
    cold = point.x, point.y, point.s
    with np.errstate(all="ignore"):
        x, y, s = _in_form(loop, form, values, duals)
        s /= weights
        point.place(x, y, s, xi, xi * xi, 1, 0, 1)
        broken = max(point.rb_norm / watch.first_rb, point.rc_norm / watch.first_rc)
        nu = max(ROOM * broken, OF_MEAN * float(x @ s) / max(point.n, 1) / xi**2, LEAST_NU)
        if not (nu <= MOST_NU and math.isfinite(point.rb_norm + point.rc_norm + point.complementarity)):
            point.place(*cold, xi, xi * xi, 1, 0, 1)
            return False
        mu, columns, boxed = nu * xi * xi, form.A.columns, form.boxed
        # The halves of a free column can grow together at no cost.
        x[boxed : boxed + form.free] += xi
        x[columns + boxed :] += xi
        x, s = _pushed(x, s, mu), _pushed(s, x, mu)
        y[form.A.rows :] = -(s * weights)[columns : columns + boxed] / form.sigma
    point.place(x, y, s, xi, mu, nu, 0, 1)
    watch.first_rb, watch.first_rc = (
        max(watch.first_rb, point.rb_norm / nu),
        max(watch.first_rc, point.rc_norm / nu),
    )
    return True


def is_held_up(loop: Loop) -> bool:
    """Whether a run that began near a point would do better from the cold start."""
    if loop.signs.trouble in (Trouble.OUTGROWN, Trouble.OVERFLOW):
        return True
    return loop.watch.steps <= TRIAL_STEPS and (
        loop.signs.trouble is not None or loop.point.theta < TRIAL_THETA
    )


def _pushed(own: Floats, other: Floats, mu: float) -> Floats:
    """The smaller of a pair rises until their product is μ. If both are below √μ, both rise to that."""
    return np.maximum(own, mu / np.maximum(other, math.sqrt(mu)))


def _in_form(loop: Loop, form: StandardForm, values: Floats, duals: Floats) -> tuple[Floats, Floats, Floats]:
    """The paper's x ≥ 0, y and s ≥ 0. What breaks a sign is left to the residuals."""
    A, origins, system = form.A, form.origins, loop.point.solver.system
    boxed, free = slice(form.boxed), slice(form.boxed, form.boxed + form.free)
    own, slacks = origins.column >= 0, np.flatnonzero(origins.column < 0)
    w = np.zeros(A.columns)
    w[own] = (values - origins.origin)[origins.column[own]] / origins.column_factor[own]
    entries = A.indptr[slacks]
    w[slacks] = (form.b[: A.rows] - system.product(w))[A.indices[entries]] / A.data[entries]
    widths = form.b[A.rows :]
    w[boxed] = np.clip(w[boxed], 0, widths)
    y = duals[origins.row] / origins.row_factor * form.cost_scale
    z = form.c[: A.columns] - system.transposed_product(y)
    x = np.concatenate((w, (widths - w[boxed]) / form.sigma, -w[free]))
    s = np.concatenate((z, -z[boxed] * form.sigma, np.zeros(form.free)))
    s[free] = 0
    return np.maximum(x, 0), np.concatenate((y, np.minimum(z[boxed], 0))), np.maximum(s, 0)
