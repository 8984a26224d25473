"""Files that users typed and tables of other programs, where that folder is present."""

import numpy as np
import pytest

import mwdesign as mw
from mwdesign.numerics.polynomials import orthogonality_error


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("chui-lian.txt", "chui-lian"),
        ("chui-lian-matlab.m", "chui-lian"),
        ("cheung-pasted.txt", "cheung"),
        ("db2-two-sided.txt", "db2"),
    ],
)
def test_exact_product_filters(shared, file, name):
    assert mw.load(shared / "inputs" / file).exact == mw.product_filter(name).exact


@pytest.mark.parametrize(
    ("file", "error"), [("chui-lian-spreadsheet.csv", 1e-12), ("chui-lian-six-decimals.csv", 1e-5)]
)
@pytest.mark.filterwarnings("ignore::mwdesign.AccuracyWarning")
def test_rounded_product_filters_design(shared, file, error):
    bank = mw.design(mw.load(shared / "inputs" / file))
    assert np.abs(bank.h - mw.filter_bank("kck").h).max() < error
    assert orthogonality_error(bank.h, bank.g) < 1e-14


def test_mask_with_sum_two(shared):
    bank = mw.load(shared / "inputs" / "cl2-sum-two.txt")
    assert mw.sobolev(bank) == pytest.approx(1.0546, abs=1e-4)
    assert "rescaled" in bank.notes[0]


def test_a_rounded_bank_is_restored(shared):
    bank, ghm = mw.load(shared / "inputs" / "ghm-six-decimals.m"), mw.filter_bank("ghm")
    assert np.abs([bank.h - ghm.h, bank.g - ghm.g]).max() < 1e-6
    assert orthogonality_error(bank.h, bank.g) < 1e-14
    assert "moved by" in bank.notes[0]


def test_refused_files(shared):
    with pytest.raises(mw.FileFormatError, match="line 6"):
        mw.load(shared / "inputs" / "ragged.txt")
    with pytest.raises(mw.InvalidFilterError, match=r"-0\.2"):
        mw.design(mw.load(shared / "inputs" / "not-positive.txt"))


@pytest.mark.parametrize(
    "name",
    [
        *(f"alpert{n:02}" for n in (2, 3, 5, 8, 12, 20, 60)),
        *("bat_o1", "bat_o2", "bat_o3", "cl2", "cl3", "donovan3", "ghm", "sa4"),
        *("broken_haar", "broken_legendre8"),
    ],
)
def test_tables_load_as_they_are(shared, reference, name):
    bank, table = mw.load(shared / "reference" / f"{name}.json"), reference(name)
    assert bank == mw.FilterBank(table["h"], table["g"])
    assert bank.reference == table["source"]
