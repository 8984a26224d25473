"""Long filters: stop bands against certified roots, and regular P against known factors."""

import io
import re
import sys
from fractions import Fraction
from functools import reduce

import numpy as np
import pytest
from scipy import signal

import mwdesign as mw
from mwdesign.spectral import status
from tests.spectral import known_factors as known
from tests.spectral.fir_designs import design, minimum_phase

pytestmark = pytest.mark.filterwarnings("ignore::mwdesign.AccuracyWarning")


def factor(h):
    return mw.factorize(np.correlate(h, h, "full"))


def error(result, truth):
    return np.abs(result.h.ravel() - np.ravel(truth)).max()


def advised_amount(call, p):
    with pytest.raises(mw.InvalidFilterError, match="negative") as refusal:
        call(p)
    return float(re.search(r"Add (\S+)", str(refusal.value))[1])


@pytest.mark.parametrize(
    ("taps", "window", "limit"),
    [
        (61, ("kaiser", 8), 2e-9),
        (31, ("kaiser", 12), 5e-8),
        (101, "hamming", 1e-11),
        (301, "hamming", 1e-11),
    ],
)
def test_window_designs(taps, window, limit):
    h = signal.firwin(taps, 0.31, window=window)
    result = factor(h)
    assert error(result, minimum_phase(h)) <= min(limit, result.error_estimate)


def test_a_thousand_taps():
    h = signal.firwin(1001, 0.3137)
    result = factor(h)
    found = result.h.ravel()
    assert np.abs(np.correlate(found, found, "full") - np.correlate(h, h, "full")).max() <= 1e-14
    # SciPy's cepstrum has four or five digits, which shows that this is the right factor.
    assert error(result, signal.minimum_phase(np.correlate(h, h, "full"))) <= 1e-4


def test_the_estimate_is_honest_on_seeded_designs():
    results = [(factor(h), minimum_phase(h)) for h in map(design, range(200))]
    errors = np.array([error(*pair) for pair in results])
    ratios = errors / [result.error_estimate for result, _ in results]
    assert ratios.max() <= 3
    assert np.median(ratios) >= 0.01
    assert np.quantile(errors, 0.5) <= 2e-12
    assert np.quantile(errors, 0.9) <= 1e-8


@pytest.mark.parametrize(("seed", "longest"), [(10390, 64), (5175, 260)])
def test_a_zero_that_crosses_the_circle_is_brought_back(seed, longest):
    h = design(seed, longest)
    assert error(factor(h), minimum_phase(h)) <= 1e-5


@pytest.mark.parametrize("radius", [0.5, 0.99, 0.999])
@pytest.mark.parametrize("is_complex", [False, True])
def test_a_long_matrix_filter_with_a_zero_near_the_circle(radius, is_complex):
    rng = np.random.default_rng(0)
    h = known.gaussian(rng, (60, 2, 2), is_complex) / 100
    h[0] = np.eye(2)
    h = known.with_zero(h, radius * np.exp(1j), rng, is_complex)
    result = mw.factorize(known.product_of(h))
    assert error(result, h) <= min(1e-12, 10 * result.error_estimate)


def test_a_complex_band_pass():
    h, carrier = signal.firwin(64, 0.23, window=("kaiser", 6)), np.exp(0.7j * np.arange(64))
    assert error(factor(h * carrier), minimum_phase(h) * carrier) <= 1e-10


@pytest.mark.parametrize(("length", "stages"), [(7, 2), (15, 2), (63, 3)])
def test_cascaded_moving_averages_have_multiple_zeros(length, stages):
    h = reduce(np.convolve, [np.ones(length) / length] * stages)
    result = factor(h)
    assert error(result, h) <= min(1e-10, 10 * result.error_estimate)
    assert [k for _, k in result.unit_zeros] == [2 * stages] * (length - 1)


@pytest.mark.parametrize("seed", [69, 294, 516, 559])
def test_short_filters_with_crowded_or_double_zeros(seed):
    h, _ = known.singular_factor(seed)
    assert error(mw.factorize(known.product_of(h)), h) <= 1e-9


def test_a_stop_band_below_the_rounding_warns_and_exact_taps_recover_it():
    h = signal.firwin(61, 0.31, window=("kaiser", 20))
    with pytest.warns(mw.AccuracyWarning, match="Exact coefficients"):
        result = factor(h)
    assert error(result, minimum_phase(h)) <= 10 * result.error_estimate
    exact = mw.factorize(mw.ProductFilter.from_factor(list(map(Fraction, h))))
    assert error(exact, minimum_phase(h)) <= 1e-13


def test_fixed_point_taps_are_exact():
    h = (signal.firwin(101, 0.31) * 2**15).round().astype(int)
    assert error(factor(h), minimum_phase(h)) <= 1e-13 * h.max()


def test_exact_roots_are_told_from_the_circle():
    def comb(p0):
        return [p0, *[0] * 19, 1]

    assert len(mw.factorize(comb(2)).unit_zeros) == 20
    near = mw.factorize(comb("2 + 1e-40"), digits=30)
    assert near.unit_zeros == ()
    assert float(near.exact_h[0][0] - 1) == pytest.approx(5e-21, rel=1e-8, abs=0)
    for p0 in ("2 - 1e-40", -3):
        with pytest.raises(mw.InvalidFilterError, match="negative"):
            mw.factorize(comb(p0))


@pytest.mark.parametrize("is_complex", [False, True])
def test_a_complementary_polynomial_of_high_degree(is_complex):
    a = known.gaussian(np.random.default_rng(0), 100_001, is_complex)
    a *= 0.9 / np.abs(np.fft.fft(a, 2**20)).max()
    p = -signal.correlate(a, a)
    p[100_000] = 1 + p[100_000].real
    h = mw.factorize(p).h.ravel()
    assert np.abs(signal.correlate(h, h) - p).max() <= 1e-15
    # Szegő: only the minimum-phase factor starts with the geometric mean of its modulus.
    mean = np.log(1 - np.abs(np.fft.fft(a, 2**21)) ** 2).mean()
    assert h[0] == pytest.approx(np.exp(mean / 2), abs=1e-14)


def test_sixteen_channels_and_256_lags():
    h = np.random.default_rng(0).standard_normal((257, 16, 16))
    h *= 0.95 / np.linalg.norm(np.fft.fft(h[1:], 1024, axis=0), 2, axis=(1, 2)).max()
    h[0] = np.eye(16)
    assert error(mw.factorize(known.product_of(h)), h) <= 1e-14


@pytest.mark.parametrize("dip", range(15))
def test_one_negative_dip_among_many_is_found(dip):
    # Fifteen dips rise from the chosen one, which alone goes below zero.
    angle, p = 2 * np.pi * (dip + 0.37) / 15, np.zeros(16, complex)
    p[[0, 1, 15]] = 2 + 2e-6 - 1e-7, -1e-6 * np.exp(-1j * angle), -np.exp(-15j * angle)
    assert advised_amount(mw.factorize, p) == pytest.approx(1e-7, rel=1e-4)


def test_the_advice_for_a_ripple_below_zero_works():
    p = signal.remez(41, [0, 0.2, 0.3, 0.5], [1, 0])
    amount = advised_amount(mw.factorize, p)
    assert amount == pytest.approx(np.abs(np.fft.rfft(p, 2**16)[20_000:]).max(), rel=0.02)
    p[20] += amount
    assert mw.factorize(p).residual <= 1e-15


def test_the_advice_leads_from_remez_to_an_orthogonal_bank():
    p = np.zeros(23)
    p[::2], p[11] = signal.remez(12, [0, 0.4], [1]) / 2, 0.5
    amount = advised_amount(mw.design, p)
    assert amount == advised_amount(mw.factorize, p)
    p[11] += amount
    with pytest.raises(mw.InvalidFilterError, match=re.escape("complete(factorize(p).h)")):
        mw.design(p)
    assert mw.analyze(mw.complete(mw.factorize(p / p[11]).h)).orthogonality_error <= 1e-14


@pytest.mark.parametrize(
    ("ends", "degree", "method", "message"),
    [
        ((3.0, 1), 2_000_000, "auto", "limit is 2000000"),
        ((2.0, 1), 4097, "auto", "limit for such a P is 4096"),
        ((1.0, 1), 4097, "auto", "goes down to -1"),
        ((3.0, 1), 4097, "newton", "limit is 4096"),
        ((2, 1), 601, "auto", "600 if it is also scalar"),
    ],
)
def test_sizes_past_the_limits(ends, degree, method, message):
    p = np.zeros(degree + 1, type(ends[0]))
    p[[0, -1]] = ends
    with pytest.raises(mw.InvalidFilterError, match=message):
        mw.factorize(p, method)


@pytest.mark.parametrize("is_terminal", [False, True])
@pytest.mark.parametrize(
    ("job", "activity"),
    [
        (lambda: factor(signal.firwin(31, 0.3)), "holding"),
        (lambda: mw.design("chui-lian", taps=2), "searching"),
    ],
)
def test_progress_shows_on_a_terminal_only(monkeypatch, is_terminal, job, activity):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(status, "_DELAY", 0)
    monkeypatch.setattr(status, "_INTERVAL", 0)
    job()
    assert (activity in screen.getvalue()) == is_terminal
    assert screen.getvalue().endswith(" " * 72 + "\r") if is_terminal else not screen.getvalue()
