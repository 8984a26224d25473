"""`design`, against the paper's banks, the classical ones and PyWavelets."""

import numpy as np
import pytest
import pywt
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import mwdesign as mw
from tests.construct.random_filters import blocked, orthogonality, random_unitary

S = np.diag([1, -1])


def product_error(bank, p):
    """The largest entry of H H* - P on the unit circle."""
    z = np.exp(1j * np.linspace(0, 6, 25))
    h = np.tensordot(z[:, None] ** -np.arange(bank.taps), bank.h, 1)
    return np.abs(h @ h.conj().swapaxes(1, 2) - p(z)).max()


def same_closed_form(found, truth):
    return all((a - b).expand().is_zero_matrix for a, b in zip(found, truth, strict=True))


def rounded(name, decimals):
    p = mw.product_filter(name).coefficients.round(decimals)
    return mw.ProductFilter(p, tol=0.5 * 10.0**-decimals)


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("chui-lian", "kck"),
        ("example5", "kck"),
        ("example4", "cheung"),
        *((name, name) for name in ("cheung", "ghm", "sa4", "db2", "db3")),
        *((f"legendre{r}",) * 2 for r in (1, 2, 5, 12)),
    ],
)
def test_closed_forms(source, name):
    bank, known = mw.design(source), mw.filter_bank(name)
    assert bank.name == source
    assert bank.notes == ()
    assert same_closed_form(bank.exact_h, known.exact_h)
    assert bank.exact_g is not None
    overlaps = np.abs(np.einsum("kij,klj->il", bank.g, known.g))
    assert np.allclose(overlaps.max(axis=1), 1, rtol=0, atol=1e-15)


@pytest.mark.parametrize(("name", "order"), [("example6", 2), ("example7", 4)])
def test_a_tie_keeps_the_cholesky_factor(name, order):
    bank = mw.design(name)
    assert same_closed_form(bank.exact_h, mw.factorize(name, exact=True).exact_h)
    assert mw.approximation_order(bank) == order


@pytest.mark.parametrize("name", ["db4", "db38"])
def test_daubechies_filters_match_pywavelets(name):
    bank, wavelet = mw.design(name), pywt.Wavelet(name)
    assert bank.exact_h is None
    assert np.abs(bank.h.ravel() - wavelet.rec_lo).max() <= 1e-15
    assert np.abs(bank.g.ravel() - wavelet.rec_hi).max() <= 1e-15


@pytest.mark.parametrize("name", ["ghm", "kck", "cheung", "sa4", "legendre5", "db10"])
def test_floats(name):
    bank = mw.design(mw.product_filter(name).coefficients)
    assert np.abs(bank.h - mw.filter_bank(name).h).max() < 1e-13
    assert orthogonality(bank) < 1e-14


@settings(max_examples=10)
@given(st.integers(0, 2**32), st.sampled_from(["ghm", "legendre3"]), st.booleans())
def test_the_rotation_is_found_in_any_basis(seed, name, complex_data):
    h = mw.filter_bank(name).h
    q = random_unitary(np.random.default_rng(seed), h.shape[1], complex_data)
    h = q @ h @ q.conj().T
    assert np.abs(mw.design(mw.ProductFilter.from_factor(h)).h - h).max() < 1e-13


@pytest.mark.parametrize("name", ["ghm", "kck"])
def test_exact_complex_data(name):
    q = sympy.Matrix([[3, 4 * sympy.I], [4 * sympy.I, 3]]) / 5
    h = [q * tap * q.H for tap in mw.filter_bank(name).exact_h]
    assert same_closed_form(mw.design(mw.ProductFilter.from_factor(h)).exact_h, h)


def test_free_rotations_are_spent_on_smoothness():
    """With order 1 at multiplicity 3, a plane is free: no angle in a scan does better."""
    rows = np.linalg.qr(np.c_[[1, 0, 0, 1, 0, 0], np.random.default_rng(3).normal(size=(6, 2))])[0]
    p = mw.ProductFilter.from_factor(rows.T.reshape(3, 2, 3).swapaxes(0, 1))
    bank = mw.design(p)
    assert product_error(bank, p) < 1e-14
    turns = [
        np.array([[1, 0, 0], [0, np.cos(t), np.sin(t)], [0, -sign * np.sin(t), sign * np.cos(t)]])
        for t in np.linspace(0, 2 * np.pi, 24, endpoint=False)
        for sign in (1, -1)
    ]
    assert mw.sobolev(bank) >= max(mw.sobolev(bank.h @ turn) for turn in turns) - 1e-5


@pytest.mark.parametrize("r", [2, 4])
def test_a_rank_deficient_product_filter(r):
    p = mw.ProductFilter.from_factor(blocked(pywt.Wavelet("db2").rec_lo, r))
    assert np.linalg.matrix_rank(p(np.exp(1j)), tol=1e-12) < r
    bank = mw.design(p)
    assert product_error(bank, p) < 1e-14
    assert orthogonality(bank) < 1e-14
    assert mw.sobolev(bank) > 0


@pytest.mark.parametrize("p", ["example2", [2e100, 1e100], [2.0, 1.0, 0.0, 0.0]])
def test_rescaling(p):
    bank = mw.design(p)
    assert np.allclose(bank.h.ravel(), 0.5**0.5, rtol=0, atol=1e-15)
    assert "rescaled" in bank.notes[0]


@pytest.mark.parametrize("decimals", [6, 10])
@pytest.mark.parametrize("name", ["kck", "cheung", "ghm", "legendre3", "db4"])
def test_rounded_data(name, decimals):
    p, known = rounded(name, decimals), mw.filter_bank(name)
    bank = mw.design(p)
    assert np.abs(bank.h - known.h).max() < 10 * p.tol
    assert orthogonality(bank) < 1e-14
    assert mw.approximation_order(bank) == mw.approximation_order(known)
    moved = np.abs(mw.ProductFilter.from_factor(bank).coefficients - p.coefficients).max()
    assert f"moved by up to {moved:.1e}" in bank.notes[-1]


@pytest.mark.filterwarnings("ignore::mwdesign.AccuracyWarning")
@pytest.mark.parametrize(
    ("name", "order"), [("ghm", 2), ("db4", 4), ("db10", 10), ("legendre3", 3)]
)
def test_four_decimals_give_the_true_order(name, order):
    bank = mw.design(mw.product_filter(name).coefficients.round(4))
    assert mw.approximation_order(bank) == order
    assert np.abs(bank.h - mw.design(name).h).max() <= 1e-5


def test_a_negative_table_is_refused_in_its_own_units():
    with pytest.raises(mw.InvalidFilterError, match=r"down to -0\.2\. .* Add 0\.2"):
        mw.design([2.0, 1.1])


def test_two_sided_coefficients():
    bank = mw.design([-1, 0, 9, 16, 9, 0, -1])
    assert np.allclose(bank.h.ravel(), pywt.Wavelet("db2").rec_lo, rtol=1e-15, atol=0)
    assert "two-sided" in bank.notes[0]


def test_rounding_that_shows_needs_no_tolerance():
    bank = mw.design(mw.ProductFilter.from_factor(mw.filter_bank("ghm").h.round(10)))
    assert np.abs(bank.h - mw.filter_bank("ghm").h).max() < 1e-14
    assert any("treated as rounded" in note for note in bank.notes)


@pytest.mark.parametrize("method", ["newton", "doubling"])
def test_the_papers_methods_warn_and_are_polished(method):
    with pytest.warns(mw.AccuracyWarning):
        bank = mw.design("chui-lian", method=method)
    assert np.abs(bank.h - mw.filter_bank("kck").h).max() < 1e-12
    assert orthogonality(bank) < 1e-14


@pytest.mark.parametrize(
    ("p", "message"),
    [
        ("example1", "not halfband"),
        ("example3", "not halfband"),
        ([1, 0.5, 0.125], r"P_2 is off by 0.125"),
        ([0, 0], "diagonal averages 0"),
        ([1, 0.6], "negative"),
        ([1, "1/4"], r"P\(-1\) is 0.5"),
        ([1], r"P\(-1\) is 1"),
        ([1, 0, 0, "1/2"], "cascade does not converge"),
        ([np.eye(2), np.eye(2) / 2], "cascade does not converge"),
    ],
)
def test_refusals(p, message):
    with pytest.raises(mw.InvalidFilterError, match=message):
        mw.design(p)


def test_one_more_tap_gives_chui_and_lians_own_bank():
    bank, s = mw.design("chui-lian", taps=3), sympy.diag(1, -1)
    assert same_closed_form(bank.exact_h, [s * h * s for h in mw.filter_bank("cl2").exact_h])
    assert bank.exact_g is not None


def test_a_reflected_zero_gives_cl3():
    assert mw.approximation_order(mw.design("cl3")) == 1
    assert same_closed_form(mw.design("cl3", taps=4).exact_h, mw.filter_bank("cl3").exact_h)


@pytest.mark.parametrize(("decimals", "error"), [(6, 1e-5), (16, 1e-13)])
def test_the_search_works_on_rounded_data(decimals, error):
    bank = mw.design(rounded("chui-lian", decimals), taps=3)
    assert np.abs(bank.h - S @ mw.filter_bank("cl2").h @ S).max() < error


def test_a_continuous_family_is_climbed_repeatably():
    p = mw.product_filter("legendre2")
    bank = mw.design(p, taps=4)
    assert bank == mw.design(p, taps=4)
    assert product_error(bank, p) < 1e-14
    assert orthogonality(bank) < 1e-14
    assert mw.approximation_order(bank) == 2
    assert mw.sobolev(bank) > 0.85


def test_the_search_finds_a_published_bank(reference):
    table = reference("bat_o2")
    bank = mw.design(mw.ProductFilter.from_factor(table["h"]), taps=5)
    assert mw.sobolev(bank) >= table["sobolev"] - 1e-4


def test_more_taps_do_nothing_for_a_scalar_filter():
    assert mw.design("db3", taps=100) == mw.design("db3")


@pytest.mark.parametrize(
    ("taps", "message"),
    [(3, "at least 4 taps"), (38, "too many"), (4.0, "whole number"), (True, "whole number")],
)
def test_unusable_taps(taps, message):
    with pytest.raises(ValueError, match=message):
        mw.design("ghm", taps=taps)


def test_a_long_exact_filter_is_right_to_the_last_place():
    assert np.array_equal(mw.design("db22").h.ravel(), pywt.Wavelet("db22").rec_lo)


def test_an_identity_that_sympy_does_not_simplify_is_not_called_a_rescaling():
    one = sympy.cos(1) ** 2 + sympy.sin(1) ** 2
    assert mw.design([one, one / 2]).notes == ()


@pytest.mark.parametrize(("name", "order"), [("db6", 6), ("db8", 8), ("ghm", 2), ("legendre3", 3)])
def test_pasted_decimals_count_as_rounded(name, order):
    bank = mw.design(mw.product_filter(name).coefficients.round(8))
    assert mw.approximation_order(bank) == order
    assert np.abs(bank.h - mw.filter_bank(name).h).max() < 1e-8
    assert "looks rounded to 5e-09" in bank.notes[0]


@pytest.mark.filterwarnings("ignore::mwdesign.AccuracyWarning")
def test_a_stated_tolerance_overrules_the_decimals():
    p = mw.product_filter("db6").coefficients.round(8)
    assert mw.approximation_order(mw.design(p, tol=0)) == 1
    assert mw.approximation_order(mw.design(p, tol=1e-8)) == 6


@pytest.mark.parametrize("p", [[1, 0.500001], [1, 0.612345, 0, 0.012345]])
def test_decimals_do_not_excuse_a_negative_product_filter(p):
    with pytest.raises(mw.InvalidFilterError, match="negative"):
        mw.design(p)


def test_decimals_that_gain_no_order_are_taken_as_they_stand():
    assert mw.design([1, 0.531234, 0, -0.031234]).notes == ()
