"""Approximation order, sum rule vectors and balancing order."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mwdesign as mw
from mwdesign.analysis.sum_rules import order as sum_rules
from mwdesign.analysis.sum_rules.balanced import balancing_order
from tests.analysis import masks

ORDERS = {
    "haar": 1,
    "db2": 2,
    "db10": 10,
    "db20": 20,
    "sym20": 20,
    "coif5": 10,
    "ghm": 2,
    "cl2": 2,
    "cl3": 3,
    "sa4": 1,
    "kck": 1,
    "legendre6": 6,
    "legendre7": 7,
    "legendre20": 20,
}


@pytest.mark.parametrize("digits", [8, 10, 12, 16])
@pytest.mark.parametrize(("name", "order"), ORDERS.items())
def test_order_survives_rounding(name, order, digits):
    assert mw.approximation_order(masks.lowpass(name).round(digits)) == order


@pytest.mark.parametrize(
    ("name", "digits", "order"),
    [("db38", 30, 38), ("db38", 12, 38), ("db38", 8, 38), ("coif17", 30, 34), ("coif10", 8, 20)],
)
def test_long_filters_are_not_counted_into_their_neighbours(name, digits, order):
    assert mw.approximation_order(masks.lowpass(name).round(digits)) == order


@pytest.mark.parametrize(("name", "order"), [("db38", 38), ("coif11", 22), ("coif17", 34)])
def test_single_precision_tables(name, order):
    assert mw.approximation_order(masks.lowpass(name).astype(np.float32)) == order


def test_an_order_that_the_digits_cannot_settle_is_flagged():
    with pytest.warns(mw.AccuracyWarning, match="uncertain"):
        mw.approximation_order(masks.lowpass("coif17").round(8))


@pytest.mark.parametrize("digits", [8, 16])
def test_legendre60(digits):
    assert mw.approximation_order(masks.lowpass("legendre60").round(digits)) == 60


def test_one_wrong_sign_in_a_legendre_mask_costs_one_order():
    h = masks.lowpass("legendre9").copy()
    h[:, 8, 7] *= -1
    assert mw.approximation_order(h) == 8


@pytest.mark.parametrize("digits", [8, 16])
@pytest.mark.parametrize("order", [3, 6, 7, 10])
def test_matrix_masks_of_high_order(order, digits):
    h = masks.blocked(masks.lowpass(f"db{order}"))
    h = masks.in_basis(h, masks.random_basis(2, "orthogonal"))
    assert mw.approximation_order(h.round(digits)) == order


def test_a_count_that_stops_at_the_limit_says_so(monkeypatch):
    monkeypatch.setattr(sum_rules, "MAX_UNKNOWNS", 16)
    with pytest.warns(mw.AccuracyWarning, match="at least 8"):
        assert mw.approximation_order(masks.blocked(masks.lowpass("db10"))) == 8


def test_the_exponent_is_then_a_lower_bound(monkeypatch):
    monkeypatch.setattr(sum_rules, "MAX_UNKNOWNS", 16)
    report = mw.analyze(masks.blocked(masks.lowpass("db34")))
    assert report.sobolev_is_lower_bound
    assert report.sobolev < mw.sobolev("db34")


@given(st.integers(1, 12), st.lists(st.floats(0.1, 1), min_size=0, max_size=4))
def test_scalar_order_is_the_multiplicity_of_the_zero(order, zeros):
    h = np.poly([-1] * order + [-0.5 * zero for zero in zeros])
    assert mw.approximation_order(h * masks.SQRT2 / h.sum()) == order


@pytest.mark.parametrize("name", ["db4", "ghm", "legendre5"])
def test_a_disturbed_mask_has_no_order_unless_that_is_called_rounding(name):
    h = masks.lowpass(name)
    h = h + 1e-5 * np.random.default_rng(0).uniform(-1, 1, h.shape)
    assert mw.approximation_order(h) == 0
    assert mw.approximation_order(h, tol=2e-5) == mw.approximation_order(name)


def test_a_slightly_turned_db2_has_order_one():
    angle = np.pi / 3 + 1e-5
    cos, sin = np.cos(angle), np.sin(angle)
    h = np.array([1 - cos + sin, 1 + cos + sin, 1 + cos - sin, 1 - cos - sin]) / 8**0.5
    assert mw.approximation_order(h) == 1


@pytest.mark.parametrize("digits", [4, 5, 6, 7])
@pytest.mark.parametrize("name", ["db2", "ghm", "cl3"])
def test_short_orthogonal_tables_are_recognised(name, digits):
    assert mw.approximation_order(masks.lowpass(name).round(digits)) == ORDERS[name]


def test_short_exact_decimals_are_not_taken_for_rounding():
    tension = 0.0626  # The four-point scheme has order 4 at 0.0625 only.
    assert mw.approximation_order([-tension, 0, 0.5626, 1, 0.5626, 0, -tension]) == 2


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("names", "order"), [(("db2", "db4"), 4), (("db8", "db3"), 8), (("haar", "legendre8"), 8)]
)
def test_separate_filters_together_have_the_higher_order(names, order, turned):
    h = masks.block_diagonal(*map(masks.lowpass, names))
    if turned:
        h = masks.in_basis(h, masks.random_basis(h.shape[1], "orthogonal"))
    assert mw.approximation_order(h) == order


@pytest.mark.parametrize("order", [30, 34, 40])
def test_a_spline_that_lost_its_end_taps_keeps_its_order_with_a_warning(order):
    with pytest.warns(mw.AccuracyWarning, match="uncertain"):
        assert mw.approximation_order(masks.bspline(order).round(8)) == order


@pytest.mark.parametrize(("miss", "order"), [(0, 4), (Fraction(1, 7 * 10**9), 2)])
def test_exact_data_are_not_forgiven_a_near_miss(miss, order):
    tension = Fraction(1, 16) + miss
    near = Fraction(1, 2) + tension
    h = [-tension, 0, near, 1, near, 0, -tension]
    assert mw.approximation_order(h) == mw.analyze(h).approximation_order == order
    assert mw.sobolev(h) < order + 1e-9


@pytest.mark.parametrize(
    ("h", "order"),
    [(masks.SQRT2 * masks.lowpass("cheung"), 1), (8 * masks.HERMITE_CUBIC, 4)],
    ids=["cheung", "hermite"],
)
def test_a_normalisation_that_brings_another_eigenvalue_to_one(h, order):
    assert mw.approximation_order(h) == order


@pytest.mark.parametrize("h", [[0.0, 0.0], [2**0.5], [1.0, 0.3], [0.8, 0.8], [np.eye(2)]])
def test_masks_without_a_sum_rule(h):
    assert mw.approximation_order(h) == 0


@pytest.mark.parametrize("tol", [-1e-9, 0.1, float("nan"), "1e-6"])
def test_bad_tolerance(tol):
    with pytest.raises(ValueError, match="tol must be"):
        mw.approximation_order("haar", tol=tol)


def test_oversized_masks_are_refused():
    with pytest.raises(mw.InvalidFilterError, match="too many to analyse"):
        mw.approximation_order(np.ones(5000))


@pytest.mark.parametrize(("name", "order"), [("db3", 3), ("cl3", 3), ("legendre4", 4)])
def test_sum_rule_vectors_reproduce_the_powers(name, order):
    h = masks.lowpass(name)
    y, n = sum_rules.sum_rule_vectors(h, order), order - 1
    phi = mw.cascade(name, level=2)[0][:, 1::4]  # at 1/4, 5/4, ...
    total = sum(
        comb(n, j) * (-k) ** (n - j) * y[j] @ phi[:, k]
        for k in range(len(h) - 1)
        for j in range(order)
    )
    assert total == pytest.approx(0.25**n, abs=1e-12)


@pytest.mark.parametrize("digits", [8, 16])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_balancing_order_of_lebrun_and_vetterlis_banks(reference, order, digits):
    assert balancing_order(np.round(reference(f"bat_o{order}")["h"], digits)) == order


@pytest.mark.parametrize("order", [1, 2, 5, 8])
def test_a_blocked_scalar_filter_is_balanced_to_its_full_order(order):
    h = masks.padded(masks.blocked(masks.lowpass(f"db{order}")), 1, 2)
    assert balancing_order(h) == order


def test_balancing_depends_on_the_basis():
    h = masks.lowpass("cl3")
    assert balancing_order(h) == 0
    assert balancing_order(masks.in_basis(h, np.array([[1, 1], [1, -1]]))) == 1
