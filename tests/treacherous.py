"""Small models on which doubles mislead, by kind, and a larger model to hide them in.

Each kind takes a random generator. Its statuses vary, and only a rational reference knows them. What decides
them lies within fourteen digits: a plain solve takes a smaller difference for rounding.
"""

import numpy as np
import scipy.sparse as sp

from iipm_cli import Model

INF = np.inf
KINDS = {}


def kind(function):
    KINDS[function.__name__] = function
    return function


def power(rng, low, high):
    return float(f"1e{rng.integers(low, high + 1)}")


def digits(numbers, count):
    """Rounded to this many significant digits."""
    return np.vectorize(lambda number: float(f"{number:.{count}g}"), otypes=[float])(numbers)


def whole(rng, low, high, *shape):
    return rng.integers(low, high + 1, shape).astype(float)


def ordinary(rng):
    """Small integers with an optimum, often degenerate: c, A, the row bounds and a feasible x."""
    m, n = rng.integers(2, 7), rng.integers(3, 9)
    A = whole(rng, -5, 9, m, n) * (rng.random((m, n)) < 0.7)
    x, side = whole(rng, 1, 9, n) * (rng.random(n) < 0.7), rng.integers(-1, 2, m)
    y = whole(rng, 0, 3, m) * np.where(side, side, rng.choice([-1, 1], m))
    lower = np.where(side >= 0, A @ x - whole(rng, 0, 2, m) * (side > 0), -INF)
    upper = np.where(side <= 0, A @ x + whole(rng, 0, 2, m) * (side < 0), INF)
    return A.T @ y + whole(rng, 0, 4, n), A, lower, upper, x


@kind
def big_m(rng):
    """Each row has a huge term from a switch that its bounds, or a row, hold at 1."""
    c, A, lower, upper, _ = ordinary(rng)
    (m, n), big = A.shape, power(rng, 6, 14) * whole(rng, -2, 2, len(A))
    shift, by_row = whole(rng, -2, 2, m), rng.random() < 0.5
    A = np.block([[A, big[:, None]], [np.zeros(n), 1]])
    lower, upper = np.r_[lower + big + shift, 1], np.r_[upper + big + shift, INF]
    return Model(np.r_[c, 0], A, lower, upper, np.r_[np.zeros(n), 1 - by_row], np.r_[np.full(n, INF), 1])


@kind
def timestamps(rng):
    """Precedences and deadlines between times in epoch seconds, milliseconds or microseconds."""
    n, epoch = rng.integers(3, 8), 1.7 * power(rng, 9, 15)
    pairs = [(k, k + 1) for k in range(n - 1)] + [(0, n - 1), tuple(sorted(rng.choice(n, 2, replace=False)))]
    A = np.zeros((len(pairs), n))
    for row, (first, second) in enumerate(pairs):
        A[row, [first, second]] = -1, 1
    gaps = whole(rng, 1, 9, n - 1)
    lower = np.r_[gaps, -INF, -INF]
    upper = np.r_[np.full(n - 1, INF), gaps.sum() + rng.integers(-2, 4), gaps.sum()]
    return Model(A.T @ whole(rng, -3, 3, len(pairs)), A, lower, upper, epoch, 2 * epoch)


@kind
def large_offsets(rng):
    """An ordinary model whose origin is far away."""
    c, A, lower, upper, _ = ordinary(rng)
    origin, shift = power(rng, 6, 13) * whole(rng, -3, 3, len(c)), whole(rng, -1, 1, len(A))
    return Model(c, A, lower + A @ origin + shift, upper + A @ origin + shift, origin, offset=-c @ origin)


@kind
def rounded_repeat(rng):
    """A combination of equations is given again, rounded to between 6 and 13 digits."""
    c, A, _, _, x = ordinary(rng)
    weights, count = whole(rng, 1, 5, len(A)) / rng.choice([3, 7, 11]), rng.integers(6, 14)
    b = np.r_[A @ x, digits(weights @ A @ x, count)]
    return Model(c - 2, np.r_[A, [digits(weights @ A, count)]], b, b, 0, 30)


@kind
def parallel_rows(rng):
    """Two rows face each other and differ in one entry, after 8 to 12 digits."""
    c, A, lower, upper, x = ordinary(rng)
    row, tilt = whole(rng, 1, 9, len(c)), power(rng, -12, -8)
    other = row + tilt * rng.choice([-1, 1]) * (np.arange(len(c)) == rng.integers(len(c)))
    gap = rng.choice([0, 1, 1e-3, tilt, 20 * tilt])
    kept = rng.integers(0, len(A) + 1)
    A = np.r_[A[:kept], [row, other]]
    bounds = np.r_[lower[:kept], row @ x + gap, -INF], np.r_[upper[:kept], INF, row @ x]
    return Model(c, A, *bounds, np.where(rng.random(len(c)) < 0.4, -INF, 0))


@kind
def parallel_columns(rng):
    """A column nearly undoes another, so that the pair may make a ray that gains or loses very slowly."""
    c, A, lower, upper, _ = ordinary(rng)
    j, tilt = rng.integers(len(c)), power(rng, -12, -8)
    column = -A[:, j] + tilt * whole(rng, -1, 1, len(A)) * (rng.random(len(A)) < 0.4)
    cost = -c[j] + rng.choice([0, -1, -1e-3, -tilt, tilt])
    return Model(np.r_[c, cost], np.c_[A, column], lower, upper)


@kind
def cancelling_costs(rng):
    """Around a cycle of trades, large prices cancel but for a sliver of either sign."""
    n = rng.integers(2, 7)
    prices = whole(rng, -99, 99, n) * power(rng, 0, 3)
    prices[-1] -= prices.sum() + rng.choice([-1, 1]) * power(rng, -8, -3)
    A = np.eye(n) - np.roll(np.eye(n), 1, axis=1)
    return Model(prices, A, -INF, whole(rng, 0, 5, n), 0, rng.choice([INF, INF, 1e12]))


@kind
def rare_events(rng):
    """The best chance of reaching a goal, where nearly every step stays among the same states."""
    n, rare = rng.integers(2, 6), power(rng, -13, -6)
    rows, chances = [], []
    for state in np.repeat(np.arange(n), 2):
        win, lose = whole(rng, 0, 9, 2) * rare + [0, rare]
        rows.append(np.eye(n)[state] - digits(1 - win - lose, 15) * np.eye(n)[rng.integers(n)])
        chances.append(win)
    return Model(np.eye(n)[0], np.array(rows), digits(chances, 3), INF, 0, 1)


@kind
def discounted(rng):
    """A Markov decision process with a discount just under 1, in values or in visits."""
    n, discount = rng.integers(2, 6), 1 - power(rng, -12, -5)
    moves = rng.multinomial(4, np.full(n, 1 / n), 2 * n) / 4
    A, rewards = np.repeat(np.eye(n), 2, axis=0) - discount * moves, whole(rng, -5, 9, 2 * n)
    if rng.random() < 0.5:
        return Model(np.ones(n), A, rewards, INF, -INF)
    return Model(rewards, A.T, 1, 1, maximize=True)


@kind
def fits(rng):
    """A least-deviations polynomial in calendar years, or a line in epoch time."""
    m = rng.integers(5, 9)
    start, degree = [(1990, 2), (1990, 3), (1990, 4), (1.7e9, 1), (1.7e12, 1)][rng.integers(5)]
    V = np.vander(start + np.cumsum(whole(rng, 1, 4, m)), degree + 1)
    b, free = digits(rng.normal(50, 10, m), 4), np.arange(degree + 1 + 2 * m) <= degree
    return Model(1.0 * ~free, np.c_[V, np.eye(m), -np.eye(m)], b, b, np.where(free, -INF, 0))


@kind
def float32_weights(rng):
    """A transport problem whose two sets of weights add up to 1 only in single precision."""
    m, n = rng.integers(2, 5, 2)
    weights = np.concatenate([rng.dirichlet(np.ones(k)).astype(np.float32) for k in (m, n)]).astype(float)
    A = np.r_[np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))]
    return Model(whole(rng, 1, 20, m * n), A, weights, weights)


@kind
def fixed_at_an_answer(rng):
    """Most columns are fixed at a solution that was copied to between 7 and 17 digits."""
    c, A, _, _, x = ordinary(rng)
    x, b = x / 7, digits(A @ x / 7, 17)
    fixed, copied = rng.random(len(c)) < 0.8, digits(x, rng.integers(7, 18))
    return Model(c, A, b, b, np.where(fixed, copied, 0), np.where(fixed, copied, 20))


@kind
def specks(rng):
    """Zeros are replaced by what a cosine or a subtraction leaves of them."""
    c, A, lower, upper, _ = ordinary(rng)
    tiny = digits(rng.normal(size=A.shape), 3) * 10.0 ** -rng.integers(15, 34, A.shape)
    return Model(c, np.where(A, A, tiny), lower, upper, 0, rng.choice([INF, 100]))


@kind
def chains(rng):
    """Each value is a moderate multiple of the last, which compounds to many decades."""
    n, ratio = rng.integers(8, 26), rng.choice([0.1, 0.3, 0.5, 2, 3.7, 10])
    A = np.eye(n - 1, n, 1) - ratio * np.eye(n - 1, n)
    lower, upper = [(0, 0), (0, INF), (-INF, 0), (1, 1)][rng.integers(4)]
    col_lower, col_upper, c = np.zeros(n), np.full(n, INF), np.zeros(n)
    col_lower[rng.choice([0, -1])], col_upper[rng.choice([0, -1])] = (
        rng.choice([0, 1]),
        rng.choice([1, 1e6, INF]),
    )
    c[rng.choice([0, -1])] = rng.choice([-1, 1])
    return Model(c, A, lower, upper, col_lower, col_upper)


@kind
def units(rng):
    """An ordinary model, sometimes spoilt, with each row and column in a unit from 1e-9 to 1e9."""
    c, A, lower, upper, _ = ordinary(rng)
    rows, columns = (10.0 ** rng.integers(-9, 10, size) for size in A.shape)
    c, shift = c - rng.choice([0, 0, 2]), whole(rng, -3, 3, len(A)) * rng.integers(2)
    bounds = (digits((bound + shift) * rows, 12) for bound in (lower, upper))
    return Model(digits(c * columns, 12), digits(A * rows[:, None] * columns, 12), *bounds)


@kind
def wide_entries(rng):
    """Entries, bounds and costs of unrelated sizes, which no scaling evens out."""
    c, A, lower, upper, _ = ordinary(rng)
    spread = rng.integers(3, 10)

    def scattered(numbers):
        return digits(numbers * 10.0 ** rng.integers(-spread, spread + 1, numbers.shape), 6)

    scale = scattered(np.ones(len(A)))
    return Model(scattered(c), scattered(A), lower * scale, upper * scale)


@kind
def ill_conditioned(rng):
    """Hilbert's matrix, as equations or as a narrow band."""
    n = rng.integers(4, 13)
    A = digits(1 / (np.arange(n) + np.arange(n)[:, None] + 1), rng.integers(8, 18))
    b, band = A @ whole(rng, 0, 3, n), rng.choice([0, 1e-12, 1e-9, 1e-6])
    return Model(
        whole(rng, -5, 5, n), A, b - band, b + band, *[(-INF, INF), (0, INF), (-10, 10)][rng.integers(3)]
    )


@kind
def barely_feasible(rng):
    """A row asks for a little more, or less, than a combination of the others allows."""
    c, A, _, _, x = ordinary(rng)
    y, scale = whole(rng, 1, 4, len(A)), power(rng, 0, 9)
    b, margin = A @ x * scale, rng.choice([-1, 1]) * power(rng, -11, -2)
    return Model(
        c, np.r_[A, [y @ A]], np.r_[np.full(len(A), -INF), y @ b + margin], np.r_[b, INF], 0, 10 * scale
    )


@kind
def penalties(rng):
    """Huge costs on columns that may not be needed, and huge bounds that may not be reached."""
    c, A, lower, upper, _ = ordinary(rng)
    m, shift = len(A), whole(rng, -2, 2, len(A)) * rng.choice([0, 1, 1e-6])
    c = np.r_[c - rng.choice([0, 2]), np.full(2 * m, power(rng, 8, 18))]
    return Model(c, np.c_[A, np.eye(m), -np.eye(m)], lower + shift, upper + shift, 0, power(rng, 8, 18))


def inside(model, rng, size, coupled):
    """The model within a sparse covering problem of `size` rows, whose optimum is of the order of 1.

    If `coupled`, some of the host's rows use the model's columns, and the host pays for what they lack.
    """
    n = 2 * size
    places = np.repeat(np.arange(size), 4), rng.integers(n, size=4 * size)
    host = sp.coo_array((whole(rng, 1, 99, 4 * size) / 10, places), shape=(size, n))
    links = np.zeros((size, model.columns))
    if coupled:
        links[rng.integers(size, size=3), rng.integers(model.columns, size=3)] = whole(rng, -3, 3, 3)
    costs = whole(rng, 1, 99, n) / (100 * size) * (-1 if model.maximize else 1)
    return Model(
        np.r_[costs, model.c],
        sp.block_array([[host, sp.coo_array(links)], [None, model.A]]),
        np.r_[whole(rng, 1, 20, size), model.row_lower],
        np.r_[np.full(size, INF), model.row_upper],
        np.r_[np.zeros(n), model.col_lower],
        np.r_[np.full(n, INF), model.col_upper],
        offset=model.offset,
        maximize=model.maximize,
    )
