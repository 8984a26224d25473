"""`complete`, against known banks, PyWavelets and an independent test of orthogonality."""

import re

import numpy as np
import pytest
import pywt
import sympy
from hypothesis import given
from hypothesis import strategies as st

import mwdesign as mw
from mwdesign.construct.completion import wavelets as completion
from mwdesign.construct.completion.reflections import Parity, mirrored
from mwdesign.numerics.gauss_newton import orthogonalize, orthonormality, solve
from tests.construct.random_filters import (
    blocked,
    orthogonality,
    random_filter,
    random_filter_with_centres,
    random_symmetric_filter,
    symmetric_about,
)

seeds = st.integers(0, 2**32)
#: The axis (twice the centre) and the sign of each φ_i.
PARITIES = {
    "ghm": [(1, 1), (2, 1)],
    "cl2": [(2, 1), (2, -1)],
    "cl3": [(3, 1), (3, -1)],
    "sa4": [(3, 1), (3, -1)],
    "kck": [(1, 1), (1, -1)],
    "cheung": [(1, 1), (1, -1)],
}
SOUND_TABLES = [
    *(f"alpert{n:02}" for n in (2, 3, 5, 8, 12, 20, 60)),
    *("bat_o1", "bat_o2", "bat_o3", "cl2", "cl3", "donovan3", "ghm", "sa4"),
]


def distance_up_to_row_signs(g, truth):
    signs = np.sign(np.einsum("kij,kij->i", g, truth))
    return np.abs(g * signs[:, None] - truth).max()


def is_exactly_orthogonal(bank):
    taps = [h.col_join(g) for h, g in zip(bank.exact_h, bank.exact_g, strict=True)]
    size = 2 * bank.multiplicity
    return all(
        sum(
            (a * b.H for a, b in zip(taps, taps[lag:], strict=False)),
            -sympy.eye(size) * int(lag == 0),
        )
        .expand()
        .is_zero_matrix
        for lag in range(0, bank.taps, 2)
    )


def coupled_centres(rng):
    """An orthogonal filter with random parities, by Gauss-Newton steps from random taps."""
    r, taps = rng.integers(2, 5), rng.integers(3, 9)
    axes = taps - 2 + rng.integers(-2, 3, r)
    phi = [Parity(int(axis), int(rng.choice([1, -1]))) for axis in axes]
    h = rng.normal(size=(taps, r, r)) / np.sqrt(taps * r)
    (h,), error = solve(lambda f: [orthonormality(f), mirrored(f, phi, phi) - f], h)
    if error > 1e-15:
        return coupled_centres(rng)
    return h, [(parity.axis, parity.sign) for parity in phi]


@given(seeds, st.integers(1, 6), st.integers(1, 8), st.booleans())
def test_random_paraunitary_filters(seed, r, half, complex_data):
    h = random_filter(np.random.default_rng(seed), r, 2 * half, complex_data)
    bank = mw.complete(h)
    assert np.array_equal(bank.h, h)
    assert np.iscomplexobj(bank.g) == complex_data
    assert orthogonality(bank) < 2e-14


@pytest.mark.parametrize(
    ("r", "taps", "tilt"), [(6, 16, None), (2, 32, None), (2, 16, 0.1), (3, 12, 1e-4)]
)
def test_tiny_end_taps(r, taps, tilt):
    h = random_filter(np.random.default_rng(1), r, taps, rank=r, tilt=tilt)
    assert orthogonality(mw.complete(h)) < 2e-14


@pytest.mark.parametrize("r", [2, 4])
@pytest.mark.parametrize("name", ["db2", "db10", "db38", "coif10"])
def test_a_determinant_that_vanishes_identically(name, r):
    h = blocked(pywt.Wavelet(name).rec_lo, r)
    assert abs(np.linalg.det(np.tensordot(np.exp(0.7j * np.arange(len(h))), h, 1))) < 1e-14
    assert orthogonality(mw.complete(h)) < 2e-14


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("name", PARITIES)
def test_classical_banks_get_symmetric_wavelets_of_their_own_length(name, exact):
    known = mw.filter_bank(name)
    bank = mw.complete(known.exact_h if exact else known.h)
    assert bank.taps == known.taps
    assert is_exactly_orthogonal(bank) if exact else orthogonality(bank) < 1e-14
    assert all(symmetric_about(row, PARITIES[name]) for row in bank.g.swapaxes(0, 1))
    overlaps = np.abs(np.einsum("kij,klj->il", bank.g, known.g))
    assert np.allclose(np.sort(overlaps), [0, 1], rtol=0, atol=1e-14)


@given(seeds, st.lists(st.sampled_from([1, -1]), min_size=2, max_size=4), st.integers(1, 8))
def test_random_symmetric_filters(seed, signs, half):
    h = random_symmetric_filter(np.random.default_rng(seed), signs, 2 * half, seed % 2)
    bank = mw.complete(h)
    assert orthogonality(bank) < 2e-14
    phi = [(len(h) - 1, sign) for sign in signs]
    assert all(symmetric_about(row, phi) for row in bank.g.swapaxes(0, 1))


@pytest.mark.parametrize(("first", "second"), [("ghm", "kck"), ("cl3", "ghm"), ("cl2", "sa4")])
def test_several_centres(first, second):
    h = np.zeros((4, 4, 4))
    for start, name in ((0, first), (2, second)):
        block = mw.filter_bank(name).h
        h[: len(block), start : start + 2, start : start + 2] = block
    bank = mw.complete(h)
    assert orthogonality(bank) < 1e-14
    phi = PARITIES[first] + PARITIES[second]
    assert all(symmetric_about(row, phi) for row in bank.g.swapaxes(0, 1))


@pytest.mark.parametrize("seed", range(12))
def test_random_filters_with_several_centres(seed):
    h, phi = random_filter_with_centres(np.random.default_rng(seed))
    bank = mw.complete(h)
    assert orthogonality(bank) < 2e-14
    assert all(symmetric_about(row, phi) for row in bank.g.swapaxes(0, 1))


@pytest.mark.parametrize("seed", [0, 1, 2, 26, 209, 216])
def test_coupled_centres(seed):
    """From seed 26 on, the symmetric G is a little less nearly orthogonal than another."""
    h, phi = coupled_centres(np.random.default_rng(seed))
    bank = mw.complete(h)
    assert orthogonality(bank) < 1e-12
    assert all(symmetric_about(row, phi) for row in bank.g.swapaxes(0, 1))


@pytest.mark.parametrize("r", [2, 3, 6])
def test_legendre_gives_alperts_wavelets_in_closed_form(r):
    alpert = mw.filter_bank(f"legendre{r}")
    bank = mw.complete(alpert.exact_h)
    assert is_exactly_orthogonal(bank)
    assert distance_up_to_row_signs(bank.g, alpert.g) == 0


@pytest.mark.parametrize(("r", "limit"), [(3, 1e-13), (8, 1e-13), (20, 5e-12)])
def test_legendre_in_floats_gives_alperts_wavelets(r, limit):
    # Rounding H moves the high moments: at r = 20 by 1e-14 to 5e-13, depending on the BLAS.
    alpert = mw.filter_bank(f"legendre{r}")
    assert distance_up_to_row_signs(mw.complete(alpert.h).g, alpert.g) < limit


@pytest.mark.parametrize("r", [40, 50, 60])
def test_wavelets_that_floats_cannot_determine_come_with_their_error(r):
    alpert = mw.filter_bank(f"legendre{r}")
    bank = mw.complete(alpert.h)
    assert orthogonality(bank) < 1e-14
    stated = float(re.search(r"about (\S+)\. ", bank.notes[0])[1])
    assert 0.01 < distance_up_to_row_signs(bank.g, alpert.g) / stated < 100


def test_high_precision_takes_over_from_closed_forms(monkeypatch):
    monkeypatch.setattr(completion, "_EFFORT", 10)
    alpert = mw.filter_bank("legendre12")
    bank = mw.complete(alpert)
    assert bank.exact_h == alpert.exact_h
    assert bank.exact_g is None
    assert "No closed form" in bank.notes[0]
    assert distance_up_to_row_signs(bank.g, alpert.g) == 0


def test_exact_complex_data():
    q = sympy.Matrix([[3, 4 * sympy.I], [4 * sympy.I, 3]]) / 5
    assert is_exactly_orthogonal(mw.complete([q * h * q.H for h in mw.filter_bank("ghm").exact_h]))


def test_exact_numbers_beyond_square_roots():
    c, s = sympy.cos(1), sympy.sin(1)
    q = sympy.Matrix([[c, s], [-s, c]])
    bank = mw.complete([q * h * q.T for h in mw.filter_bank("cl2").exact_h])
    assert bank.exact_h is not None
    assert orthogonality(bank) < 1e-15


@pytest.mark.parametrize("name", ["haar", "db2", "db38", "sym5", "coif3"])
def test_scalar_filters_follow_pywavelets(name):
    wavelet = pywt.Wavelet(name)
    assert mw.complete(wavelet.rec_lo).g.ravel().tolist() == wavelet.rec_hi


@pytest.mark.parametrize(
    ("h", "taps"), [([1], 2), ([np.eye(2)], 2), ([0, 0.6, 0.8], 3), ([0.6, 0.8j, 0], 3)]
)
def test_odd_lengths(h, taps):
    bank = mw.complete(h)
    assert bank.taps == taps
    assert orthogonality(bank) < 1e-15


@pytest.mark.parametrize("padding", [(0, 1), (1, 0), (2, 3)])
def test_padding_h_pads_g(padding):
    h, widths = mw.filter_bank("cl3").h, (padding, (0, 0), (0, 0))
    assert np.array_equal(mw.complete(np.pad(h, widths)).g, np.pad(mw.complete(h).g, widths))


def test_the_same_from_run_to_run_and_the_input_is_unchanged():
    h = random_filter(np.random.default_rng(5), 3, 16, rank=3)
    before = h.copy()
    assert mw.complete(h) == mw.complete(h)
    assert np.array_equal(h, before)


@pytest.mark.parametrize("digits", [8, 12])
@pytest.mark.parametrize("name", ["ghm", "cl3", "legendre5", "db4"])
def test_rounded_tables_are_accepted_with_a_note(name, digits):
    h = mw.filter_bank(name).h
    bank = mw.complete(h.round(digits))
    assert np.array_equal(bank.h, h.round(digits))
    assert np.abs(bank.g - mw.complete(h).g).max() < 100 * 10.0**-digits
    assert f"{orthogonality(bank):.1e}" in bank.notes[0]


@pytest.mark.parametrize(
    ("h", "message"),
    [
        ([0.5, 0.7, 0.5], "up to 0.25"),
        ([1, 1], "1.4142136 times an orthogonal filter"),
        ([0.4830, 0.8365, 0.2241, -0.1274], "more than its digits explain"),
        ([0, 0], "not orthogonal"),
        ([1e200, 1e200], "not orthogonal"),
        (np.zeros((300, 2, 2)), "limited to"),
    ],
)
def test_refusals(h, message):
    with pytest.raises(mw.InvalidFilterError, match=message):
        mw.complete(h)


def test_a_bank_keeps_its_name():
    assert mw.complete("GHM").name == "ghm"
    assert mw.complete("ghm", name="mine").name == "mine"


@pytest.mark.parametrize("name", SOUND_TABLES)
def test_other_programs_tables(reference, name):
    assert orthogonality(mw.complete(reference(name)["h"])) < 2e-14


@pytest.mark.parametrize("name", ["ghm", "cl3", "legendre6", "db10"])
def test_orthogonalize_moves_no_further_than_the_rounding(name):
    h = mw.filter_bank(name).h
    polished = orthogonalize(h.round(7))
    assert np.linalg.norm(polished - h.round(7)) < 2 * np.linalg.norm(h - h.round(7))
    assert orthogonality(mw.complete(polished)) < 2e-14


@pytest.mark.parametrize(("r", "taps"), [(2, 8), (3, 6)])
def test_rational_filters_get_closed_forms(r, taps):
    rng = np.random.default_rng(taps)
    identity = sympy.eye(2 * r)

    def projector():
        v = sympy.Matrix(rng.integers(1, 5, 2 * r) * rng.choice([1, -1], 2 * r))
        return v * v.T / v.dot(v)

    a = [(identity - 2 * projector())[:r, :]]
    for _ in range(taps // 2 - 1):
        delayed, zero = projector(), 0 * a[0]
        a = [
            x * (identity - delayed) + y * delayed
            for x, y in zip([*a, zero], [zero, *a], strict=True)
        ]
    assert is_exactly_orthogonal(mw.complete([half for x in a for half in (x[:, :r], x[:, r:])]))
