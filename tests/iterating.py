"""The loop's parts on small problems, and the paper's (A, b, c) written out densely."""

import numpy as np
import scipy.sparse as sp
from random_models import limits_around
from sparse_matrices import system_of

from iipm_cli import Model
from iipm_cli.kkt._point import Point
from iipm_cli.kkt._solver import Solver
from iipm_cli.kkt.accuracy import Accuracy
from iipm_cli.kkt.choice import Choice
from iipm_cli.kkt.setup import Setup
from iipm_cli.machine._clock import Clock
from iipm_cli.prepare.scaling import unit_factors
from iipm_cli.prepare.standard import standard_form


def form_of(model, factors=None):
    problem = model._minimization(model.maximize)
    return standard_form(problem, *(factors or unit_factors(problem.A)))


def start(form, xi, system="normal"):
    return Point(form, Solver(system_of(form.A, 1, Clock(), form=system)), xi)


def moved(point, x=None, y=None, s=None):
    """The point with other vectors, and the same μ."""
    vectors = (own if given is None else given for given, own in ((x, point.x), (y, point.y), (s, point.s)))
    return point.place(*vectors, point.xi, point.mu, point.nu, 0, 1)


def basis_for(point):
    system = point.solver.system
    return Choice(Setup(system.matrix, None, 1), Clock(), len).without_factor(system)


def keeping_the_factor():
    """For a run that keeps its Cholesky factor, whatever happens."""
    return Accuracy(1e-8, lambda _: None)


def dense_matrix(matrix):
    rows, columns, indptr, indices, data = matrix
    return sp.csc_array((data, indices, indptr), shape=(rows, columns)).toarray()


def paper_matrix(form):
    """A with the bound rows and the second halves of free columns that the form leaves implicit."""
    A, boxed, free = dense_matrix(form.A), form.boxed, form.free
    return np.block(
        [
            [A, np.zeros((len(A), boxed)), -A[:, boxed : boxed + free]],
            [np.eye(boxed, A.shape[1]), np.diag(form.sigma), np.zeros((boxed, free))],
        ]
    )


def mixed(rng, m, n):
    """A solvable model of full rank with every kind of row and column."""
    A, x = rng.normal(size=(m, n)), rng.normal(size=n)
    row_lower, row_upper = limits_around(rng, A @ x, [0.25, 0.25, 0.2, 0.2, 0.1])
    col_lower, col_upper = limits_around(rng, x, [0.3, 0.2, 0.35, 0.05, 0.1])

    def multipliers(lower, upper):
        return rng.random(len(lower)) * np.isfinite(lower) - rng.random(len(lower)) * np.isfinite(upper)

    c = A.T @ multipliers(row_lower, row_upper) + multipliers(col_lower, col_upper)
    return Model(c, A, row_lower, row_upper, col_lower, col_upper)


def metabolic(seed):
    """Balances with no interior: loops that run up to 1000, beside a drain of trace amounts."""
    rng, m, n = np.random.default_rng(seed), 120, 200
    A = np.zeros((m, n))
    for j in range(n - 1):
        A[rng.choice(m, 4, replace=False), j] = -1, 1, *rng.choice([0, 0, 1, -1, 2], 2)
    A[rng.choice(m, 25, replace=False), -1] = -(10 ** rng.uniform(-6, 1, 25))
    A = np.c_[A, np.eye(m)[:, :30]]
    lower = np.r_[np.where(rng.random(n - 1) < 0.4, -1000, 0), 0, np.full(30, -1000)]
    return Model(
        np.eye(n + 30)[n - 1], A, 0, 0, lower, np.r_[np.full(n, 1000), np.full(30, 10)], maximize=True
    )


def capacities(hours, seed=0):
    """Three plants are built for a demand by the hour, within a budget, which is the last row."""
    rng, same = np.random.default_rng(seed), sp.eye_array(hours)
    shares = sp.coo_array(
        (-rng.uniform(0.2, 1, 3 * hours), (np.arange(3 * hours), np.arange(3).repeat(hours)))
    )
    A = sp.block_array(
        [[sp.hstack([same] * 3), None], [sp.eye_array(3 * hours), shares], [None, np.ones((1, 3))]]
    )
    c = np.r_[rng.uniform(1, 2, 3 * hours) * np.repeat([1, 4, 9], hours), np.array([3, 1, 0.3]) * hours]
    lower = np.r_[rng.uniform(20, 100, hours), np.full(3 * hours + 1, -np.inf)]
    return Model(c, A, lower, np.r_[np.full(hours, np.inf), np.zeros(3 * hours), 900])


def centring_term(point):
    v = np.sqrt(point.x * point.s / point.mu)
    return point.mu * v * (v - v**3) / (2 * v**2 - 1)
