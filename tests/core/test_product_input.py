"""Product filters as people have them: two-sided, or as a spectrum."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import mwdesign as mw
from tests.spectral import known_factors as known

factors = st.builds(
    lambda seed, *shape: known.regular_factor(np.random.default_rng(seed), *shape),
    st.integers(0, 2**32 - 1),
    st.integers(1, 3),
    st.integers(1, 4),
    st.booleans(),
)


def spectrum_of(h, count, transform=np.fft.fft):
    values = transform(h, count, axis=0)
    return values @ values.conj().swapaxes(1, 2)


def assert_product(p, h):
    expected = known.product_of(h)
    assert (p.coefficients.shape, p.coefficients.dtype) == (expected.shape, expected.dtype)
    assert np.abs(p.coefficients - expected).max() <= 1e-14


@pytest.mark.parametrize("correlate", [np.correlate, signal.correlate])
@pytest.mark.parametrize("h", [[2, 1.0], [3, 1j, 0.5 - 1j]])
def test_a_flat_autocorrelation_gives_its_filter_back(correlate, h):
    result = mw.factorize(correlate(h, h, "full"))
    assert np.abs(result.h.ravel() - h).max() <= 1e-15
    assert "two-sided" in result.notes[0]


@given(factors)
def test_two_sided_matrices(h):
    p = known.product_of(h)
    assert_product(mw.ProductFilter(np.concatenate([p[:0:-1].conj().swapaxes(1, 2), p])), h)


def test_two_sided_exact_numbers_stay_exact():
    assert mw.ProductFilter([-1, 0, 9, 16, 9, 0, -1]) == mw.ProductFilter([16, 9, 0, -1])
    assert mw.ProductFilter(["I", 2, "-I"]) == mw.ProductFilter([2, "I"])


def test_sides_that_differ_by_more_than_their_rounding_are_refused():
    with pytest.raises(mw.InvalidFilterError, match=r"P_-1 must be the adjoint of P_1.* 1e-06"):
        mw.ProductFilter([2, 5, 2.000001])
    assert mw.ProductFilter([2, 5, 2.000001], tol=1e-6).coefficients[1] == pytest.approx(2.0000005)


@given(factors, st.integers(11, 40))
def test_a_spectrum_gives_its_product_filter(h, count):
    assert_product(mw.ProductFilter.from_spectrum(spectrum_of(h, count)), h)
    half = spectrum_of(h.real, count, np.fft.rfft)
    assert_product(mw.ProductFilter.from_spectrum(half, onesided=True), h.real)


def test_a_coarse_grid_is_named_and_still_interpolated():
    values = 1 / np.abs(np.fft.fft([1, -0.9], 32)) ** 2
    with pytest.warns(mw.AccuracyWarning, match="32 points is too coarse"):
        p = mw.ProductFilter.from_spectrum(values)
    assert np.allclose(p(np.exp(2j * np.pi * np.arange(32) / 32)).ravel(), values)
    with pytest.warns(mw.AccuracyWarning, match="after degree 3 were dropped"):
        assert mw.ProductFilter.from_spectrum(values, degree=3).degree == 3
    with pytest.raises(ValueError, match="too coarse for degree 16"):
        mw.ProductFilter.from_spectrum(values, degree=16)


def test_a_frequency_response_is_no_spectrum():
    with pytest.raises(mw.InvalidFilterError, match="Hermitian"):
        mw.ProductFilter.from_spectrum(np.fft.fft([2, 1], 8))


def test_welchs_estimate_gives_the_moving_average_model():
    theta = np.array([[0.5, 0.3], [0.0, 0.2]])
    e = np.random.default_rng(0).standard_normal((2, 50_000))
    x = e[:, 1:] + theta @ e[:, :-1]
    options = {"nperseg": 32, "nfft": 64, "return_onesided": False, "detrend": False}
    values = signal.csd(x[None], x[:, None], **options)[1]
    h = mw.factorize(mw.ProductFilter.from_spectrum(np.moveaxis(values, -1, 0))).h
    assert np.abs(h[:3] - [np.eye(2), theta, 0 * theta]).max() <= 0.02


def test_scipys_doubled_one_sided_values_are_pointed_out():
    values = signal.welch(np.random.default_rng(0).standard_normal(2000), nperseg=32, nfft=64)[1]
    with pytest.warns(mw.AccuracyWarning, match="return_onesided=False"):
        mw.ProductFilter.from_spectrum(values, onesided=True)


@pytest.mark.parametrize("p0", ["2", "sqrt(5)", "pi"])
def test_exact_filters_are_equal_only_if_every_digit_is(p0):
    p = mw.ProductFilter([p0, 1])
    assert p != mw.ProductFilter([f"{p0} + 1e-30", 1])
    assert {p} == {mw.ProductFilter([f"3*{p0}/3", "sqrt(1)"])}


@pytest.mark.parametrize("option", [{"digits": 30}, {"exact": True}])
def test_tol_does_not_go_with_more_digits(option):
    six = np.char.mod("%.6f", mw.product_filter("chui-lian").coefficients).tolist()
    with pytest.raises(mw.MwdesignError, match="and tol do not go together"):
        mw.factorize(mw.ProductFilter(six, tol=5e-7), **option)
