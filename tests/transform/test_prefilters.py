import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mwdesign as mw
from tests.construct.random_filters import blocked
from tests.transform.banks import (
    FIRST_ORDER,
    MODES,
    SECOND_ORDER,
    assert_close,
    bank,
    disguised,
    flat,
    noise,
)


def inner_details(degree, wavelet, **options):
    """The middle halves of two levels of details of a polynomial."""
    x = np.polynomial.Chebyshev.basis(degree)(np.linspace(-0.9, 1, 1200))
    details = mw.wavedec(x, wavelet, level=2, **options)[1:]
    return flat([d[len(d) // 4 : -len(d) // 4] for d in details])


def test_without_a_prefilter_the_transform_is_the_defining_sum():
    ghm, x = bank("ghm"), noise(16)
    vectors = np.pad(x.reshape(-1, 2), [(2, 2), (0, 0)])
    expected = [
        np.ravel([np.einsum("jab,jb->a", taps, vectors[k : k + 4]) for k in range(0, 10, 2)])
        for taps in (ghm.h, ghm.g)
    ]
    assert_close(mw.dwt(x, ghm, "zero", prefilter=None), expected)


@pytest.mark.parametrize("mode", MODES)
def test_a_matrix_multiplies_each_group(mode):
    matrix, x = np.array([[2, 1], [0.5, -1]]), noise(42)
    expected = mw.wavedec((x.reshape(-1, 2) @ matrix.T).ravel(), "ghm", mode, prefilter=None)
    assert_close(flat(mw.wavedec(x, "ghm", mode, prefilter=matrix)), flat(expected))


@pytest.mark.parametrize("shape", [(1,), (5,), (64,), (203,), (21, 34)], ids=str)
@pytest.mark.parametrize("mode", ["symmetric", "periodization"])
@pytest.mark.parametrize("name", FIRST_ORDER)
def test_a_constant_has_no_details_even_at_the_edges(name, mode, shape):
    assert np.abs(flat(mw.wavedecn(np.ones(shape), bank(name), mode, 4)[1:])).max() < 1e-13


@pytest.mark.parametrize("name", SECOND_ORDER)
def test_a_ramp_has_no_details_inside(name):
    assert np.abs(inner_details(1, bank(name))).max() < 1e-13


@pytest.mark.parametrize("name", ["ghm", "cl2", "cl3", "legendre3", "lopsided"])
def test_the_symmetric_edge_of_a_ramp_is_a_kink_and_no_jump(name):
    details = mw.wavedec(np.arange(4096.0), bank(name), level=4)[1]
    # At level 4 a vector spans 16 r samples, and coefficients are 4 times the size of samples.
    assert np.abs(details).max() < 0.5 * 4 * 16 * bank(name).multiplicity


@pytest.mark.parametrize("name", [*FIRST_ORDER, "random"])
def test_periodization_keeps_length_and_energy(name):
    x = noise(24 * bank(name).multiplicity)
    coefficients = flat(mw.wavedec(x, bank(name), "periodization", 3))
    assert len(coefficients) == len(x)
    assert np.linalg.norm(coefficients) == pytest.approx(np.linalg.norm(x), rel=1e-14)


@given(
    name=st.sampled_from(["ghm", "cl2", "cl3", "legendre2", "legendre4"]),
    seed=st.integers(0, 1000),
    delays=st.integers(0, 3),
    complex_data=st.booleans(),
)
def test_any_basis_gets_an_orthogonal_prefilter_of_order_two(name, seed, delays, complex_data):
    wavelet, x = disguised(name, seed, delays, complex_data), noise(96)
    assert np.abs(inner_details(1, wavelet)).max() < 1e-12
    energy = np.linalg.norm(flat(mw.wavedec(x, wavelet, "periodization", 2)))
    assert energy == pytest.approx(np.linalg.norm(x), rel=1e-13)


@given(name=st.sampled_from(["hermite", "chebyshev3"]), seed=st.integers(0, 1000))
def test_a_biorthogonal_banks_details_do_not_depend_on_the_basis(name, seed):
    known, x = mw.filter_bank(name), noise(96)
    r, rng = known.multiplicity, np.random.default_rng(seed)
    turn = np.linalg.qr(rng.normal(size=(r, r)))[0] * rng.uniform(0.2, 5, r)
    turn /= abs(np.linalg.det(turn)) ** (1 / r)
    back = np.linalg.inv(turn)
    dual = (back.T @ known.dual.h @ turn.T, known.dual.g @ turn.T)
    other = mw.FilterBank(turn @ known.h @ back, known.g @ back, dual=dual)
    assert np.abs(inner_details(1, other)).max() < 1e-12
    details = [flat(mw.wavedec(x, each, level=2)[1:]) for each in (known, other)]
    assert_close(*np.abs(details), 1e-10)


def test_a_higher_balancing_order_is_kept():
    balanced = mw.complete(blocked(bank("db4").h.ravel(), 2))
    assert np.abs(inner_details(3, balanced)).max() < 1e-13
    assert_close(inner_details(9, balanced), inner_details(9, balanced, prefilter=None), 0)


@pytest.mark.parametrize(("name", "degree"), [("bat_o1", 1), ("bat_o3", 2), ("donovan3", 1)])
def test_published_banks(reference, name, degree):
    table = reference(name)
    assert np.abs(inner_details(degree, mw.FilterBank(table["h"], table["g"]))).max() < 1e-13


@pytest.mark.parametrize(("name", "degree"), [("ghm", 1), ("legendre3", 2), ("legendre8", 7)])
def test_interpolation_keeps_the_full_order(name, degree):
    assert np.abs(inner_details(degree, name, prefilter="interpolating")).max() < 1e-13


def test_interpolation_finds_the_function_through_the_samples():
    phi, _, _ = mw.cascade("ghm", level=2)
    # Sampled at the half-integers, φ_2(x/2) is one coefficient of the next level.
    x = np.concatenate([np.zeros(16), phi[1], np.zeros(19)])
    coefficients = flat(mw.dwt(x, "ghm", "zero", prefilter="interpolating"))
    assert_close(np.sort(np.abs(coefficients))[-2:], [0, 2])


def test_an_ill_conditioned_prefilter_warns():
    x = noise(200)
    with pytest.warns(mw.AccuracyWarning, match="ill-conditioned"):
        coeffs = mw.wavedec(x, "legendre20", prefilter="interpolating")
    assert_close(mw.waverec(coeffs), x, 1e-9)
