"""The named product filters, against their printed factors and their definitions."""

from fractions import Fraction

import numpy as np
import pytest
import pywt
import sympy
from numpy.testing import assert_allclose

import mwdesign as mw
from mwdesign.numerics.polynomials import autocorrelation

R2, R3, R5, R7, R15, R21, R35 = np.sqrt([2, 3, 5, 7, 15, 21, 35])
EXAMPLE7_H0 = (R2 / 32) * np.array(
    [
        [16, 0, 0, 0, 0],
        [-8 * R3, 8, 0, 0, 0],
        [0, -4 * R15, 4, 0, 0],
        [2 * R7, 2 * R21, -2 * R35, 2, 0],
        [0, 2 * R3, 6 * R5, 3 * R7, 1],
    ]
)
SIGNS = np.diag([1, -1, 1, -1, 1])
PRINTED_FACTORS = {
    "example1": np.array([[[4, 0], [1, 17]], [[-1, 1], [0, -4]], [[0, 4], [0, 0]]]) / np.sqrt(34),
    "example2": np.ones((2, 1, 1)),
    "example3": np.array([[[1, 0], [5, 1]], [[2, 1], [7, 3]]]),
    "example4": np.array([[[R2, 0], [-1, 1]], [[R2, 0], [1, 1]]]) / 2,
    "example5": np.array([[[4, 0], [R7 + 1, R7 - 1]], [[4, 0], [-R7 - 1, R7 - 1]]]) * R2 / 8,
    "example6": np.array([[[2, 0], [R3, 1]], [[2, 0], [-R3, 1]]]) * R2 / 4,
    "example7": np.array([EXAMPLE7_H0, SIGNS @ EXAMPLE7_H0 @ SIGNS]),
}


@pytest.mark.parametrize("name", PRINTED_FACTORS)
def test_example_is_the_product_of_its_printed_factor(name):
    p = mw.product_filter(name)
    assert p.exact is not None
    assert_allclose(p.coefficients, autocorrelation(PRINTED_FACTORS[name]), rtol=0, atol=4e-15)


@pytest.mark.parametrize(
    ("name", "same"),
    [
        ("chui-lian", "example5"),
        ("kck", "chui-lian"),
        ("cheung", "example4"),
        ("haar", "db1"),
        ("legendre1", "haar"),
        ("alpert7", "legendre7"),
        (" Chui-LIAN ", "chui-lian"),
    ],
)
def test_names_that_share_a_product_filter(name, same):
    assert mw.product_filter(name).exact == mw.product_filter(same).exact


@pytest.mark.parametrize(("name", "multiple"), [("example7", 39), ("legendre5", 33)])
def test_example7_is_not_legendre5(name, multiple):
    assert abs(256 * mw.product_filter(name).exact[1][4, 3]) == multiple * sympy.sqrt(7)


@pytest.mark.parametrize("order", [1, 2, 3, 10, 38])
def test_daubechies_is_the_product_of_pywavelets_filter(order):
    h = np.array(pywt.Wavelet(f"db{order}").rec_lo)
    expected = np.correlate(h, h, "full")[len(h) - 1 :]
    assert_allclose(mw.product_filter(f"db{order}").coefficients.ravel(), expected, atol=1e-15)


@pytest.mark.parametrize("order", [4, 60, 150])
def test_daubechies_has_its_zeros_at_minus_one_exactly(order):
    p = [Fraction(tap[0].p, tap[0].q) for tap in mw.product_filter(f"db{order}").exact]

    def moment(n):
        return sum((-1) ** abs(k) * k**n * p[abs(k)] for k in range(1 - len(p), len(p)))

    assert [moment(n) == 0 for n in range(0, 2 * order + 1, 2)] == [True] * order + [False]


@pytest.mark.parametrize("name", ["ghm", "cl2", "cl3", "sa4", "legendre2", "legendre9", "db3"])
def test_exact_bank_gives_its_own_exact_product(name):
    assert mw.product_filter(name).exact == mw.ProductFilter.from_factor(name).exact


def test_short_table_states_how_far_it_may_be_off():
    p = mw.product_filter("sym20")
    assert 0 < np.abs(p.coefficients - mw.product_filter("db20").coefficients).max() < p.tol < 1e-9
    assert mw.product_filter("coif3").tol is None
