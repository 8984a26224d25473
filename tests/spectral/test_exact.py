"""Exact data: last-place floats, many digits, and proved closed forms."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import pywt
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import I, Matrix, sqrt

import mwdesign as mw
from mwdesign.core.coefficients import as_coefficients
from mwdesign.exact.arithmetic import EXACT
from mwdesign.spectral.closed_forms.schur_cohn import is_minimum_phase
from tests.spectral import known_factors as known
from tests.spectral.paper import FACTORS, floats


def assert_same(found, expected):
    assert len(found) == len(expected)
    for a, b in zip(found, expected, strict=True):
        assert not a.has(sympy.Float)
        assert (a - (b if isinstance(b, Matrix) else Matrix([b]))).expand().is_zero_matrix


@pytest.mark.parametrize("number", FACTORS)
def test_the_papers_closed_forms(number):
    assert_same(mw.factorize(f"example{number}", exact=True).exact_h, FACTORS[number])


@pytest.mark.parametrize("number", FACTORS)
def test_floats_are_correctly_rounded(number):
    assert np.array_equal(mw.factorize(f"example{number}").h, floats(FACTORS[number]))


@pytest.mark.parametrize("order", [2, 3, 4, 8, 13, 20, 38])
def test_daubechies_filters_match_pywavelets(order):
    result = mw.factorize(f"db{order}")
    assert np.allclose(result.h.ravel(), pywt.Wavelet(f"db{order}").rec_lo, rtol=1e-15, atol=0)
    assert result.unit_zeros == ((-1, 2 * order),)


def test_db60():
    h = mw.factorize("db60").h
    assert np.abs(known.product_of(h) - mw.product_filter("db60").coefficients).max() <= 1e-15
    # Of all the factors, the minimum-phase one has the largest first tap: Szegő's mean of log P.
    with mpmath.workdps(40):

        def log_p(w):
            y = mpmath.sin(w / 2) ** 2
            return mpmath.log(sum(mpmath.binomial(59 + k, k) * y**k for k in range(60)))

        mean = mpmath.quad(log_p, mpmath.linspace(0, mpmath.pi, 9)) / mpmath.pi
        first = float(mpmath.sqrt(2) * mpmath.exp(mean / 2) / 2**60)
    assert h[0, 0, 0] == pytest.approx(first, rel=1e-12, abs=0)


@pytest.mark.parametrize("order", [1, 2, 3, 7, 12, 20])
def test_legendre_in_closed_form(order):
    name = f"legendre{order}"
    assert mw.factorize(name, exact=True).exact_h == mw.filter_bank(name).exact_h


def test_db3_has_its_textbook_form():
    a, b = sqrt(10), sqrt(5 + 2 * sqrt(10))
    taps = [
        1 + a + b,
        5 + a + 3 * b,
        10 - 2 * a + 2 * b,
        10 - 2 * a - 2 * b,
        5 + a - 3 * b,
        1 + a - b,
    ]
    assert_same(mw.factorize("db3", exact=True).exact_h, [tap * sqrt(2) / 32 for tap in taps])


def test_ghm_is_a_rotation_of_its_closed_form_factor():
    h, ghm = mw.factorize("ghm", exact=True).exact_h, mw.filter_bank("ghm").exact_h
    rotation = (h[0].inv() * ghm[0]).applyfunc(sympy.radsimp)
    assert_same([tap * rotation for tap in h], [Matrix(tap) for tap in ghm])


@pytest.mark.parametrize(
    ("p", "h"),
    [
        ([5, 2], [2, 1]),
        ([3, 2, 1], [1, 1, 1]),
        ([2, "-I"], [1, I]),
        ([Fraction(1, 2), 0, 0, 0, Fraction(-1, 4)], [sympy.S.Half, 0, 0, 0, -sympy.S.Half]),
        ([3, 1], [(sqrt(5) + 1) / 2, (sqrt(5) - 1) / 2]),
        ([14, 7], [sqrt(7), sqrt(7)]),
        (["2*sqrt(2)", "sqrt(2)"], [sqrt(sqrt(2))] * 2),
        ([2, "(3+4*I)/5"], [1, (3 - 4 * I) / 5]),
        ([[[5, 5], [5, 5]], [[2, 2], [2, 2]]], [Matrix([2, 2]), Matrix([1, 1])]),
        ([[[1, 0], [0, 1]], [[0, 0], [1, 0]]], [Matrix([0, 1]), Matrix([1, 0])]),
    ],
)
def test_small_closed_forms(p, h):
    assert_same(mw.factorize(p, exact=True).exact_h, h)


@given(st.lists(st.integers(-3, 3), min_size=10, max_size=10))
def test_gaussian_integer_factors_are_recovered(entries):
    h1 = Matrix(2, 2, entries[:4]) + I * Matrix(2, 2, entries[4:8])
    # The first tap outweighs the second, so the factor is minimum phase.
    h = [Matrix([[15, 0], [entries[8] + I * entries[9], 17]]), h1]
    assert_same(mw.factorize(mw.ProductFilter.from_factor(h), exact=True).exact_h, h)


def test_a_high_order_zero_away_from_the_axis():
    h = np.poly([np.exp(2j * np.pi / 3), np.exp(-2j * np.pi / 3)] * 8).round().astype(int)
    result = mw.factorize(mw.ProductFilter.from_factor(h))
    assert np.array_equal(result.h.ravel(), h)
    assert [k for _, k in result.unit_zeros] == [16, 16]


def test_exact_data_are_taken_literally():
    near = mw.factorize(["2 + 1e-40", 1], digits=30)
    assert near.unit_zeros == ()
    assert float(near.exact_h[0][0] - 1) == pytest.approx(5e-21, rel=1e-8, abs=0)
    with pytest.raises(mw.InvalidFilterError, match="negative"):
        mw.factorize(["2 - 1e-40", 1])


@pytest.mark.parametrize("digits", [5, 50, 500])
@pytest.mark.parametrize("number", [1, 5, 7])
def test_digits(number, digits):
    found = mw.factorize(f"example{number}", digits=digits).exact_h
    for tap, truth in zip(found, FACTORS[number], strict=True):
        for a, b in zip(tap, truth, strict=True):
            assert (
                a == 0 if b == 0 else abs(sympy.Rational(a) / b.n(digits + 9) - 1) * 10**digits < 1
            )


def test_digits_of_numbers_beyond_square_roots():
    p = mw.ProductFilter.from_factor([sympy.pi, sympy.cbrt(2) * I])
    h0, h1 = (tap[0] for tap in mw.factorize(p, digits=60).exact_h)
    assert abs(h0 - sympy.pi.n(70)) + abs(h1 - I * sympy.cbrt(2).n(70)) < 1e-59


@pytest.mark.parametrize("p", ["db4", ["2*pi", "pi"], [30, 3, 1, 2, 5], [2.0, 1.0]])
def test_no_closed_form_points_to_digits(p):
    with pytest.raises(mw.NoClosedFormError, match="digits="):
        mw.factorize(p, exact=True)


@pytest.mark.parametrize(
    ("h", "expected"),
    [
        ([2, 1], True),
        ([1, 2], False),
        ([1, 2, 1], True),
        ([2, 5, 2], False),
        ([1, "1+1e-30"], False),
        ([1, "I", -1], True),
        ([0, 1], False),
        ([[[1, 0], [5, 1]], [[2, 1], [7, 3]]], True),
        ([[[2, 1], [7, 3]], [[2, 0], [10, 2]]], False),
        ([[[1], [1]], [[2], [3]]], True),
        ([[[1], [1]], [[2], [2]]], False),
    ],
)
def test_the_proof_of_minimum_phase(h, expected):
    assert is_minimum_phase(EXACT.array(as_coefficients(h, "H", square=False).exact)) is expected
