"""What `save` writes: that it comes back, and that other programs can use it."""

import csv
import json
import os
import re
import shutil
import stat
import subprocess
from itertools import cycle, product
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import mwdesign as mw
from mwdesign.core.bank import filters_of
from mwdesign.io.filters.extensions import WRITERS

READABLE = [".json", ".csv", ".txt", ".m", ".npy", ".npz", ".mat"]
TEXT = READABLE[:4]
VERSION1 = Path(__file__).parents[1] / "released" / "version1"
NAME = '=1+1,@A1;-2 "x" */ ??/ \\input{a} $&#%_^~ ü本😀\r\nP0\u2028\t\\u0041 '

each_format = pytest.mark.parametrize("extension", READABLE)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")

    def save(obj, extension, **options):
        mw.save(obj, folder / f"filter{extension}", **options)
        return folder / f"filter{extension}"

    return save


def bits(*arrays):
    return [(array.shape, array.dtype, array.tobytes()) for array in arrays]


@pytest.mark.parametrize(
    ("name", "extension"),
    [
        *zip(mw.wavelist(), cycle(READABLE)),
        *product(["ghm", "cl3", "kck", "sym5", "bior2.2", "bior4.4", "chebyshev3"], READABLE),
    ],
)
def test_the_catalogue_comes_back(saved, name, extension):
    bank = mw.filter_bank(name)
    found = mw.load(saved(bank, extension))
    assert (found.name, found.reference, found.notes) == (bank.name, bank.reference, bank.notes)
    assert found == bank
    for ours, theirs in zip(filters_of(found), filters_of(bank), strict=True):
        assert bits(ours.values) == bits(theirs.values)


floats = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([-0.0, 0.5, 1e22])
entries = st.sampled_from([(float, floats), (complex, st.builds(complex, floats, floats))])


@each_format
@given(st.data(), st.integers(1, 3), st.integers(1, 3))
def test_floats_come_back_bit_for_bit(saved, extension, data, taps, r):
    h, g = (
        data.draw(arrays(dtype, (taps, r, r), elements=elements))
        for dtype, elements in (data.draw(entries), data.draw(entries))
    )
    bank = mw.FilterBank(h, g)
    found = mw.load(saved(bank, extension))
    assert bits(found.h, found.g) == bits(bank.h, bank.g)
    assert (found.exact_h, found.name) == (None, None)


@each_format
@pytest.mark.parametrize(
    "p",
    [
        mw.ProductFilter([1.0, 0.455719], tol=5e-7, name="rounded", notes=["one, two", "three"]),
        mw.ProductFilter([3, 2, 1], tol=0),
        mw.ProductFilter([[[2, 0], [0, 2]]], name=""),
        mw.ProductFilter(["9", "(1+2i)/3", "sqrt(2+sqrt(2))", "exp(1)*cos(pi/7)", "2^(1/3)"]),
    ],
)
def test_product_filters_come_back(saved, p, extension):
    found = mw.load(saved(p, extension))
    assert (found, found.exact, found.name, found.notes) == (p, p.exact, p.name, p.notes)


@each_format
def test_a_saved_bank_is_never_rescaled(saved, extension):
    bank = mw.FilterBank([1, 1], [1.0, -1.0])
    assert mw.load(saved(bank, extension)) == bank


@each_format
@given(st.text() | st.just(NAME))
def test_any_name_comes_back(saved, extension, name):
    found = mw.load(saved(mw.FilterBank([1], [2], name=name, notes=[name]), extension))
    assert (found.name, found.notes, found.h.item()) == (name, (name,), 1)


@pytest.mark.parametrize("separator", ",;\t")
def test_a_spreadsheet_finds_no_formula(saved, separator):
    ghm = mw.filter_bank("ghm")
    path = saved(mw.FilterBank(ghm.exact_h, ghm.exact_g, name=NAME), ".csv")
    rows = csv.reader(path.read_text("utf-8").splitlines(), delimiter=separator)
    cells = [cell.strip() for row in rows for cell in row]
    assert not [cell for cell in cells if re.match(r"[=+@]|-(?![\d.]+$)", cell)]


def test_a_csv_survives_a_spreadsheet(saved, read):
    rows = csv.reader(saved("ghm", ".csv").read_text().splitlines())
    resaved = (";".join([*row, *[""] * 6][:6]) for row in rows if "reference" not in row[0])
    text = re.sub(
        r"0\.\d+", lambda m: f"{float(m[0]):.15g}".replace(".", ","), "\r\n".join(resaved)
    )
    assert read(text, "resaved.csv").exact_h == mw.filter_bank("ghm").exact_h


@pytest.mark.parametrize("extension", WRITERS)
def test_every_file_states_its_normalization(saved, extension):
    assert b"ormalization" in saved("haar", extension).read_bytes()


@pytest.mark.parametrize("extension", [*TEXT, ".h"])
@pytest.mark.parametrize("digits", [5, 60, 5000])
def test_digits_are_correct(saved, extension, digits):
    with mpmath.workdps(digits + 20):
        expected = mpmath.nstr(3 * mpmath.sqrt(2) / 10, digits, strip_zeros=False)
    path = saved("ghm", extension, digits=digits)
    assert re.search(rf"{expected}\D", path.read_text())
    if extension in TEXT:
        assert np.abs(mw.load(path).h - mw.filter_bank("ghm").h).max() <= 10.0**-digits


def test_few_digits_become_the_tol(saved):
    assert mw.load(saved("chui-lian", ".txt", digits=6)).tol == 5e-6
    assert mw.load(saved("chui-lian", ".json", digits=6)) == mw.product_filter("chui-lian")


@pytest.mark.parametrize(
    ("obj", "extension", "digits", "cause"),
    [
        (mw.FilterBank([0.1], [0.2]), ".txt", 30, "made up"),
        ("ghm", ".npz", 30, "float64"),
        ("ghm", ".txt", 10**9, "from 1 to 10000"),
        ("ghm", ".xlsx", None, "no known format"),
        (np.ones(2), ".json", None, "ProductFilter"),
        ("ghn", ".json", None, "ghm"),
        (mw.ProductFilter(np.zeros((1, 800, 800))), ".json", None, "Use .npz"),
    ],
)
def test_refusals_write_nothing(tmp_path, obj, extension, digits, cause):
    with pytest.raises(mw.MwdesignError, match=cause):
        mw.save(obj, tmp_path / f"filter{extension}", digits=digits)
    assert not list(tmp_path.iterdir())


@each_format
def test_a_factor_of_lower_rank_gives_its_product_back(saved, extension):
    p = mw.ProductFilter(np.multiply.outer([5.0, 2.0], np.ones((2, 2))))
    found = mw.load(saved(mw.factorize(p), extension), kind="product")
    assert np.abs(found.coefficients - p.coefficients).max() < 1e-14


def test_a_factor_keeps_its_digits(saved):
    with mpmath.workdps(60):
        expected = mpmath.nstr((1 + mpmath.sqrt(3)) / mpmath.sqrt(32), 40)
    text = saved(mw.factorize("db2", digits=40), ".json").read_text()
    assert expected in text
    assert "exact_h" not in text


def test_a_closed_form_that_cannot_be_read_back_is_left_out(saved):
    import sympy

    with pytest.warns(mw.AccuracyWarning, match="floats only"):
        path = saved(mw.ProductFilter([sympy.EulerGamma]), ".json")
    assert mw.load(path).coefficients.item() == np.euler_gamma


def test_version_1_files_still_open():
    bank = mw.load(VERSION1 / "bank.json")
    assert bank.exact_h == mw.FilterBank(["1/√2", "1/√2"], [0, 0]).exact_h
    assert bits(bank.g) == bits(np.reshape([0.5 + 0.5j, -0.5 - 0.5j], (2, 1, 1)))
    assert (bank.name, bank.reference, bank.notes) == ("haar", "Haar, 1910", ("G is turned.",))
    assert mw.load(VERSION1 / "exact-product.json").exact == mw.product_filter("chui-lian").exact
    assert mw.load(VERSION1 / "rounded-product.json") == mw.ProductFilter([1, 0.455719], tol=5e-7)
    assert mw.load(VERSION1 / "factor.json", kind="product") == mw.ProductFilter([5.0, 2.0])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3, "h": "anything"}, "version 3, from a newer"),
        ({"version": None}, "'version'"),
        ({"kind": []}, "'kind'"),
        ({"g": None}, "consists of H and G"),
        ({"h": [[[0.7]], [[0.7]]]}, "disagree with its closed forms"),
        ({"h": [[[0.7]], [0.7]]}, "ragged"),
        ({"h": [[[[0.7]]]]}, "limit is 3 levels"),
        ({"g": [[[0.7]], [[None]]]}, r"g\[1\]\[0\]\[0\]"),
    ],
)
def test_edited_json_is_refused(read, change, cause):
    fields = json.loads((VERSION1 / "bank.json").read_text()) | change
    with pytest.raises(mw.FileFormatError, match=cause):
        read(json.dumps(fields), "bank.json")


def test_latex_has_the_paper_s_closed_forms(saved):
    text = " ".join(saved("chui-lian", ".tex").read_text().split())
    matrix = r"4 & -1 - \sqrt{7} \\ 1 + \sqrt{7} & -\sqrt{7}"
    assert rf"P_{{1}} = \frac{{1}}{{8}}\begin{{bmatrix}} {matrix} \end{{bmatrix}}" in text


def test_latex_puts_any_common_root_in_front(saved):
    p = mw.ProductFilter([[["5/√34", "1/√34"], ["1/√34", "3/√34"]]])
    assert r"\frac{\sqrt{34}}{34}\begin{bmatrix}" in saved(p, ".tex").read_text()


def test_a_name_stays_text_in_latex(saved):
    text = saved(mw.FilterBank([1], [2], name=NAME), ".tex").read_text("ascii")
    assert r"\textbackslash{}input\{a\} \$\&\#\%\_" in text
    assert r"\input" not in text


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
def test_the_c_header_compiles_to_the_same_bits(saved, tmp_path):
    ghm = mw.filter_bank("ghm")
    header = saved(mw.FilterBank(ghm.h, ghm.g, name=f"my bank{' ' * 3}{NAME}"), ".h")
    prefix = re.search(r"double (\w+)_h\[", header.read_text("ascii"))[1]
    (tmp_path / "main.c").write_text(
        f'#include <stdio.h>\n#include "{header}"\nint main(void) {{\n'
        f"fwrite({prefix}_h, 1, sizeof {prefix}_h, stdout); fputs({prefix.upper()}_NAME, stdout);}}"
    )
    subprocess.run(["gcc", "-Wall", "-Werror", "-std=c99", "main.c"], cwd=tmp_path, check=True)
    output = subprocess.run([tmp_path / "a.out"], capture_output=True, check=True).stdout
    assert output == ghm.h.tobytes() + f"my bank   {NAME}".encode()


@pytest.mark.skipif(os.name != "posix", reason="Windows does not read HOME")
def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    mw.save("haar", "~/haar.json")
    assert mw.load("~/haar.json") == mw.load(tmp_path / "haar.json") == mw.filter_bank("haar")


def test_coefficients_come_back_and_are_no_filter(saved):
    x = np.random.default_rng(0).normal(size=101)
    path = saved(mw.wavedec(x, "ghm"), ".npz")
    assert np.abs(mw.waverec(mw.load(path)) - x).max() < 1e-14
    with pytest.raises(mw.FileFormatError, match="coefficients of a transform"):
        mw.load(path, kind="bank")
    with pytest.raises(ValueError, match="Leave digits out"):
        saved(mw.wavedec(x, "ghm"), ".npz", digits=5)


@each_format
def test_a_long_product_filter_comes_back(saved, extension):
    degree = 100_000 if extension in (".npz", ".mat", ".npy", ".json") else 10_001
    p = mw.ProductFilter([1, *np.random.default_rng(0).normal(size=degree) * 1e-5])
    assert bits(mw.load(saved(p, extension)).coefficients) == bits(p.coefficients)


@each_format
def test_a_bank_keeps_its_tol_and_is_not_moved(saved, extension):
    ghm = mw.filter_bank("ghm")
    bank = mw.FilterBank(ghm.h.round(5), ghm.g.round(5), tol=1e-5)
    found = mw.load(saved(bank, extension))
    assert (found, found.tol, found.notes) == (bank, 1e-5, ())


def test_a_failed_write_leaves_the_old_file(written, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    path = written("old", "bank.json")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(mw.FileFormatError, match="No space"):
        mw.save("haar", path)
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_permissions_and_links_are_as_after_an_ordinary_write(written, tmp_path):
    ordinary, private = written("", "ordinary.json"), written("", "private.json")
    private.chmod(0o640)
    (tmp_path / "link.json").symlink_to(private)
    mw.save("haar", tmp_path / "new.json")
    mw.save("haar", tmp_path / "link.json")
    assert (tmp_path / "new.json").stat().st_mode == ordinary.stat().st_mode
    assert (stat.S_IMODE(private.stat().st_mode), mw.load(private).name) == (0o640, "haar")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("none/a.json", "does not exist"), ("folder.json", "a folder"), ("file/a.json", "directory")],
)
def test_paths_that_cannot_be_written(tmp_path, name, cause):
    (tmp_path / "folder.json").mkdir()
    (tmp_path / "file").touch()
    with pytest.raises(mw.FileFormatError, match=cause):
        mw.save("haar", tmp_path / name)
