"""Models in which a chain of rows multiplies rounding errors, for any factor and length.

Each family gives a model, its status and its optimum, which follow from how it is built.
"""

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
