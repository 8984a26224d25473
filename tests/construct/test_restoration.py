"""Rounded tables give the figures of the bank that they were printed from."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mwdesign as mw
from tests.construct.random_filters import random_filter

SQRT2 = 2**0.5
SIGNAL = np.random.default_rng(0).normal(size=200)


def significant(taps, digits):
    return np.reshape([float(f"{x:.{digits}g}") for x in taps.ravel()], taps.shape)


def printed(name, rounded):
    bank = mw.filter_bank(name)
    dual = None if bank.is_orthogonal else (rounded(bank.dual.h), rounded(bank.dual.g))
    return mw.FilterBank(rounded(bank.h), rounded(bank.g), dual=dual)


def round_trip_error(bank):
    return np.abs(mw.waverec(mw.wavedec(SIGNAL, bank, level=2)) - SIGNAL).max()


PRINTINGS = {
    "four decimals": lambda taps: taps.round(4),
    "percent g": lambda taps: significant(taps, 6),
    "sum two": lambda taps: (SQRT2 * taps).round(5),
    "sum one": lambda taps: significant(taps / SQRT2, 4),
    "converted": lambda taps: (SQRT2 * taps).round(6) / SQRT2,
    "single": lambda taps: taps.astype(np.float32),
}


@pytest.mark.parametrize("printing", PRINTINGS)
@pytest.mark.parametrize("name", ["db4", "ghm", "cl3", "legendre3", "bior4.4", "smooth-r2t4p3"])
def test_a_table_gives_the_true_figures_and_an_exact_round_trip(name, printing):
    table, truth = printed(name, PRINTINGS[printing]), mw.analyze(name)
    report = mw.analyze(table)
    assert report.approximation_order == mw.approximation_order(table) == truth.approximation_order
    assert report.coding_gain == pytest.approx(truth.coding_gain, abs=1e-3)
    assert report.sobolev == mw.sobolev(table) == pytest.approx(truth.sobolev, abs=2e-3)
    assert report.symmetry == truth.symmetry
    assert report.reconstructs
    assert any("was moved by" in note for note in report.notes)
    assert round_trip_error(table) < 1e-13
    assert np.abs(mw.wavedec(np.ones(200), table, level=2)[-1]).max() < 1e-13


@pytest.mark.parametrize("digits", [8, 10, 12])
def test_a_long_table_stays_as_it_is_and_still_reconstructs(digits):
    table = printed("ghm", lambda taps: taps.round(digits))
    assert mw.analyze(table).notes == ()
    assert round_trip_error(table) < 1e-13


@pytest.mark.parametrize("decimals", [4, 5, 6, 7])
@pytest.mark.parametrize("name", ["db2", "ghm", "cl3", "legendre8"])
def test_complete_repairs_a_table(name, decimals):
    truth = mw.filter_bank(name)
    bank = mw.complete(truth.h.round(decimals))
    assert np.abs(bank.h - truth.h).max() < 10.0**-decimals
    assert mw.analyze(bank).orthogonality_error < 1e-14
    assert mw.approximation_order(bank, tol=1e-13) == mw.approximation_order(truth)
    assert "was moved by" in bank.notes[0]


def test_an_h_alone_is_analysed_like_its_bank():
    report = mw.analyze(significant(mw.filter_bank("cl3").h, 6))
    assert (report.approximation_order, round(report.coding_gain, 3)) == (3, 5.772)
    report = mw.analyze((SQRT2 * mw.filter_bank("ghm").h).round(5))
    assert (report.approximation_order, round(report.coding_gain, 2)) == (2, 5.65)


def test_rounding_that_does_not_show_is_stated():
    bank, rng = mw.filter_bank("cl3"), np.random.default_rng(0)
    h, g = (taps + 1e-5 * rng.uniform(-1, 1, taps.shape) for taps in (bank.h, bank.g))
    assert not mw.FilterBank(h, g).is_orthogonal
    with pytest.raises(mw.InvalidFilterError):
        mw.wavedec(SIGNAL, mw.FilterBank(h, g))
    stated = mw.FilterBank(h, g, tol=1e-5)
    assert stated.is_orthogonal
    assert round_trip_error(stated) < 1e-13
    for report in (
        mw.analyze(stated),
        mw.analyze(h, tol=1e-5),
        mw.analyze(mw.complete(h, tol=1e-5)),
    ):
        assert (report.approximation_order, round(report.coding_gain, 3)) == (3, 5.772)


def test_a_misprint_is_not_repaired():
    bank = mw.filter_bank("ghm")
    h = bank.h.round(6)
    h[1, 1, 0] += 1e-4
    table = mw.FilterBank(h, bank.g.round(6))
    assert not mw.analyze(table).reconstructs
    with pytest.raises(mw.InvalidFilterError):
        mw.wavedec(SIGNAL, table)


def test_an_order_that_four_decimals_cannot_settle_is_called_uncertain():
    table = printed("db20", PRINTINGS["four decimals"])
    assert any("uncertain" in note for note in mw.analyze(table).notes)
    assert round_trip_error(table) < 1e-13


@given(st.integers(1, 3), st.sampled_from([2, 4, 6]), st.integers(4, 7), st.integers(0, 999))
def test_any_orthogonal_table_is_moved_no_further_than_its_rounding(r, taps, decimals, seed):
    h = random_filter(np.random.default_rng(seed), r, taps)
    bank = mw.complete(h.round(decimals))
    assert np.linalg.norm(bank.h[:taps] - h) <= 2 * np.sqrt(h.size) * 10.0**-decimals
    assert round_trip_error(bank) < 1e-12


@pytest.mark.parametrize("printing", ["four decimals", "percent g"])
@pytest.mark.parametrize("name", ["db4", "chui-lian", "cheung", "legendre3"])
def test_a_rounded_product_filter_needs_no_tol(name, printing):
    truth = mw.design(name)
    bank = mw.design(PRINTINGS[printing](mw.product_filter(name).coefficients))
    assert np.abs(bank.h - truth.h).max() < (1e-4 if printing == "four decimals" else 1e-6)
    assert mw.approximation_order(bank) == mw.approximation_order(truth)


def test_the_advice_for_a_halfband_filter_without_a_zero_works():
    with pytest.raises(mw.InvalidFilterError, match=r"complete\(factorize\(p\).h\)"):
        mw.design([1, 0.4])
    assert round_trip_error(mw.complete(mw.factorize([1, 0.4]).h)) < 1e-13
