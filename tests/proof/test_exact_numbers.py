from fractions import Fraction

import numpy as np
import pytest

from iipm_cli import Model
from iipm_cli.proof.exact_numbers import Exact, ExactMatrix, largest_ratio, rounded

EXTREMES = [0.0, -0.0, 5e-324, -2.2e-308, 1.7e308, 0.1, -3.0, 2.0**53 + 2]


def fractions(vector):
    return [vector[[index]].fraction() for index in range(len(vector))]


def doubles(rng, *shape):
    return rng.normal(size=shape) * 10.0 ** rng.integers(-15, 15, shape) * (rng.random(shape) < 0.7)


def test_arithmetic_is_that_of_fractions():
    rng = np.random.default_rng(0)
    a, b = np.r_[EXTREMES, doubles(rng, 50)], np.r_[doubles(rng, 50), EXTREMES]
    pairs = [(Fraction(p), Fraction(q)) for p, q in zip(a, b, strict=True)]
    a, b = Exact.of(a), Exact.of(b)
    assert fractions(a * b - abs(b) + -a) == [p * q - abs(q) - p for p, q in pairs]
    assert fractions(a.maximum(b)) == [max(p, q) for p, q in pairs]
    assert fractions(a.then(a * b)) == [p for p, _ in pairs] + [p * q for p, q in pairs]
    assert a.signs().tolist() == [(p > 0) - (p < 0) for p, _ in pairs]
    assert a.total().fraction() == sum(p for p, _ in pairs)


def test_matrix_products_are_those_of_fractions():
    rng = np.random.default_rng(1)
    dense, x, y = doubles(rng, 6, 9), doubles(rng, 9), doubles(rng, 6)
    dense[2], dense[:, 4] = 0, 0
    matrix = ExactMatrix(Model(np.zeros(9), dense)._minimization(False).A)
    exact = np.vectorize(Fraction, otypes=[object])
    for (product, terms), left, right in (
        (matrix.times(Exact.of(x)), exact(dense), exact(x)),
        (matrix.transposed_times(Exact.of(y)), exact(dense.T), exact(y)),
    ):
        assert fractions(product) == list(left @ right)
        assert fractions(terms) == list(abs(left) @ abs(right))


def test_ratios_that_doubles_cannot_tell_apart():
    above = Exact.of([1.0, 1.0, -5.0]) + Exact.of([0.0, 1e-300, 0.0])
    assert largest_ratio(above, Exact.of(3.0)) == ((1 + Fraction(1e-300)) / 3, 1)
    assert largest_ratio(Exact.of([-1.0, 0.0]), Exact.of([1.0, 0.0])) == (0, None)
    assert rounded(-(Fraction(10) ** 400)) == -np.inf


def test_what_is_not_finite_is_refused():
    with pytest.raises(ValueError, match="finite"):
        Exact.of([1.0, np.nan])
