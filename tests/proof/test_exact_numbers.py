from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq, next_prime
from rational import decimal

from iipm_cli import Model
from iipm_cli.proof.exact_numbers import TINY, ExactMatrix, Rationals, product, ratio

EXTREMES = [
    0.0,
    -0.0,
    5e-324,
    -2.2e-308,
    1.7e308,
    0.1,
    -3.0,
    2.0**53 + 2,
    1e22,
    1e23,
    0.1 + 0.2,
    1e15 - 0.125,
]
fractions = np.vectorize(decimal, otypes=[object])


def doubles(rng, *shape):
    return rng.normal(size=shape) * 10.0 ** rng.integers(-15, 15, shape) * (rng.random(shape) < 0.7)


def listed(numbers):
    return [numbers.at(k) for k in range(len(numbers.tops))]


def test_a_double_is_its_shortest_decimal():
    long = doubles(np.random.default_rng(0), 500)
    numbers = np.r_[EXTREMES, long, [float(f"{number:.{k % 17}e}") for k, number in enumerate(long)]]
    assert listed(Rationals.of(numbers)) == list(fractions(numbers))
    assert Rationals.of(numbers).dot(Rationals.of(np.ones(len(numbers)))) == sum(fractions(numbers))


def test_matrix_products_are_those_of_fractions():
    rng = np.random.default_rng(1)
    dense, x, y = doubles(rng, 6, 9), doubles(rng, 9), doubles(rng, 6)
    dense[2], dense[:, 4] = 0, 0
    matrices = ExactMatrix.with_transpose(Model(np.zeros(9), dense)._minimization(False).A)
    for matrix, left, right in zip(matrices, (dense, dense.T), (x, y), strict=True):
        assert listed(matrix.times(Rationals.of(right))) == list(fractions(left) @ fractions(right))
        assert matrix.terms(abs(right)) == pytest.approx(abs(left) @ abs(right))


def test_denominators_with_nothing_in_common():
    primes = [int(next_prime(2**100 + 1000 * k)) for k in range(40)]
    x, expected = (
        Rationals.of_fractions([mpq(1, prime) for prime in primes]),
        sum(Fraction(1, prime) for prime in primes),
    )
    matrix, _ = ExactMatrix.with_transpose(Model(np.zeros(40), np.full((1, 40), 0.1))._minimization(False).A)
    assert listed(matrix.times(x)) == [expected / 10]


def test_no_error_is_rounded_to_zero_and_none_overflows():
    numbers = Rationals.of_fractions([mpq(1, 10**400), mpq(-1, 10**400), mpq(0), mpq(-(10**400)), mpq(1, 3)])
    assert numbers.floats().tolist() == [TINY, -TINY, 0, -np.inf, 1 / 3]
    with np.errstate(all="ignore"):
        assert product(np.array([1e-200, 0, -2]), np.array([-1e-200, np.inf, 3])).tolist() == [-TINY, 0, -6]
        assert ratio(np.array([1e-200, 0, np.inf]), np.array([1e200, 1, np.inf])).tolist() == [
            TINY,
            0,
            np.inf,
        ]


def test_what_is_not_finite_is_refused():
    with pytest.raises(ValueError, match="finite"):
        Rationals.of(np.array([1.0, np.nan]))
