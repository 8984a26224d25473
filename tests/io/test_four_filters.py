"""Biorthogonal banks and prefilters in files."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import pywt
from scipy.io import savemat

import mwdesign as mw

READABLE = [".json", ".csv", ".txt", ".m", ".npy", ".npz", ".mat"]
VERSION2 = Path(__file__).parents[1] / "released" / "version2"
#: Two taps with a finite inverse.
PREFILTER = [[[1, 0.1], [0, 1]], [[0, 1 / 3], [0, 0]]]
#: LeGall's 5/3 filters, with H summing to 2 and its dual to 1.
LEGALL = [
    ["0", "1/2", "1", "1/2", "0", "0"],
    ["0", "1/4", "1/2", "-3/2", "1/2", "1/4"],
    ["-1/8", "1/4", "3/4", "1/4", "-1/8", "0"],
    ["0", "0", "1/4", "-1/2", "1/4", "0"],
]


def four(bank):
    return np.array([bank.h, bank.g, bank.dual.h, bank.dual.g])


def with_prefilter(name):
    h, g, *dual = four(mw.filter_bank(name))
    return mw.FilterBank(h, g, dual=dual, prefilter=PREFILTER, name="mine")


@pytest.mark.parametrize("extension", READABLE)
@pytest.mark.parametrize("name", ["ghm", "chebyshev2"])
def test_dual_and_prefilter_come_back(tmp_path, name, extension):
    mw.save(bank := with_prefilter(name), path := tmp_path / f"bank{extension}")
    found = mw.load(path)
    assert four(found).tobytes() == four(bank).tobytes()
    assert found.prefilter.tolist() == PREFILTER
    assert found.is_orthogonal == (name == "ghm")


@pytest.mark.parametrize("extension", READABLE[:4])
def test_digits_leave_the_prefilter_whole(tmp_path, extension):
    mw.save(bank := with_prefilter("chebyshev2"), path := tmp_path / f"bank{extension}", digits=6)
    assert np.abs(four(mw.load(path)) - four(bank)).max() <= 5e-6
    assert mw.load(path).prefilter.tolist() == PREFILTER


@pytest.mark.parametrize(
    ("source", "version"),
    [("ghm", 1), ("chui-lian", 1), ("bior1.1", 1), ("bior2.2", 2), (with_prefilter("ghm"), 2)],
)
def test_version_2_is_written_only_where_it_is_needed(tmp_path, source, version):
    mw.save(source, path := tmp_path / "filter.json")
    assert json.loads(path.read_text())["version"] == version


def test_version_2_files_still_open():
    cdf = mw.load(VERSION2 / "biorthogonal.json")
    assert (
        np.abs(mw.to_pywt(cdf).filter_bank - np.array(pywt.Wavelet("bior2.2").filter_bank)).max()
        < 1e-15
    )
    assert str(cdf.dual.exact_h[2][0]) == "3*sqrt(2)/4"
    carrier = mw.load(VERSION2 / "prefilter.json")
    assert (carrier.prefilter.tolist(), carrier.is_orthogonal) == (PREFILTER, True)


@pytest.mark.parametrize("path", sorted(VERSION2.glob("both.*")), ids=lambda path: path.suffix)
def test_version_2_files_of_every_format_still_open(path):
    bank = mw.load(path)
    assert bank == mw.load(VERSION2 / "both.json")
    assert bank.exact_h == mw.filter_bank("chebyshev2").exact_h
    assert (str(bank.exact_g[0][1, 0]), str(bank.dual.exact_h[0][1, 0])) == ("sqrt(3)/6", "-3/4")
    assert (bank.prefilter.tolist(), bank.name) == (PREFILTER, "mine")


def test_a_file_that_lost_its_prefilter_is_refused(read):
    text = (VERSION2 / "both.txt").read_text().partition("prefilter0")[0]
    with pytest.raises(mw.FileFormatError, match="cut short"):
        read(text)


def rows(labels, filters=LEGALL, form="{} = {}"):
    return "\n".join(
        form.format(label, " ".join(f)) for label, f in zip(labels, filters, strict=False)
    )


def columns(header):
    return "\n".join(
        [header, *(",".join([str(k), *row]) for k, row in enumerate(zip(*LEGALL, strict=True)))]
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", rows(["H", "G", "dual_H", "dual_G"])),
        ("a.txt", rows(["h", "g", "Dual H", "Dual G"], form="{}\n{}")),
        ("a.txt", rows(["H", "G", "H\u0303", "G\u0303"])),
        ("a.txt", rows(["H", "G", "H~", "G~"], form="{}: {}")),
        ("a.m", rows(["H", "G", "Ht", "Gt"], form="{} = [{}];")),
        ("a.csv", columns("k,h,g,h_tilde,g tilde")),
        ("a.csv", columns(",h,g,dual_h,dual_g")),
        ("a.json", json.dumps({"h": LEGALL[0], "g": LEGALL[1], "dual": LEGALL[2:]})),
        ("a.json", json.dumps(dict(zip(["h", "g", "h_dual", "g_dual"], LEGALL, strict=True)))),
        (
            "a.txt",
            "H_-1 1/2\nH0 1\nH1 1/2\n"
            + rows([f"G{k}" for k in range(-1, 4)], [[x] for x in LEGALL[1][1:]])
            + "\nH~_-2 -1/8\nH~_-1 1/4\nH~0 3/4\nH~1 1/4\nH~2 -1/8\nG~0 1/4\nG~1 -1/2\nG~2 1/4",
        ),
    ],
)
def test_ways_to_type_four_filters(read, name, text):
    bank = read(text, name)
    assert bank == mw.filter_bank("bior2.2")
    assert sum("rescaled" in note for note in bank.notes) == 4


@pytest.mark.parametrize("names", ["dec_lo dec_hi rec_lo rec_hi", "Lo_D Hi_D Lo_R Hi_R"])
@pytest.mark.parametrize("name", ["bior4.4", "rbio3.3", "db3"])
def test_the_filters_of_pywavelets_and_matlab(tmp_path, name, names):
    variables = dict(zip(names.split(), pywt.Wavelet(name).filter_bank, strict=True))
    savemat(tmp_path / "w.mat", variables)
    bank, x = mw.load(tmp_path / "w.mat"), np.random.default_rng(0).normal(size=64)
    assert np.abs(np.subtract(mw.dwt(x, bank), pywt.dwt(x, name))).max() < 1e-11
    assert bank.is_orthogonal == (name == "db3")


@pytest.mark.parametrize("axis", [0, 2])
@pytest.mark.parametrize("name", ["chebyshev2", "chebyshev3"])
def test_the_tap_axis_of_four_filters_is_found(tmp_path, name, axis):
    filters = four(mw.filter_bank(name))
    np.save(tmp_path / "four.npy", np.moveaxis(filters, 1, 1 + axis))
    assert np.array_equal(four(mw.load(tmp_path / "four.npy")), filters)


def test_the_normalisation_of_jpeg_2000(read):
    """There the analysis lowpass has the gain 1, and the analysis highpass the gain 2."""
    g, dual_g = ["0", "1/8", "1/4", "-3/4", "1/4", "1/8"], ["0", "0", "1/2", "-1", "1/2", "0"]
    cdf = mw.filter_bank("bior2.2")
    assert read(rows(["H", "G", "H~", "G~"], [LEGALL[0], g, LEGALL[2], dual_g])) == cdf
    assert mw.complete(LEGALL[0][1:4], dual=LEGALL[2][:5]) == cdf


def test_a_rounded_table_gets_its_digits_back(read):
    true = four(mw.filter_bank("bior4.4"))
    bank = read(rows(["H", "G", "H~", "G~"], [map("{:.6f}".format, f.flat) for f in true]))
    assert np.abs(four(bank) - true).max() < 1e-6
    assert mw.analyze(bank).reconstruction_error < 1e-14
    assert mw.approximation_order(bank) == mw.approximation_order(bank.dual) == 4


def test_filters_that_do_not_fit_are_refused_with_the_error(read):
    with pytest.raises(mw.InvalidFilterError, match=r"reconstruction error is 0\.25"):
        read(rows(["H", "G", "H~", "G~"]).replace("3/4", "1/2"))


@pytest.mark.parametrize("extension", READABLE)
def test_a_saved_misfit_is_refused_too(tmp_path, extension):
    bank = mw.FilterBank([1, 0], [0, 1], dual=([1, 0.125], [0, 1]))
    with pytest.warns(mw.AccuracyWarning, match="does not fit"):
        mw.save(bank, path := tmp_path / f"bank{extension}")
    with pytest.raises(mw.InvalidFilterError, match=r"error is 0\.12"):
        mw.load(path)


def test_three_filters_are_refused(read):
    with pytest.raises(mw.FileFormatError, match="lacks dual_G"):
        read(rows(["H", "G", "H~"]))


def test_two_masks_are_completed(read):
    bank, cdf = read(rows(["H", "H~"], LEGALL[::2])), mw.filter_bank("bior2.2")
    assert (bank.exact_h, bank.dual.exact_h) == (cdf.exact_h, cdf.dual.exact_h)
    assert mw.analyze(bank).reconstruction_error < 1e-15


def test_a_prefilter_beside_a_lone_h(tmp_path):
    np.savez(tmp_path / "bank.npz", H=mw.filter_bank("ghm").h, prefilter=PREFILTER)
    assert mw.load(tmp_path / "bank.npz").prefilter.tolist() == PREFILTER


def test_latex_shows_all_five(tmp_path):
    mw.save(with_prefilter("chebyshev2"), path := tmp_path / "bank.tex")
    for symbol in ("H", "G", r"\tilde{H}", r"\tilde{G}", "Q"):
        assert rf"\fit{{{symbol}_{{1}} = " in path.read_text()


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
def test_the_c_header_holds_all_five(tmp_path):
    h, g, *dual = four(mw.filter_bank("chebyshev2"))
    mw.save(mw.FilterBank(h, g, dual=dual, prefilter=PREFILTER[0], name="b"), tmp_path / "b.h")
    names = ["b_h", "b_g", "b_dual_h", "b_dual_g", "b_prefilter"]
    body = "".join(f"fwrite({name}, 1, sizeof {name}, stdout);" for name in names)
    (tmp_path / "main.c").write_text(f'#include <stdio.h>\n#include "b.h"\nint main() {{{body}}}')
    subprocess.run(["gcc", "-Wall", "-Werror", "-std=c99", "main.c"], cwd=tmp_path, check=True)
    output = subprocess.run([tmp_path / "a.out"], capture_output=True, check=True).stdout
    assert output == np.concatenate([h, g, *dual, PREFILTER[:1]]).tobytes()


@pytest.mark.parametrize("suffix", [".json", ".npz"])
def test_dual_is_read_as_the_functions_take_it(tmp_path, suffix):
    cdf, path = mw.filter_bank("bior2.2"), tmp_path / f"bank{suffix}"
    h, g, *dual = four(cdf)[..., 0, 0].tolist()
    for members in ({"h": h, "g": g, "dual": dual}, {"h": h, "dual": dual[0]}):
        np.savez(path, **members) if suffix == ".npz" else path.write_text(json.dumps(members))
        assert np.array_equal(four(mw.load(path)), four(cdf))


def test_numbers_under_an_unknown_name_are_not_dropped_silently(tmp_path, read):
    ghm = mw.filter_bank("ghm")
    members = {"h": ghm.h.tolist(), "g": ghm.g.tolist(), "q": PREFILTER, "order": 2}
    np.savez(tmp_path / "bank.npz", **members)
    for bank in (mw.load(tmp_path / "bank.npz"), read(json.dumps(members), "bank.json")):
        assert bank.notes == ("Not read as filters: 'q'.",)
    assert "Not read as filters: 'hd', 'gd'." in read(columns("k,h,g,hd,gd"), "bank.csv").notes


@pytest.mark.parametrize("name", ["bior2.2", "db4"])
def test_four_rows_without_labels_are_refused(tmp_path, name):
    np.savetxt(tmp_path / "rows.txt", pywt.Wavelet(name).filter_bank)
    with pytest.raises(mw.FileFormatError, match="Four filters need labels"):
        mw.load(tmp_path / "rows.txt")


def test_taps_as_keys_of_json(read):
    assert read('{"P0": 1, "P1": "1/2"}', "p.json") == mw.product_filter("haar")
    taps = {f"H{k}": tap.tolist() for k, tap in enumerate(mw.filter_bank("ghm").h)}
    assert np.array_equal(read(json.dumps(taps), "h.json").h, mw.filter_bank("ghm").h)
