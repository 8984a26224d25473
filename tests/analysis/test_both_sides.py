"""The analysis of biorthogonal banks, against figures that are known or computed another way."""

import json
import math

import numpy as np
import pytest
from scipy.linalg import toeplitz

import mwdesign as mw


def matrices(bank, size=96):
    """One periodic level as two plain matrices."""
    analysis = np.vstack(mw.dwt(np.eye(size), bank, "periodization", axis=0))
    return analysis, np.linalg.inv(analysis)


@pytest.mark.parametrize(
    ("name", "orders", "exponents"),
    [("bior2.2", (2, 2), (1.5, 0.4408)), ("bior4.4", (4, 4), (2.1226, 1.41))],
)
def test_orders_and_exponents(name, orders, exponents):
    report = mw.analyze(name)
    assert (report.approximation_order, report.dual.approximation_order) == orders
    assert (report.sobolev, report.dual.sobolev) == pytest.approx(exponents, abs=1e-4)
    assert report.reconstructs
    assert report.notes == ()
    assert json.loads(json.dumps(report.as_dict()))["dual"]["sobolev"] == report.dual.sobolev


@pytest.mark.parametrize("name", ["bior2.2", "rbio3.3", "hermite", "chebyshev3", "photo"])
def test_coding_gain_is_that_of_the_transform(name):
    analysis, synthesis = matrices(name, 192)
    variances = np.diag(analysis @ toeplitz(0.95 ** np.arange(192)) @ analysis.T)
    norms = (synthesis**2).sum(axis=0)
    middles = [slice(36, 60), slice(132, 156)]
    product = math.prod(variances[m].mean() * norms[m].mean() for m in middles)
    assert mw.analyze(name).coding_gain == pytest.approx(-5 * math.log10(product), abs=1e-9)


@pytest.mark.parametrize("name", ["bior2.2", "bior3.1", "hermite", "chebyshev4"])
def test_level_bounds_are_the_singular_values_of_the_synthesis(name):
    bank = mw.filter_bank(name)
    plain = np.vstack(mw.dwt(np.eye(480), bank, "periodization", axis=0, prefilter=None))
    sizes = np.linalg.svd(plain, compute_uv=False) ** -2
    assert mw.analyze(name).level_bounds == pytest.approx((sizes.min(), sizes.max()), rel=1e-3)


@pytest.mark.parametrize(
    ("source", "bounds"),
    [("ghm", (1, 1)), ("bior2.2", (1 / 3, 1)), ([1, 4, 6, 4, 1], (17 / 315, 1))],
)
def test_riesz_bounds_of_splines_and_of_orthonormal_shifts(source, bounds):
    assert mw.analyze(source).riesz_bounds == pytest.approx(bounds, abs=1e-10)


def test_riesz_bounds_of_hermite_cubics_match_their_gram_matrix():
    phi, _, x = mw.cascade("hermite", 10)
    shifts = np.vstack(
        [np.roll(np.pad(phi, [(0, 0), (0, 32 * 1024 - len(x))]), 1024 * k, 1) for k in range(32)]
    )
    sizes = np.linalg.eigvalsh(shifts @ shifts.T / 1024)
    assert mw.analyze("hermite").riesz_bounds == pytest.approx((sizes[0], sizes[-1]), rel=1e-2)


@pytest.mark.parametrize("name", ["bior4.4", "hermite"])
def test_the_functions_of_the_two_sides_are_biorthonormal(name):
    bank = mw.filter_bank(name)
    own, dual = (np.vstack(mw.cascade(side, 12)[:2]) for side in (bank, bank.dual))
    assert np.abs(own @ dual.T / 2**12 - np.eye(len(own))).max() < 5e-3


def test_a_divergent_dual_is_called_ill_conditioned():
    report = mw.analyze("bior3.1")
    assert not report.dual.cascade_converges
    assert "ill conditioned" in report.notes[-1]


def test_a_lopsided_bank_is_called_ill_conditioned():
    haar = mw.filter_bank("haar")
    report = mw.analyze(mw.FilterBank(haar.h, 50 * haar.g, dual=(haar.h, haar.g / 50)))
    assert report.level_bounds == pytest.approx((1, 2500))
    assert "50 times" in report.notes[-1]


def test_filters_that_do_not_fit_are_reported():
    bank = mw.filter_bank("bior2.2")
    report = mw.analyze(mw.FilterBank(bank.h, -bank.g, dual=(bank.dual.h, bank.dual.g)))
    assert report.reconstruction_error == pytest.approx(2)
    assert not report.reconstructs
    assert math.isnan(report.coding_gain)
    assert "not biorthogonal" in str(report)
