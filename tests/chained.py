"""Models in which a chain of rows multiplies rounding errors, for any factor and length.

Each family gives a model, its status and its optimum, which follow from how it is built.
"""

from fractions import Fraction

import numpy as np
import scipy.sparse as sp

from iipm_cli import Model

INF = np.inf
FAMILIES = {}


def family(function):
    FAMILIES[function.__name__] = function
    return function


def model(costs, rows, bounds=(), **more):
    """From costs by name, rows as (lower, coefficients by name, upper), and bounds other than x ≥ 0."""
    names = list(dict.fromkeys([*costs, *(name for _, terms, _ in rows for name in terms)]))
    place, bounds = {name: j for j, name in enumerate(names)}, dict(bounds)
    entries = [(a, i, place[name]) for i, (_, terms, _) in enumerate(rows) for name, a in terms.items()]
    data, i, j = zip(*entries, strict=True)
    A = sp.coo_array((np.array(data, float), (i, j)), shape=(len(rows), len(names)))
    lower, _, upper = zip(*rows, strict=True)
    columns = zip(*(bounds.get(name, (0, INF)) for name in names), strict=True)
    return Model([costs.get(name, 0) for name in names], A, lower, upper, *columns, **more)


def shrinking(factor, length, lower=0):
    """Each link is at most the one before over the factor, and no less if `lower` is 0."""
    return [(lower, {k + 1: factor, k: -1}, 0) for k in range(length)]


@family
def growth(factor, length):
    """An order takes the whole budget, so nothing is invested, and nothing grows."""
    rows = [(-INF, {length: 1, "a": 2, "b": 1}, 30), (30, {"a": 2, "b": 1}, INF)]
    rows += [(-INF, {k: 1, k + 1: -factor}, 0) for k in range(length)]
    return model({0: 1, "a": 1, "b": 0.25}, rows, {0: (0, 70)}, maximize=True), "optimal", 15


@family
def growth_from_a_floor(factor, length):
    """The same, with every link measured from a lower bound of 1."""
    rows = [(-INF, {length: 1, "a": 2, "b": 1}, 31), (30, {"a": 2, "b": 1}, INF)]
    rows += [(-INF, {k: 1, k + 1: -factor}, float(f"{1 - factor:.12g}")) for k in range(length)]
    bounds = dict.fromkeys(range(length + 1), (1, INF)) | {0: (1, 70)}
    return model({0: 1, "a": 1, "b": 0.25}, rows, bounds, maximize=True), "optimal", 16


@family
def growth_in_two_lanes(factor, length):
    """Both links of a stage grow from the sum of those before."""
    last = {("p", length): 1, ("q", length): 1}
    rows = [(-INF, {**last, "a": 2, "b": 1}, 30), (30, {"a": 2, "b": 1}, INF)]
    for k in range(length):
        before = {("p", k + 1): -factor / 2, ("q", k + 1): -factor / 2}
        rows += [(-INF, {(lane, k): 1, **before}, 0) for lane in "pq"]
    costs = {("p", 0): 1, "a": 1, "b": 0.25}
    return model(costs, rows, {("p", 0): (0, 70)}, maximize=True), "optimal", 15


@family
def commission(factor, length):
    """Turnover is free, and a share of a share of it is paid out."""
    rows = [(2, {0: 1, "out": -1}, INF), (-4, {"paid": 1, "fee": -1, length: -1}, -4)]
    costs = {0: -7, "out": 7, "paid": 20, "fee": -45}
    return model(costs, rows + shrinking(factor, length, -INF), maximize=True), "unbounded", None


def with_residue(factor, length, lower, upper):
    """What goes in, less what comes out, is the last link; and that difference has these bounds."""
    rows = [(0, {0: 1, "in": -1}, 0), (0, {"in": 1, "out": -1, length: -1}, 0)]
    return [*rows, (lower, {"in": 1, "out": -1}, upper), *shrinking(factor, length)]


@family
def residue_forbidden(factor, length):
    rows = with_residue(factor, length, -INF, 0)
    return model({0: 1, "side": 3}, [*rows, (-INF, {"side": 1}, 4)], maximize=True), "optimal", 12


@family
def residue_capped(factor, length):
    rows = with_residue(factor, length, -INF, 0)
    return model({0: 1}, rows, {0: (0, 500)}, offset=2, maximize=True), "optimal", 2


@family
def residue_required(factor, length):
    cost = float(f"{float(factor) ** -length:.3g}")
    return model({0: cost}, with_residue(factor, length, 3, INF)), "optimal", 3 * cost * factor**length


def walking(factor, length, floor):
    """A walk that is drawn to the middle leaves at either end with the same chance."""
    away = round(1 / (1 + factor), 6) or 1e-6
    back, rows = round(1 - away, 6), [(floor, {0: 1}, INF), (floor + 1, {2 * length: 1}, INF)]
    for k in range(1, 2 * length):
        down, up = (away, back) if k < length else (back, away) if k > length else (0.5, 0.5)
        rows.append((0, {k - 1: -down, k: 1, k + 1: -up}, INF))
    bounds = dict.fromkeys(range(2 * length + 1), (floor, floor + 1))
    return model({length: 40}, rows, bounds), "optimal", 40 * (floor + 0.5)


@family
def walk(factor, length):
    return walking(factor, length, 0)


@family
def walk_from_a_floor(factor, length):
    return walking(factor, length, 2)


DISGUISES = {}
"""Each turns a model into one with the same verdict and optimum, in which the chain looks different."""


def disguise(function):
    DISGUISES[function.__name__] = function
    return function


def decimals(numbers):
    """As fractions, so that a disguise rounds nothing."""
    exact = np.frompyfunc(lambda v: Fraction(repr(float(v))) if np.isfinite(v) else v, 1, 1)
    return exact(np.asarray(numbers, float))


def substituted(lp, T, shift):
    """With x = T·u + shift for free u. The bounds of x become rows."""
    A = decimals(np.vstack([lp.A.toarray(), np.eye(lp.columns)]))
    c, T, shift = decimals(lp.c), decimals(T), decimals(shift)
    lower, upper = (decimals(np.r_[side]) - A @ shift for side in bounds_of(lp))
    arrays = (np.array(each, float) for each in (c @ T, A @ T, lower, upper))
    return Model(*arrays, -INF, INF, offset=lp.offset + float(c @ shift), maximize=lp.maximize)


def bounds_of(lp):
    return (lp.row_lower, lp.col_lower), (lp.row_upper, lp.col_upper)


@disguise
def shifted(lp, rng):
    return substituted(lp, np.eye(lp.columns), rng.integers(1, 99, lp.columns) / 8)


@disguise
def mixed(lp, rng):
    """Each link is the sum of two variables of ordinary size."""
    order = rng.permutation(lp.columns)
    T = np.eye(lp.columns) + np.eye(lp.columns, k=1)
    return substituted(lp, T[np.ix_(order, order)], rng.integers(0, 5, lp.columns))


@disguise
def split(lp, rng):
    """Each link is the difference of two variables, whose level nothing decides."""
    return substituted(
        lp, np.hstack([np.eye(lp.columns), -np.eye(lp.columns)]), rng.integers(0, 3, lp.columns)
    )


@disguise
def rescaled(lp, rng):
    rows, columns = (decimals([f"1e{k}" for k in rng.integers(-4, 5, size)]) for size in lp.A.shape)
    A = rows[:, None] * decimals(lp.A.toarray()) * columns
    sides = (decimals(lp.row_lower) * rows, decimals(lp.row_upper) * rows)
    sides += (decimals(lp.col_lower) / columns, decimals(lp.col_upper) / columns)
    arrays = (np.array(each, float) for each in (decimals(lp.c) * columns, A, *sides))
    return Model(*arrays, offset=lp.offset, maximize=lp.maximize)


@disguise
def dual(lp, rng):
    """For a model that has an optimum. There is a multiplier for each finite bound."""
    A, sign = np.vstack([lp.A.toarray(), np.eye(lp.columns)]), -1 if lp.maximize else 1
    lower, upper = (np.r_[side] for side in bounds_of(lp))
    low, high = np.isfinite(lower), np.isfinite(upper)
    gains, transposed = np.r_[lower[low], -upper[high]], np.vstack([A[low], -A[high]]).T
    return Model(
        sign * gains, transposed, sign * lp.c, sign * lp.c, offset=lp.offset, maximize=not lp.maximize
    )


@family
def doubling_in_units(factor, length):
    """Every coefficient is ±1: two lanes, each at most the sum of both before."""
    stages = int(length * np.log2(factor))
    rows = [(-INF, {("p", stages): 1, ("q", stages): 1, "a": 3, "b": 1}, 31), (31, {"a": 3, "b": 1}, INF)]
    for k in range(stages):
        rows += [(-INF, {(lane, k): 1, ("p", k + 1): -1, ("q", k + 1): -1}, 0) for lane in "pq"]
    return model({("p", 0): 1, "b": 1}, rows, {("p", 0): (0, 70), "b": (0, 6)}, maximize=True), "optimal", 6


@family
def faint_link(factor, length):
    """The whole chain is one coefficient."""
    faint = float(f"{float(factor) ** -length:.3g}")
    rows = [(-INF, {0: faint, "a": 1, "b": 1}, 10), (15, {"a": 1, "b": 2}, INF), (15, {"a": 2, "b": 1}, INF)]
    return model({0: -1, "a": 1, "b": 1}, rows, {0: (0, 10)}), "optimal", 10
