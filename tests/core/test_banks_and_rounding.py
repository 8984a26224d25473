"""What a bank carries: its dual, its prefilter and its rounding."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mwdesign as mw
from mwdesign.core.rounding import visible_rounding

TAPS = np.sqrt([0.23, 0.7, 0.05, 0.017])


@given(st.integers(4, 12), st.sampled_from([1, 2**0.5, 2**-0.5]), st.integers(0, 999))
def test_decimals_show_their_rounding_in_any_normalisation(decimals, scale, seed):
    taps = np.random.default_rng(seed).uniform(0.1, 0.9, 12)
    shown = visible_rounding(taps.round(decimals) * scale)
    assert shown == pytest.approx(scale * 10.0**-decimals / 2)


@pytest.mark.parametrize("taps", [TAPS, [0.03125, 0.15625, 0.3125], [1, 190, 184756], [0.5, 0.75]])
def test_other_numbers_show_none(taps):
    assert visible_rounding(np.array(taps, dtype=float)) == 0


def test_exact_values_compare_exactly():
    tiny = Fraction(1, 10**30)
    assert mw.ProductFilter([1, Fraction(1, 2)]) != mw.ProductFilter([1, Fraction(1, 2) - tiny])
    assert mw.ProductFilter([1, "1/sqrt(8)"]) == mw.ProductFilter([1, "sqrt(2)/4"])
    assert mw.FilterBank([1, 1], [1, -1]) != mw.FilterBank([1, 1 + tiny], [1, -1])


def test_the_dual_swaps_the_roles():
    bank = mw.filter_bank("bior2.2")
    assert not bank.is_orthogonal
    assert bank.dual.dual is bank
    assert np.array_equal(bank.dual.h, mw.FilterBank(bank.dual.h, bank.dual.g).h)
    assert pickle.loads(pickle.dumps(bank)).dual == bank.dual != bank
    ghm = mw.filter_bank("ghm")
    assert ghm.dual is ghm
    assert mw.FilterBank(ghm.h, ghm.g, dual=(ghm.h, ghm.g)).is_orthogonal


def test_balancing_turns_the_prefilter_too():
    ghm, signal = mw.filter_bank("ghm"), np.random.default_rng(0).normal(size=64)
    bank = mw.FilterBank(ghm.h, ghm.g, prefilter=[[0.6, 0.8], [-0.8, 0.6]])
    details = [mw.dwt(signal, each, "periodization")[1] for each in (bank, mw.balance(bank))]
    assert np.abs(details[0] - details[1]).max() < 1e-14


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dual": [1, 1, 1]}, "must be a pair"),
        ({"dual": ([1, 1, 0], [1, -1, 0])}, "same shape"),
        ({"prefilter": [[0.0]]}, "cannot be undone"),
        ({"prefilter": np.eye(2)}, "1 x 1"),
        ({"tol": -1}, "tol must be"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        mw.FilterBank([1, 1], [1, -1], **options)


def test_a_table_whose_double_is_short_by_chance():
    table = (2 * mw.product_filter("ghm").coefficients).round(4)
    assert visible_rounding(table) == pytest.approx(5e-4)  # that of 1.895, and not of 3.79
