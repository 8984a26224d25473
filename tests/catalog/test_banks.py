"""The named banks, against identities, quadrature and other programs' tables."""

import subprocess
import sys

import numpy as np
import pytest
import pywt
from numpy.polynomial import chebyshev, legendre
from numpy.testing import assert_allclose, assert_array_equal

import mwdesign as mw
from mwdesign.catalog.classical import CLASSICAL
from mwdesign.core.bank import filters_of, highpass, lowpass, reconstruction_error
from mwdesign.exact.arithmetic import EXACT
from mwdesign.numerics.polynomials import correlate, orthogonality_error


def row_signs(g, other):
    return np.sign(np.einsum("kij,kij->i", g, other))[:, None]


@pytest.mark.parametrize(
    "name",
    [
        *CLASSICAL,
        "haar",
        "db2",
        "db3",
        "legendre1",
        "legendre7",
        "hermite",
        "chebyshev7",
        "rbio3.9",
    ],
)
def test_closed_form_reconstructs_exactly(name):
    bank = mw.filter_bank(name)
    own, dual = (np.hstack([f.exact for f in filters_of(side)[:2]]) for side in (bank, bank.dual))
    reach = bank.taps // 2
    products = np.array([correlate(own, dual, 2 * j, EXACT) for j in range(-reach, reach + 1)])
    products[reach] -= EXACT.eye(2 * bank.multiplicity)
    assert EXACT.is_zero(products)


@pytest.mark.parametrize("name", mw.wavelist())
def test_listed_bank_reconstructs_and_is_named_and_cited(name):
    bank = mw.filter_bank(name.upper())
    assert bank is mw.filter_bank(name)
    assert bank.name == name
    assert bank.reference
    # PyWavelets tabulates these to eleven or twelve digits.
    is_short = name.startswith("sym") or name[4:] in ("4.4", "5.5", "6.8")
    assert reconstruction_error(bank) < (2e-11 if is_short else 1e-14)
    assert bank.is_orthogonal == (bank.dual.h is bank.h)


@pytest.mark.parametrize("name", ["ghm", "cl2", "cl3", "sa4"])
def test_classical_bank_matches_another_programs_table(name, reference):
    bank, table = mw.filter_bank(name), reference(name)
    assert_allclose([bank.h, bank.g], [table["h"], table["g"]], rtol=0, atol=1e-15)


@pytest.mark.parametrize("r", [2, 3, 5, 8, 12, 20, 60])
def test_legendre_matches_another_programs_table(r, reference):
    bank, table = mw.filter_bank(f"legendre{r}"), reference(f"alpert{r:02}")
    assert_allclose(bank.h, table["h"], rtol=0, atol=1e-15)
    assert_allclose(bank.g * row_signs(bank.g, table["g"]), table["g"], rtol=0, atol=1e-15)


@pytest.mark.parametrize("r", [1, 2, 3, 8, 21, 60])
def test_legendre_against_gauss_quadrature(r):
    def phi(x, count):
        return legendre.legvander(2 * x - 1, count - 1).T * np.sqrt(2 * np.c_[:count] + 1)

    nodes, weights = legendre.leggauss(2 * r)
    x = (nodes + 1) / 2
    # Row n of these two taps expands the Legendre function of degree n in the fine functions.
    taps = np.array([phi((x + k) / 2, 2 * r) * weights @ phi(x, r).T / 8**0.5 for k in (0, 1)])
    bank = mw.filter_bank(f"legendre{r}")
    assert_allclose(bank.h, taps[:, :r], rtol=0, atol=1e-12)
    moments = np.einsum("kij,knj->in", bank.g, taps)
    assert_allclose(np.tril(moments, r - 1), 0, atol=1e-12)
    assert orthogonality_error(bank.h, bank.g) < 1e-15


@pytest.mark.parametrize("r", [1, 2, 3, 6, 11])
def test_alperts_wavelets_are_what_the_general_completion_gives(r):
    bank = mw.filter_bank(f"alpert{r}")
    assert_allclose(mw.complete(bank.exact_h).g, bank.g, rtol=0, atol=1e-15)


def test_high_legendre_orders_keep_h_exact_and_g_in_floats():
    assert highpass(mw.filter_bank("legendre20")).is_exact
    assert lowpass(mw.filter_bank("legendre21")).is_exact
    assert mw.filter_bank("legendre21").exact_g is None


@pytest.mark.parametrize("name", ["haar", "db1", "db2", "db3", "db4", "db38", "sym5", "coif17"])
def test_scalar_bank_is_pywavelets(name):
    bank, wavelet = mw.filter_bank(name), pywt.Wavelet(name)
    assert_array_equal([bank.h.ravel(), bank.g.ravel()], [wavelet.rec_lo, wavelet.rec_hi])


@pytest.mark.parametrize("name", pywt.wavelist("bior") + pywt.wavelist("rbio"))
def test_biorthogonal_bank_is_pywavelets_by_name_and_as_an_object(name):
    wavelet = pywt.Wavelet(name)
    for bank in map(mw.filter_bank, (name, wavelet)):
        filters = [bank.dual.h[::-1], bank.dual.g[::-1], bank.h, bank.g]
        assert_allclose(np.squeeze(filters), wavelet.filter_bank, rtol=0, atol=3e-16)


def test_hermite_interpolates_values_and_slopes():
    phi, _, x = mw.cascade("hermite", level=4)
    t = x - 2
    cubics = np.array([1 + 2 * abs(t), t]) * np.maximum(1 - abs(t), 0) ** 2
    assert_allclose(phi, cubics, rtol=0, atol=1e-14)
    report = mw.analyze("hermite")
    assert (report.approximation_order, report.sobolev) == (4, pytest.approx(2.5, abs=1e-9))
    assert report.dual.approximation_order >= 2
    assert report.dual.cascade_converges


def refinement_defect(bank, phi):
    """How far the functions on [0, 1] are from φ((x + k)/2) = √2 H_k φ(x)."""
    x = np.linspace(0, 1, 4 * bank.multiplicity)
    return max(np.abs(phi((x + k) / 2) - 2**0.5 * bank.h[k] @ phi(x)).max() for k in (0, 1))


@pytest.mark.parametrize("r", [1, 2, 3, 8, 21])
def test_chebyshev_refines_the_chebyshev_polynomials(r):
    def phi(x):
        return chebyshev.chebvander(2 * x - 1, r - 1).T * np.where(np.c_[:r], 2**0.5, 1)

    bank = mw.filter_bank(f"chebyshev{r}")
    assert refinement_defect(bank, phi) < 1e-12
    assert mw.approximation_order(bank.dual) == r


@pytest.mark.parametrize("r", [1, 2, 3, 8, 21])
def test_interpolating_refines_the_lagrange_polynomials(r):
    nodes, weights = legendre.leggauss(r)

    def phi(x):
        lagrange = legendre.legvander(2 * x - 1, r - 1) @ np.linalg.inv(
            legendre.legvander(nodes, r - 1)
        )
        return (lagrange / np.sqrt(weights / 2)).T

    bank = mw.filter_bank(f"interpolating{r}")
    assert refinement_defect(bank, phi) < 1e-12
    assert bank.is_orthogonal


def test_daubechies_past_the_tables_comes_from_the_pipeline():
    bank = mw.filter_bank("db39")
    h = bank.h.ravel()
    assert (bank.name, bank.taps) == ("db39", 78)
    assert_allclose(
        np.correlate(h, h, "full")[77:],
        mw.product_filter("db39").coefficients.ravel(),
        rtol=0,
        atol=1e-15,
    )
    assert_array_equal(bank.g.ravel(), h[::-1] * (-1) ** np.arange(78))
    # A minimum-phase filter has its energy at the front, like its neighbour in the table.
    assert abs(h.argmax() - np.argmax(pywt.Wavelet("db38").rec_lo)) <= 1


def test_common_banks_load_without_sympy():
    code = (
        "import sys, mwdesign as mw; [mw.filter_bank(n) for n in ('ghm', 'db2', 'db4', 'alpert4')];"
        "sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
