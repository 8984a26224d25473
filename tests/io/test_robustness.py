"""Whatever a file holds, a reader returns or raises one of the package's errors."""

import warnings
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mwdesign as mw
from mwdesign.io.filters.extensions import MAX_TEXT_BYTES

PIECES = [
    *"0129.,;\t\n\n  +-*/^()[]{}=:'\"#%√i",
    *("P0", "P1", "P_-1", "H0", "H1", "G0", "h", "P", "0.455719", "1e308", "sqrt(", "eye(", "..."),
    *("filter,tap,row,column,value\n", "P,0,1,1,", "k h\n", "sep=", '"p":', "nan", "time,x\n"),
    *("dual_H", "dual G0", "dec_lo", "prefilter", "H = 1 1\n", "G = 1 -1\n"),
]
CDF = mw.filter_bank("bior2.2")
BANK = mw.FilterBank(CDF.exact_h, CDF.g, dual=(CDF.dual.h, CDF.dual.g), prefilter=[[2]])
texts = st.lists(st.sampled_from(PIECES), max_size=25).map("".join)
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 3), st.binary(max_size=3)), max_size=3)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


def damage(path, changes):
    data = bytearray(path.read_bytes())
    for where, length, new in changes:
        start = int(where * len(data))
        data[start : start + length] = new
    path.write_bytes(data)


def check_filter(path):
    with suppress(mw.MwdesignError), warnings.catch_warnings():
        warnings.simplefilter("ignore", mw.AccuracyWarning)
        found = mw.load(path)
        assert np.isfinite(
            found.h if isinstance(found, mw.FilterBank) else found.coefficients
        ).all()


@pytest.mark.parametrize("extension", [".txt", ".m", ".json"])
@settings(max_examples=200)
@given(texts | st.text(max_size=20))
def test_any_text(folder, extension, text):
    path = folder / f"any{extension}"
    path.write_bytes(text.encode())
    check_filter(path)


@pytest.mark.parametrize("extension", [".json", ".csv", ".txt", ".m", ".npy", ".npz", ".mat"])
@settings(max_examples=60)
@given(edits)
def test_damaged_banks(folder, extension, changes):
    mw.save(BANK, path := folder / f"bank{extension}")
    damage(path, changes)
    check_filter(path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("empty.csv", "", "empty"),
        ("filter.docx", "1", "extension '.docx'"),
        ("filter.xlsx", "1", "not a workbook"),
        ("cut.json", '{"h": [1,\n', "line 2"),
        ("deep.json", "[" * 100_000, "nested too deeply"),
        ("twice.json", '{"h": [1], "H": [2]}', "twice"),
        ("other.json", '{"a": 1}', "no coefficients"),
        ("mangled.json", '{"format": "mwdesgin", "kind": "product filter", "p": [1]}', "'format'"),
        ("mangled.txt", "# format: mwdesign2\nP0 = 1", "'format'"),
        ("imag.csv", "k,h,g,imag\n0,1,1,0\n1,1,-1,1", "whose imaginary parts"),
        ("word.txt", "\nP0 = " + "(" * 1_000_000, "Line 2 .*limit"),
        ("costly.txt", "P = " + " ".join(f"(√2+√3+√5+√7+√11+{k})^9" for k in range(999)), "limit"),
        ("long.txt", "1\n" * 2_000_000, "limit"),
        ("wide.txt", "1 " * 5_000_000, "limit"),
        ("huge.txt", " " * (MAX_TEXT_BYTES + 1), "limit is 16 MB"),
    ],
    ids=lambda text: text[:12],
)
def test_unusable_files(read, name, content, cause):
    with pytest.raises(mw.FileFormatError, match=f"{name}: .*{cause}"):
        read(content, name)


@pytest.mark.parametrize(("name", "cause"), [("missing.json", "no such file"), (".", "folder")])
def test_paths_that_cannot_be_read(tmp_path, name, cause):
    with pytest.raises(mw.FileFormatError, match=cause):
        mw.load(tmp_path / name)


@pytest.mark.parametrize("option", [{"kind": "p"}, {"tap_axis": 1}, {"tol": -1}, {"decimal": ";"}])
def test_bad_options(read, option):
    with pytest.raises(ValueError, match=next(iter(option))):
        read("P = 2 1", **option)
