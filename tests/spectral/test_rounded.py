"""The default method on float data, against factors that are known."""

import pickle
import warnings

import numpy as np
import pytest
import pywt
from flint import fmpz_poly
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import firwin

import mwdesign as mw
from tests.spectral import known_factors as known
from tests.spectral.paper import FACTORS, floats

seeds = st.integers(0, 2**32 - 1)


def scalar(taps):
    return np.reshape(taps, (-1, 1, 1))


def error(result, h):
    assert result.h.shape == np.shape(h)
    return np.abs(result.h - h).max()


def honest_error(p, h):
    """The true error, after checking that the estimate covers it and that a large one warns."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mw.AccuracyWarning)
        result = mw.factorize(p)
    assert error(result, h) <= max(100 * result.error_estimate, 1e-14)
    if result.error_estimate > 1e-8 * np.abs(h).max():
        assert [w.category for w in caught] == [mw.AccuracyWarning]
    return error(result, h)


@pytest.mark.parametrize("number", FACTORS)
def test_the_papers_examples(number):
    p = mw.product_filter(f"example{number}").coefficients
    assert honest_error(p, floats(FACTORS[number])) <= (1e-10 if number == 7 else 1e-13)


@given(seeds)
def test_example_7_whatever_its_last_bits(seed):
    p = mw.product_filter("example7").coefficients
    p = p * (1 + 2e-16 * np.random.default_rng(seed).uniform(-1, 1, p.shape))
    assert honest_error(p, floats(FACTORS[7])) <= 2e-11


def test_example_1_as_printed():
    p = np.array([[[1, 0], [0, 9]], [[0, 0], [0, -2]], [[0, 2], [0, 0]]], float)
    h = [[[1, 0], [0, 2]], [[0, 0], [0, -1]], [[0, 0], [2, 0]]]
    assert error(mw.factorize(p), h) <= 1e-15


@pytest.mark.parametrize(
    ("p", "h", "zeros"),
    [
        ([5, 2], [2, 1], {}),
        ([3, 2, 1], [1, 1, 1], {-2 / 3: 2, 2 / 3: 2}),
        ([2, -1], [1, -1], {0: 2}),
        ([6, 4, 1], [1, 2, 1], {1: 4}),
        ([2, -1j], [1, 1j], {-1 / 2: 2}),
        ([1 / 2, 0, 0, 0, -1 / 4], [1 / 2, 0, 0, 0, -1 / 2], {-1 / 2: 2, 0: 2, 1 / 2: 2, 1: 2}),
        ([4], [2], {}),
        ([5, 2, 0, 0], [2, 1, 0, 0], {}),
    ],
)
def test_small_cases(p, h, zeros):
    result = mw.factorize(np.array(p) * 1.0)
    assert error(result, scalar(h)) <= 2e-15
    assert np.iscomplexobj(result.h) == np.iscomplexobj(h)
    assert {round(np.angle(z) / np.pi, 9): k for z, k in result.unit_zeros} == {
        round(angle, 9): k for angle, k in zeros.items()
    }


@given(st.floats(-300, 300))
def test_any_overall_scale(exponent):
    c = 10.0**exponent
    assert np.allclose(mw.factorize([2 * c, c]).h, np.sqrt(c), rtol=1e-15, atol=0)


@pytest.mark.parametrize("number", [1, 3, 5])
def test_channels_of_very_different_size(number):
    scales, h = np.array([[1e-6], [1e6]]), floats(FACTORS[number])
    assert np.abs(mw.factorize(known.product_of(h * scales)).h / scales - h).max() <= 1e-12


@pytest.mark.parametrize(("order", "limit"), [(4, 1e-14), (10, 1e-12), (20, 1e-10)])
def test_daubechies(order, limit):
    h = scalar(pywt.Wavelet(f"db{order}").rec_lo)
    assert honest_error(known.product_of(h), h) <= limit


@pytest.mark.parametrize(("order", "limit"), [(6, 1e-10), (8, 1e-9), (10, 1e-3)])
def test_legendre(order, limit):
    name = f"legendre{order}"
    assert honest_error(mw.product_filter(name).coefficients, mw.filter_bank(name).h) <= limit


def test_random_singular_problems():
    factors = [known.singular_factor(seed)[0] for seed in range(1000, 1100)]
    errors = np.array([honest_error(known.product_of(h), h) for h in factors])
    assert np.count_nonzero(errors <= 1e-10) >= 99


@given(seeds, st.integers(1, 5), st.integers(0, 5), st.booleans())
def test_random_regular_problems(seed, r, degree, is_complex):
    h = known.regular_factor(np.random.default_rng(seed), r, degree, is_complex)
    assert honest_error(known.product_of(h), h) <= 1e-10


@pytest.mark.parametrize("radius", [0.999, 1 - 1e-5])
@pytest.mark.parametrize("angle", [0, 1, np.pi])
@pytest.mark.parametrize("r", [1, 3])
def test_a_zero_near_the_circle_stays_off_it(radius, angle, r):
    rng = np.random.default_rng(r)
    h = known.with_zero(known.regular_factor(rng, r, 1), radius * np.exp(1j * angle), rng, False)
    result = mw.factorize(known.product_of(h))
    assert result.unit_zeros == ()
    assert error(result, h) <= 1e-9


@pytest.mark.parametrize("radius", [0.999, 1 - 1e-4, 1 - 1e-6])
@pytest.mark.parametrize("others", [["near"], ["near", "near"], ["on"]])
def test_a_cluster_that_passes_for_a_zero_on_the_circle_is_owned_up_to(radius, others):
    h = scalar(np.poly([-radius] + [-radius if kind == "near" else -1 for kind in others]))
    assert honest_error(known.product_of(h), h) <= 10 * (1 - radius)


@pytest.mark.parametrize("length", [12, 52])
def test_a_moving_average_has_all_its_zeros_on_the_circle(length):
    h = np.ones((length, 1, 1))
    result = mw.factorize(known.product_of(h))
    assert error(result, h) <= 1e-12
    assert [k for _, k in result.unit_zeros] == [2] * (length - 1)


@pytest.mark.parametrize(
    "h",
    [
        [[[2], [2]], [[1], [1]]],
        [[[0], [2]], [[0], [1]]],
        [[[1], [0]], [[0], [1]]],
        [[[1, 0], [1, 0], [0, 1]], [[1, 0], [1, 0], [0, -1]]],
    ],
    ids=["repeated", "dead", "delayed", "repeated and singular"],
)
def test_dependent_channels(h):
    assert honest_error(known.product_of(np.array(h, float)), h) <= 1e-14


@pytest.mark.parametrize(("r", "rank", "degree"), [(2, 1, 1), (3, 2, 2), (4, 1, 3), (10, 3, 5)])
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("point", [None, -1.0, np.exp(1j)])
def test_rank_deficient(r, rank, degree, is_complex, point):
    rng = np.random.default_rng(r)
    # A random tall factor loses rank nowhere, so it is minimum phase.
    h = known.gaussian(rng, (degree + 1, r, rank), is_complex)
    h = known.normal_form(h if point is None else known.with_zero(h, point, rng, is_complex))
    assert honest_error(known.product_of(h), h) <= 1e-9


@given(seeds, st.sampled_from([(2, 2, 1), (3, 3, 2), (4, 4, 2)]), st.sampled_from([None, 8]))
def test_the_rank_is_found_however_close_the_factor_is_to_losing_more(seed, shape, decimals):
    h = known.normal_form(np.random.default_rng(seed).standard_normal(shape))
    p = known.product_of(h)
    if decimals:
        p = mw.ProductFilter(p.round(decimals), tol=0.5 * 10.0**-decimals)
    assert honest_error(p, h) <= (1e-5 if decimals else 1e-11)


@pytest.mark.parametrize("taps", [31, 51, 100])
def test_the_stopband_of_a_lowpass_filter(taps):
    # The truth comes from reflecting the certified roots of a linear-phase filter.
    integers = (firwin(taps, 0.31) * 2.0**40).round().astype(int).tolist()
    roots = [complex(z) for z, _ in fmpz_poly(integers[::-1]).complex_roots()]
    outside = np.array([z for z in roots if abs(z) > 1 + 1e-9])
    w = np.exp(-2j * np.pi * np.arange(256) / 256)[:, None]
    allpass = ((w - outside.conj()) / (1 - outside * w)).prod(axis=1)
    h = np.fft.ifft(np.fft.fft(integers, 256) * allpass)[:taps].real / 2.0**40
    result = mw.factorize(known.product_of(scalar(integers) / 2.0**40))
    assert error(result, scalar(h * np.sign(h[0]))) <= 1e-10
    assert len(result.unit_zeros) == len(roots) - 2 * len(outside)


def test_float32_is_known_to_be_rounded():
    with pytest.warns(mw.AccuracyWarning):
        result = mw.factorize(np.float32([6, 4, 1]) / 9)
    assert error(result, scalar([1, 2, 1]) / 3) <= 1e-7


@pytest.mark.parametrize("name", ["chui-lian", "ghm", "db4", "legendre3"])
@pytest.mark.parametrize("decimals", [6, 8])
def test_rounded_tables_get_their_zeros_back(name, decimals):
    truth, tol = mw.factorize(name), 0.5 * 10.0**-decimals
    p = mw.ProductFilter(mw.product_filter(name).coefficients.round(decimals), tol=tol)
    with warnings.catch_warnings(action="ignore", category=mw.AccuracyWarning):
        result = mw.factorize(p)
    assert result.unit_zeros == truth.unit_zeros
    assert error(result, truth.h) <= 100 * tol
    moved = np.abs(known.product_of(result.h) - p.coefficients).max()
    assert result.distance == pytest.approx(moved, rel=1e-4)
    assert moved <= 2 * tol
    assert "moved" in result.notes[-1]


def test_slightly_negative_data_are_taken_within_tol_only():
    with pytest.raises(mw.InvalidFilterError, match=r"z = -1 .* -2e-05.* tol"):
        mw.factorize([1.0, 0.50001])
    with pytest.raises(mw.InvalidFilterError, match="more than errors of tol"):
        mw.factorize(mw.ProductFilter([1.0, 0.50001], tol=1e-6))
    with pytest.warns(mw.AccuracyWarning, match="tol = 1e-05"):
        result = mw.factorize([1.0, 0.50001], tol=1e-5)
    assert result.distance == pytest.approx(4e-6 * 2, rel=0.01)


@pytest.mark.parametrize(
    ("p", "message"),
    [
        ([1, 0.6], r"near z = -1 it goes down to -0\.2\."),
        ([1, 0, 0.6], r"angle -?1\.5708.* -0\.2\."),
        ([1, 0.6j], r"angle 1\.5708.* -0\.2\."),
        ([[[1.0, 2], [2, 1]]], "smallest eigenvalue goes down to -1"),
        ([[[1e12, 0], [0, 1e-12]], [[0, 0], [0, 1e-12]]], "negative"),
        ([1e-300, 1e300], "negative"),
        ([1.0, 3, 3, 1], "mirror themselves"),
        ([0.0, 0.0], "zero everywhere"),
    ],
)
def test_refusals(p, message):
    with pytest.raises(mw.InvalidFilterError, match=message):
        mw.factorize(p)


def test_a_narrow_dip_is_found():
    p = known.product_of(scalar([1, -2 * np.cos(1.234), 1])).ravel() - [1e-9, 0, 0]
    with pytest.raises(mw.InvalidFilterError, match=r"angle -?1\.234\b.* -1(\.0*\d)?e-09"):
        mw.factorize(p)


def test_a_thousand_unknown_columns():
    rng = np.random.default_rng(0)
    h = rng.standard_normal((51, 20, 20)) / 150
    h[0] = np.eye(20)
    assert error(mw.factorize(known.product_of(h)), h) <= 1e-13


def test_the_result_is_a_value():
    p = np.array([6.0, 4.0, 1.0])
    result = mw.factorize(p)
    assert p.tolist() == [6, 4, 1]
    assert not result.h.flags.writeable
    assert result.exact_h is None
    assert np.array_equal(pickle.loads(pickle.dumps(result)).h, result.h)
    assert np.array_equal(result.history[-1].h0, result.h[0])
