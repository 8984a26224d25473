"""Banks from other programs and from print."""

import json

import numpy as np
import pytest
import pywt

import mwdesign as mw
from mwdesign.numerics.polynomials import orthogonality_error


def labelled(label, taps, spell=repr, first=0):
    blocks = (
        "\n".join([f"{label}{k}", *(" ".join(map(spell, row)) for row in tap)])
        for k, tap in enumerate(np.asarray(taps).tolist(), first)
    )
    return "\n".join(blocks) + "\n"


@pytest.mark.parametrize(
    ("factor", "note"),
    [
        (2**0.5, "sqrt(2) times too large"),
        (2**-0.5, "sqrt(2) times too small"),
        (2, "2 times too large"),
        (0.5, "2 times too small"),
    ],
)
def test_other_normalizations_are_undone_and_noted(read, factor, note):
    ghm = mw.filter_bank("ghm")
    bank = read(labelled("H", factor * ghm.h) + labelled("G", factor * ghm.g))
    assert np.abs([bank.h - ghm.h, bank.g - ghm.g]).max() < 3e-16
    assert [note in text for text in bank.notes] == [True, True]


def test_an_exact_mask_is_rescaled_and_completed_exactly(read):
    bank = read("(1+√3)/4 (3+√3)/4 (3-√3)/4 (1-√3)/4")
    assert bank.exact_g is not None
    assert np.abs(bank.g.ravel() - pywt.Wavelet("db2").rec_hi).max() < 2e-16


@pytest.mark.parametrize("places", [4, 6, 10])
@pytest.mark.parametrize(("name", "order"), [("db4", 4), ("ghm", 2), ("cl3", 3)])
def test_a_printed_h_gets_its_digits_back(read, name, order, places):
    true = mw.filter_bank(name)
    bank = read(labelled("H", true.h, f"{{:.{places}f}}".format))
    assert np.abs(bank.h - true.h).max() < 1e-13
    assert orthogonality_error(bank.h, bank.g) < 1e-14
    assert mw.approximation_order(bank) == order
    assert "moved by" in bank.notes[0]


def test_a_broken_bank_loads_unchanged(read):
    h, g = 1.1 * mw.filter_bank("cl2").h, mw.filter_bank("cl2").g
    bank = read(json.dumps({"h": h.tolist(), "g": g.tolist(), "source": "a book"}), "old.json")
    assert bank == mw.FilterBank(h, g)
    assert (bank.name, bank.reference, bank.notes) == ("old", "a book", ())


def test_an_h_that_is_not_orthogonal_is_refused_or_squared(read):
    with pytest.raises(mw.InvalidFilterError, match="not orthogonal"):
        read("H = 2 1")
    assert read("H = 2 1", kind="product") == mw.ProductFilter([5, 2])


def test_kind_chooses_and_labels(read):
    assert isinstance(read("P = 2 1\nH = 1 1", kind="bank"), mw.FilterBank)
    assert read("1 1", kind="product") == mw.ProductFilter([1, 1])
    with pytest.raises(mw.FileFormatError, match="not a bank"):
        read("P = 2 1", kind="bank")


def test_taps_keep_their_places_relative_to_each_other(read):
    bank = read("H_-2 1\nH_-1 1\nG0 1\nG1 -1")
    assert (bank.h.ravel() * 2**0.5).round(12).tolist() == [1, 1, 0, 0]
    assert (bank.g.ravel() * 2**0.5).round(12).tolist() == [0, 0, 1, -1]
    assert bank.exact_g[0].is_zero_matrix


def test_columns_of_a_scalar_bank(read):
    db3 = pywt.Wavelet("db3")
    rows = (f"{k}\t{h!r}\t{g!r}" for k, (h, g) in enumerate(zip(*db3.filter_bank[2:], strict=True)))
    assert read("\n".join(["k\th\tg", *rows])) == mw.FilterBank(db3.rec_lo, db3.rec_hi)


@pytest.mark.parametrize("name", ["haar", "db2", "sym5", "bior2.2", "bior4.4", "rbio3.5"])
@pytest.mark.parametrize("mode", ["periodization", "symmetric"])
def test_to_pywt_is_pywavelets_own(name, mode):
    x = np.random.default_rng(0).normal(size=50)
    ours, theirs = (pywt.dwt(x, wavelet, mode) for wavelet in (mw.to_pywt(name), name))
    assert np.abs(np.subtract(ours, theirs)).max() < 1e-14
    assert np.abs(pywt.idwt(*ours, mw.to_pywt(name), mode) - x).max() < 1e-11
    assert mw.to_pywt(name).orthogonal == pywt.Wavelet(name).orthogonal


def test_to_pywt_reconstructs_with_an_odd_number_of_taps():
    db2 = mw.filter_bank("db2")
    wavelet = mw.to_pywt(mw.FilterBank([0, *db2.h.ravel()], [0, *db2.g.ravel()]))
    x = np.random.default_rng(0).normal(size=64)
    assert np.abs(pywt.waverec(pywt.wavedec(x, wavelet), wavelet) - x).max() < 1e-14


@pytest.mark.parametrize(
    ("bank", "cause"),
    [
        ("ghm", "multiplicity 2"),
        (mw.FilterBank([1, 1], [1, -1]), "not orthogonal"),
        (mw.FilterBank([1, 1], [1, -1], dual=([1, 0], [0, 1])), "does not fit its dual"),
        (mw.FilterBank([1j, 0], [0, 1]), "complex"),
    ],
)
def test_to_pywt_refusals(bank, cause):
    with pytest.raises(mw.InvalidFilterError, match=cause):
        mw.to_pywt(bank)
