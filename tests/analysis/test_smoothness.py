"""The Sobolev exponent and the transfer operator."""

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import mwdesign as mw
from mwdesign.analysis.smoothness import sobolev as smoothness
from mwdesign.analysis.smoothness import transfer
from mwdesign.analysis.sum_rules.order import sum_rule_vectors
from tests.analysis import masks
from tests.construct.spline_masks import hermite
from tests.fourier_decay import decay_exponent

EXPONENTS = {
    "haar": 0.5,
    "db2": 1.0,
    "db4": 1.775565,
    "db10": 3.402722,
    "db20": 5.693024,
    "sym20": 5.693024,
    "db38": 9.638472,
    "ghm": 1.5,
    "cl2": 1.054583,
    "cl3": 1.440765,
    "sa4": 0.991933,
    "kck": 0.5,
    "cheung": 0.5,
    "legendre5": 0.5,
    "legendre20": 0.5,
    "legendre60": 0.5,
}
MATRIX_MASKS = ["ghm", "cl3", "sa4", "kck", "legendre3", "legendre8"]
BASES = ["orthogonal", "skew", "scaled", "complex"]


@pytest.mark.parametrize(("name", "exponent"), EXPONENTS.items())
def test_known_exponents(name, exponent):
    assert mw.sobolev(masks.lowpass(name)) == pytest.approx(exponent, abs=1e-6)


def test_db80_follows_the_asymptotic_law():
    # The radius tends to |H(2π/3)|², the value on the shortest cycle of doubling.
    h = mw.filter_bank("db80").h.ravel()
    value = abs(np.polyval(h, np.exp(2j * np.pi / 3))) ** 2 / 2
    assert mw.sobolev(h) == pytest.approx(-np.log(value) / np.log(4), abs=1e-7)


def test_coif17():
    # From repeated squaring of the transfer matrix of H / (1 + z)^34 in 180 digits.
    assert mw.sobolev(masks.lowpass("coif17")) == pytest.approx(9.1693703, abs=1e-6)


@pytest.mark.parametrize("digits", [8, 12])
@pytest.mark.parametrize("name", ["db4", "db10", "db20", "db38", *MATRIX_MASKS[:4], "legendre20"])
def test_rounded_tables(name, digits):
    assert mw.sobolev(masks.lowpass(name).round(digits)) == pytest.approx(EXPONENTS[name], abs=1e-5)


@pytest.mark.parametrize(
    "name", ["bat_o1", "bat_o2", "bat_o3", "cl2", "cl3", "donovan3", "ghm", "sa4"]
)
def test_other_programs_tables(reference, name):
    table = reference(name)
    assert mw.approximation_order(table["h"]) == table["approximation_order"]
    assert mw.sobolev(table["h"]) == pytest.approx(table["sobolev"], abs=1e-5)


@pytest.mark.parametrize("total", [1, masks.SQRT2, 2])
@pytest.mark.parametrize(
    ("h", "order", "exponent"),
    [
        *((masks.bspline(n), n, n - 0.5) for n in (1, 2, 3, 4, 6, 10, 20, 30)),
        (masks.HERMITE_CUBIC, 4, 2.5),
        (masks.HERMITE_QUINTIC, 6, 3.5),
        (np.array(hermite(4), float) / masks.SQRT2, 8, 4.5),
        (masks.blocked(masks.bspline(5)), 5, 4.5),
    ],
)
def test_splines_in_each_normalisation(h, order, exponent, total):
    h = h * total / masks.SQRT2
    assert mw.approximation_order(h) == order
    assert mw.sobolev(h) == pytest.approx(exponent, abs=1e-9)


@pytest.mark.parametrize("digits", [8, 12])
@pytest.mark.parametrize(
    ("h", "order", "exponent"),
    [(masks.bspline(8), 8, 7.5), (masks.HERMITE_CUBIC, 4, 2.5), (masks.HERMITE_QUINTIC, 6, 3.5)],
)
def test_rounded_splines(h, order, exponent, digits):
    assert mw.approximation_order(h.round(digits)) == order
    assert mw.sobolev(h.round(digits)) == pytest.approx(exponent, abs=1e-8)


@given(
    st.sampled_from([*MATRIX_MASKS, "hermite"]),
    st.sampled_from(BASES),
    st.integers(0, 1000),
    st.integers(0, 9),
    st.integers(0, 9),
)
def test_basis_and_padding_change_nothing(name, kind, seed, before, after):
    h = masks.HERMITE_CUBIC if name == "hermite" else masks.lowpass(name)
    basis = masks.random_basis(h.shape[1], kind, seed)
    disguised = masks.padded(masks.in_basis(h, basis), before, after)
    assert mw.approximation_order(disguised) == mw.approximation_order(h)
    assert mw.sobolev(disguised) == pytest.approx(mw.sobolev(h), abs=1e-9)


@pytest.mark.parametrize("name", ["db38", "coif17"])
def test_padding_a_long_filter_changes_nothing(name):
    h = masks.lowpass(name)
    assert mw.sobolev(masks.padded(h, 31, 40)) == mw.sobolev(h)


@pytest.mark.parametrize("name", ["db3", "db7", "db12"])
def test_blocking_keeps_the_exponent(name):
    h = masks.lowpass(name)
    assert mw.sobolev(masks.blocked(h)) == pytest.approx(mw.sobolev(h), abs=1e-8)


@pytest.mark.parametrize("arrange", [np.asarray, masks.blocked])
def test_a_complex_factor_of_db3s_product_filter_is_as_smooth_as_db3(arrange):
    h = arrange(masks.complex_daubechies())
    assert mw.approximation_order(h) == 3
    assert mw.sobolev(h) == pytest.approx(mw.sobolev("db3"), abs=1e-10)


@pytest.mark.parametrize("name", ["db2", "db4", "ghm", "cl2", "cl3", "sa4", "kck"])
def test_the_fourier_transform_decays_at_that_rate(name):
    h = masks.lowpass(name)
    assert decay_exponent(h) == pytest.approx(mw.sobolev(h), abs=0.02)


def test_cheungs_transform_decays_at_its_rate_times_a_logarithm():
    # The radius is a defective eigenvalue, so the energy of octave j has a further factor j.
    decay = decay_exponent(masks.lowpass("cheung"), 7, 11) + np.log(11 / 7) / np.log(4) / (11 - 7)
    assert decay == pytest.approx(mw.sobolev("cheung"), abs=0.02)


@pytest.mark.parametrize(
    "h",
    [
        masks.HERMITE_CUBIC,
        masks.scalar(np.trim_zeros(pywt.Wavelet("bior4.4").dec_lo)),
        masks.scalar(np.convolve([1, 2, 1], [0.8 + 0.3j, 0.2 - 0.3j])) * masks.SQRT2 / 4,
    ],
)
def test_fourier_decay_of_masks_that_are_not_orthogonal(h):
    assert decay_exponent(h) == pytest.approx(mw.sobolev(h), abs=0.02)


@pytest.mark.parametrize(
    ("h", "truth", "cause"),
    [
        (masks.STRETCHED_HAAR, 0.5, "does not converge"),
        ([1, 1, 1, 1], 1.5, "not stable"),  # the box convolved with a box of length 2
        (np.convolve([1, 2, 1], [1, 0, 0, 0, 1]), 2.5, "not stable"),
        (np.convolve([1, 2, 1], [1, 0, 0.6, 0, 1]) / 5.2, None, "not stable"),  # off the grid
        (np.ones((2, 2, 2)) / 2, 0.5, "not stable"),  # the box twice
    ],
)
def test_a_lower_bound_is_called_one(h, truth, cause):
    with pytest.warns(mw.AccuracyWarning, match=f"only a lower bound.*{cause}"):
        bound = mw.sobolev(h)
    assert truth is None or bound <= truth + 1e-9


def test_a_filter_without_a_scaling_function_is_refused():
    with pytest.raises(mw.InvalidFilterError, match="not a scaling filter"):
        mw.sobolev([0.6, 0.7])


def test_an_ill_conditioned_radius_is_flagged(monkeypatch):
    monkeypatch.setattr(smoothness, "_ACCURACY", 1e-17)
    with pytest.warns(mw.AccuracyWarning, match="inaccurate"):
        mw.sobolev(masks.blocked(masks.bspline(7)))


@pytest.mark.parametrize("kind", ["orthogonal", "complex"])
@pytest.mark.parametrize(("h", "exponent"), [(masks.HERMITE_CUBIC, 2.5), ("cl3", 1.440765)])
def test_arnoldis_method_agrees_with_the_dense_solve(monkeypatch, h, exponent, kind):
    monkeypatch.setattr(transfer, "DENSE_ROWS", 0)
    h = masks.lowpass(h) if isinstance(h, str) else h
    h = masks.in_basis(h, masks.random_basis(2, kind))
    assert mw.sobolev(h) == pytest.approx(exponent, abs=1e-6)


def test_the_transfer_matrix_is_the_sum_of_kronecker_products():
    a, b = np.random.default_rng(0).standard_normal((2, 3, 2, 2, 2)) @ [1, 1j]

    def block(lag):
        terms = (np.kron(a[k], b[k - lag].conj()) for k in range(3) if 0 <= k - lag < 3)
        return sum(terms, np.zeros((4, 4)))

    expected = np.block([[block(2 * i - j) for j in range(-2, 3)] for i in range(-2, 3)])
    np.testing.assert_allclose(transfer.transfer_matrix(a, b), expected, atol=1e-14)


@pytest.mark.parametrize(("name", "order"), [("db4", 4), ("ghm", 2), ("cl3", 3)])
def test_the_restricted_operator(name, order):
    h = masks.lowpass(name)
    basis = transfer.invariant_basis(sum_rule_vectors(h, order), len(h))
    restricted = transfer.restricted_transfer(h, basis)
    np.testing.assert_allclose(transfer.transfer_matrix(h) @ basis, basis @ restricted, atol=1e-11)
    radius = np.abs(np.linalg.eigvals(restricted)).max()
    assert radius == pytest.approx(4 ** -EXPONENTS[name], rel=1e-5)


def test_an_exponent_that_rounding_moves_is_flagged():
    h = masks.delayed(masks.lowpass("smooth-r3t4p4"), [3, 0, 0])
    with pytest.warns(mw.AccuracyWarning, match="inaccurate"):
        assert mw.sobolev(h) == pytest.approx(mw.sobolev("smooth-r3t4p4"), abs=0.05)
