"""Biorthogonal completion, against the spline duals of PyWavelets and the definitions."""

import re
import warnings

import numpy as np
import pytest
import pywt
import sympy
from hypothesis import given
from hypothesis import strategies as st

import mwdesign as mw
from tests.construct.spline_masks import b_spline, hermite, multiple_knots

SPLINE_NAMES = [name for name in pywt.wavelist("bior") if name[4] in "123"]
HERMITE = np.array(hermite(2), dtype=float) / 2**0.5


def defect(bank):
    """The distance of analysis after synthesis from the identity, as matrices on a circle."""

    def matrix(side):
        taps = np.pad(np.hstack([side.h, side.g]), [(0, bank.taps), (0, 0), (0, 0)])
        return np.vstack([np.hstack(np.roll(taps, 2 * j, axis=0)) for j in range(bank.taps)])

    product = matrix(bank) @ matrix(bank.dual).conj().T
    return np.abs(product - np.eye(len(product))).max()


def used(taps):
    places = np.flatnonzero(np.any(taps, axis=(1, 2)))
    return taps[places[0] : places[-1] + 1]


def quietly(h, **options):
    with warnings.catch_warnings(action="ignore", category=mw.AccuracyWarning):
        return mw.complete(h, **options)


@pytest.mark.parametrize("scale", [1, 0.5**0.5], ids=["exact", "floats"])
@pytest.mark.parametrize("name", SPLINE_NAMES)
def test_b_splines_get_the_duals_of_cohen_daubechies_and_feauveau(name, scale):
    bank = quietly(np.multiply(b_spline(int(name[4])), scale), dual_order=int(name[6]))
    assert (bank.dual.exact_g is not None) == (scale == 1)
    found = mw.to_pywt(bank).filter_bank
    assert np.abs(np.subtract(found, pywt.Wavelet(name).filter_bank)).max() < 1e-14


def test_a_spline_dual_beyond_the_tables():
    """H times the dual is the Daubechies product filter, whichever way the zeros are shared."""
    bank = mw.complete(b_spline(6), dual_order=12)
    product = np.convolve(used(bank.h).ravel(), used(bank.dual.h).ravel())
    assert np.abs(product[17:] - mw.product_filter("db9").coefficients.ravel()).max() < 1e-14


@pytest.mark.parametrize(("r", "order"), [(2, 1), (2, 2), (2, 4), (3, 2)])
def test_hermite_splines_get_a_symmetric_dual_that_converges(r, order):
    report = mw.analyze(bank := mw.complete(hermite(r), dual_order=order))
    assert defect(bank) < 1e-13
    assert (report.approximation_order, report.sobolev) == (2 * r, pytest.approx(r + 0.5))
    assert report.dual.approximation_order >= order
    assert report.dual.cascade_converges
    assert report.dual.symmetry == report.symmetry
    assert all(report.symmetry.phi + report.symmetry.psi)


def test_exact_masks_give_filters_that_fit_exactly():
    bank = mw.complete(hermite(2), dual_order=3)
    z = sympy.Symbol("z")

    def symbol(side, z):
        taps = enumerate(zip(side.exact_h, side.exact_g, strict=True))
        return sum((h.col_join(g) * z**k for k, (h, g) in taps), sympy.zeros(4, 2))

    both = [symbol(bank, w) * symbol(bank.dual, 1 / w).T for w in (z, -z)]
    assert (both[0] + both[1]).expand() == 2 * sympy.eye(4)


def test_the_wavelets_have_as_many_vanishing_moments_as_the_dual_has_sum_rules():
    _, psi, x = mw.cascade(mw.complete(hermite(2), dual_order=4), level=10)
    moments = np.abs(psi @ np.vander(x - x.mean(), 5, increasing=True)).max(axis=0) * x[1]
    assert moments[:4].max() < 1e-10
    assert moments[4] > 1e-4


@pytest.mark.parametrize(
    ("h", "order"),
    [
        (multiple_knots(2, 2), 3),
        (multiple_knots(3, 2), 2),
        (multiple_knots(4, 3), 2),
        ([-1, 0, 9, 16, 9, 0, -1], 4),
        ([1, 5, 7, 3], 2),
        (["1+I", "3+I", "3-I", "1-I"], 3),
        ("ghm", 3),
        ("db2", 4),
        (HERMITE.round(6), 2),
    ],
)
def test_other_masks(h, order):
    report = mw.analyze(bank := mw.complete(h, dual_order=order))
    assert defect(bank) < 1e-13
    assert report.approximation_order == mw.approximation_order(h)
    assert report.dual.approximation_order >= order
    assert report.dual.cascade_converges


@given(st.integers(0, 1000))
def test_the_smoothness_of_the_dual_does_not_depend_on_the_basis(seed):
    turn = np.linalg.qr(np.random.default_rng(seed).normal(size=(2, 2)))[0] * [1, 1 + seed % 7]
    bank = mw.complete(h := turn @ HERMITE @ np.linalg.inv(turn), dual_order=2)
    assert np.array_equal(used(bank.h), h)
    assert defect(bank) < 1e-12
    # The dual of Dahmen, Han, Jia and Kunoth has as many taps, and the exponent 0.8249.
    assert (len(used(bank.dual.h)), mw.sobolev(bank.dual)) == (5, pytest.approx(0.83, abs=0.02))


@pytest.mark.parametrize("name", ["ghm", "db2", "legendre3"])
def test_an_orthogonal_mask_is_its_own_shortest_dual(name):
    bank = mw.complete(name, dual_order=mw.approximation_order(name))
    assert bank.dual is bank
    assert bank.exact_g == mw.complete(name).exact_g


def test_a_dual_that_does_not_converge_is_called_so():
    with pytest.warns(mw.AccuracyWarning, match="does not converge"):
        bank = mw.complete(b_spline(4), dual_order=2)
    assert "does not converge" in bank.notes[-1]
    assert defect(bank) < 1e-14


@pytest.mark.parametrize("h", [np.reshape(b_spline(3), (-1, 1, 1)) / 32**0.5, HERMITE])
@pytest.mark.parametrize("weight", [0.5, 0.25, -1.0])
def test_the_common_zero_is_named(h, weight):
    """The factor 1 - w + w / z² vanishes at z² = w / (w - 1), and so at -z too."""
    taps = (1 - weight) * np.pad(h, [(0, 2), (0, 0), (0, 0)])
    taps[2:] += weight * h
    with pytest.raises(mw.InvalidFilterError, match="common zero") as refusal:
        mw.complete(taps, dual_order=2)
    zero = complex(re.search(r"z = (\S+)", str(refusal.value))[1])
    assert zero**2 == pytest.approx(weight / (weight - 1), abs=1e-4)


@pytest.mark.parametrize("name", ["bior2.4", "rbio3.5", "bior4.4", "bior6.8"])
def test_a_scalar_pair_gets_the_wavelets_of_pywavelets(name):
    wavelet = pywt.Wavelet(name)
    h, dual = (np.trim_zeros(taps) for taps in (wavelet.rec_lo, wavelet.dec_lo[::-1]))
    assert mw.to_pywt(mw.complete(h, dual=dual)).filter_bank == wavelet.filter_bank


@pytest.mark.parametrize("name", ["hermite", "chebyshev4"])
def test_a_matrix_pair_exactly_in_floats_and_rounded(name):
    known = mw.filter_bank(name)
    exact = mw.complete(known.exact_h, dual=known.dual.exact_h)
    assert (exact.exact_h, exact.dual.exact_h) == (known.exact_h, known.dual.exact_h)
    assert exact.exact_g
    assert defect(exact) < 1e-14
    for digits, error in ((17, 1e-13), (6, 1e-4)):
        bank = mw.complete(known.h.round(digits), dual=known.dual.h.round(digits))
        assert defect(bank) < 1e-13
        assert np.abs(bank.g - exact.g).max() < error


@pytest.mark.parametrize(
    ("h", "options", "message"),
    [
        ([1, 2, 1], {"dual": [1, 2, 1]}, r"not biorthogonal.* by 0\.25"),
        ([1, 2, 1], {"dual": "ghm"}, "multiplicity 1.* has 2"),
        ([1, 2, 1], {"dual": [1], "dual_order": 2}, "either"),
        ([1, 2, 1], {"dual_order": 41}, "from 1 to 40"),
        ([1, 3, 2], {"dual_order": 2}, r"no eigenvalue sqrt\(2\).* 6\b"),
        ([0, 0], {"dual_order": 1}, "all zero"),
        (np.ones((2, 2, 2)), {"dual_order": 1}, "every z"),
        (np.ones(301), {"dual_order": 1}, "limited to"),
    ],
)
def test_refusals_name_the_cause(h, options, message):
    with pytest.raises(mw.MwdesignError, match=message):
        mw.complete(h, **options)
