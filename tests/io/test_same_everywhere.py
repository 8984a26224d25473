"""One table gives one answer, whatever it comes in."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from openpyxl import Workbook
from scipy.io import savemat

import mwdesign as mw
from mwdesign.cli import main

EXTENSIONS = [".txt", ".csv", ".json", ".m", ".xlsx", ".mat", ".npz"]


def write_workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def write_table(path, spell=repr, **filters):
    """As another program would. Text shows the digits of `spell`, and the others their values."""
    texts = {key: np.frompyfunc(spell, 1, 1)(taps) for key, taps in filters.items()}
    values = {key: table.astype(float) for key, table in texts.items()}
    if path.suffix == ".mat":
        savemat(path, {key: np.moveaxis(taps, 0, 2) for key, taps in values.items()})
    elif path.suffix == ".npz":
        np.savez(path, **values)
    elif path.suffix == ".json":
        path.write_text(json.dumps({key: table.tolist() for key, table in texts.items()}))
    elif path.suffix == ".xlsx":
        write_workbook(
            path, taps=[r for key, f in values.items() for r in [[key], *np.vstack(f).tolist()]]
        )
    else:
        form, gap = ("{} = [{}];", " ") if path.suffix == ".m" else ("{}\n{}", ", ")
        blocks = (
            form.format(key, "\n".join(map(gap.join, np.vstack(f)))) for key, f in texts.items()
        )
        path.write_text("\n".join(blocks))
    return path


@pytest.mark.parametrize("labels", ["H", "HG"])
@pytest.mark.parametrize(
    ("name", "form", "scale"),
    [
        ("ghm", "{:.5f}", 2**0.5),
        ("cl3", "{:g}", 1),
        ("cl2", "{:.4f}", 2**-0.5),
        ("sa4", "{:.7g}", 2**0.5),
        ("db4", "{:.4g}", 2**-0.5),
        ("legendre3", "{:.7f}", 1),
    ],
)
def test_a_rounded_bank(tmp_path, name, form, scale, labels):
    true, truth = mw.filter_bank(name), mw.analyze(name)
    filters = {key: scale * getattr(true, key.lower()) for key in labels}
    arrays = [np.vectorize(lambda x: float(form.format(x)))(taps) for taps in filters.values()]
    paths = [write_table(tmp_path / f"t{suffix}", form.format, **filters) for suffix in EXTENSIONS]
    banks = [mw.FilterBank(*arrays) if arrays[1:] else mw.complete(*arrays), *map(mw.load, paths)]
    x = np.random.default_rng(0).normal(size=96)
    expected = np.concatenate(mw.wavedec(x, banks[0]))
    for bank in banks:
        coeffs = mw.wavedec(x, bank)
        assert np.abs(np.concatenate(coeffs) - expected).max() < 1e-9
        assert np.abs(mw.waverec(coeffs) - x).max() < 1e-12
    printed = json.loads(CliRunner().invoke(main, ["analyze", str(paths[0]), "--json"]).stdout)
    for report in (printed, *(vars(mw.analyze(bank)) for bank in (banks[0], banks[-1]))):
        assert report["approximation_order"] == truth.approximation_order
        assert report["coding_gain"] == pytest.approx(truth.coding_gain, abs=1e-3)


def test_a_lone_h_of_ten_digits_gets_its_last_ones_back(tmp_path):
    true = mw.filter_bank("ghm")
    for extension in EXTENSIONS:
        bank = mw.load(write_table(tmp_path / f"t{extension}", "{:.10f}".format, H=true.h))
        assert np.abs(bank.h - true.h).max() < 1e-13
        assert np.abs(bank.g - mw.complete(true.h.round(10)).g).max() < 1e-9


def test_further_zeros_do_not_hide_the_rounding(tmp_path):
    ghm = mw.filter_bank("ghm")
    path = write_table(tmp_path / "long.txt", "{:.15f}".format, H=ghm.h.round(5), G=ghm.g.round(5))
    assert np.abs(mw.load(path).h - ghm.h).max() < 1e-13


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize("name", ["db3", "chui-lian", "ghm"])
def test_both_sides_of_a_product_filter(tmp_path, name, extension):
    p = mw.product_filter(name).coefficients
    both = np.concatenate([p[:0:-1].swapaxes(1, 2), p])
    found = mw.load(write_table(tmp_path / f"p{extension}", P=both))
    assert np.abs(found.coefficients - p).max() < 1e-15
    assert "two-sided" in found.notes[-1]


def test_both_sides_of_a_long_product_filter(tmp_path):
    p = np.array([1, *np.random.default_rng(0).normal(size=100_000) * 1e-5])
    np.save(tmp_path / "p.npy", np.concatenate([p[:0:-1], p]))
    assert np.array_equal(mw.load(tmp_path / "p.npy").coefficients.ravel(), p)


def test_a_workbook_with_a_title_and_closed_forms(tmp_path):
    rows = [["Chui and Lian"], [], [None, "P0"], [None, 1, 0], [None, 0, 1.0], [], [None, "P1"]]
    rows += [[None, 0.5, "-(1+sqrt(7))/8"], [None, "(1+√7)/8", "-sqrt(7)/8"]]
    path = write_workbook(tmp_path / "p.xlsx", About=[["Typed from the paper"]], Taps=rows)
    assert mw.load(path).exact == mw.product_filter("chui-lian").exact


def test_several_sheets_are_listed(tmp_path):
    path = write_workbook(
        tmp_path / "p.xlsx", old=[["P", 2, 1]], new=[["lag", "acf"], [0, 5], [1, 2]]
    )
    with pytest.raises(mw.FileFormatError, match=r"sheet=.*old.*new"):
        mw.load(path)
    assert mw.load(path, sheet="new") == mw.load(path, sheet=2) == mw.ProductFilter([5, 2])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([["P", 9, None, 1]], "Line 1 has an empty cell"),
        ([["P"], [9], [None], [1]], "Line 3 is empty"),
        ([["P"], [9], [1], ["#DIV/0!"]], "Line 4"),
        ([["P", 9, 1, "#N/A"]], "Line 1"),
        ([["P", 9, 1, np.datetime64("2024-01-02").item()]], "date"),
    ],
)
def test_a_lost_cell_of_a_workbook_is_refused(tmp_path, rows, cause):
    with pytest.raises(mw.FileFormatError, match=cause):
        mw.load(write_workbook(tmp_path / "p.xlsx", taps=rows))
