"""NumPy and MATLAB files as other programs write them."""

import io
import pickle
import zipfile

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import mwdesign as mw
from mwdesign.io.filters.extensions import MAX_BINARY_BYTES

P = mw.product_filter("chui-lian").coefficients


@pytest.fixture(params=["npz", "compressed npz", "mat", "compressed mat"])
def stored(request, tmp_path):
    """Save variables as NumPy or SciPy does, and return the path."""

    def store(**variables):
        path, compressed = tmp_path / f"filter.{request.param[-3:]}", " " in request.param
        if path.suffix == ".mat":
            savemat(path, variables, do_compression=compressed)
        else:
            (np.savez_compressed if compressed else np.savez)(path, **variables)
        return path

    return store


def last(taps):
    return np.moveaxis(taps, 0, 2)


@pytest.mark.parametrize("layout", [np.asarray, last, np.hstack, np.vstack])
@pytest.mark.parametrize("name", ["ghm", "kck", "legendre3"])
def test_the_tap_axis_of_a_bank_is_found(stored, name, layout):
    bank = mw.filter_bank(name)
    assert mw.load(stored(H=layout(bank.h), g=layout(bank.g))) == mw.FilterBank(bank.h, bank.g)


@pytest.mark.parametrize(
    "variables",
    [{"P": P}, {"p": last(P)}, {"mine": last(P), "r": 2}, {"P0": P[0], "P1": P[1]}],
)
def test_the_tap_axis_of_a_product_filter_is_found(stored, variables):
    assert mw.load(stored(**variables)) == mw.ProductFilter(P)


def test_an_axis_that_the_mathematics_leaves_open_is_asked_for(stored):
    p = np.zeros((2, 2, 2))
    p[0, 0, 0], p[0, 1, 1], p[1, 1, 0] = 9, 1, 2
    path = stored(P=p)
    with pytest.raises(mw.FileFormatError, match=r"both readings.*tap_axis"):
        mw.load(path)
    assert mw.load(path, tap_axis="first") == mw.ProductFilter(p)
    assert mw.load(path, tap_axis=-1) == mw.ProductFilter(np.moveaxis(p, 2, 0))


def test_a_stated_axis_that_cannot_be_is_refused(stored):
    with pytest.raises(mw.FileFormatError, match="taps along the last"):
        mw.load(stored(H=mw.filter_bank("ghm").h), tap_axis="last")


@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (np.array([1, 4, 6, 4, 1], ">i2"), mw.ProductFilter([6, 4, 1])),
        (np.array([[2, -1j]]), mw.ProductFilter([2, -1j])),
        (np.float32([1, 0.5]), mw.ProductFilter([1.0, 0.5], tol=2.0**-24)),
        (np.asfortranarray(P), mw.ProductFilter(P)),
    ],
)
def test_bare_product_filters(tmp_path, array, expected):
    np.save(tmp_path / "p.npy", array)
    assert mw.load(tmp_path / "p.npy") == expected


def test_a_bare_h_is_recognized_and_completed(tmp_path):
    ghm = mw.filter_bank("ghm")
    np.save(tmp_path / "h.npy", last(ghm.h))
    assert np.array_equal(mw.load(tmp_path / "h.npy").h, ghm.h)


def test_saved_files_have_each_program_s_own_layout(tmp_path):
    ghm = mw.filter_bank("ghm")
    for extension in ("mat", "npz", "npy"):
        mw.save(ghm, tmp_path / f"ghm.{extension}")
    assert np.array_equal(loadmat(tmp_path / "ghm.mat")["h"], last(ghm.h))
    assert np.array_equal(np.load(tmp_path / "ghm.npy")["g"], ghm.g)
    with np.load(tmp_path / "ghm.npz") as archive:
        assert np.array_equal(archive["h"], ghm.h)
        assert "sqrt(2)" in str(archive["normalization"])


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"a": P, "b": P}, "unclear which"),
        ({"P": np.ones((2, 3, 4))}, "square matrices"),
        ({"P": np.array([1, np.nan])}, "NaN"),
        ({"P": np.zeros((0, 2, 2))}, "empty"),
        ({"P0": P[0], "P2": P[1]}, "P1 is missing"),
        ({"H": np.ones(50_000)}, "limit"),
        ({"P": np.array([1.0, [2.0, 3.0]], dtype=object), "x": P}, "pickled|Cell arrays"),
        ({"P": np.zeros(MAX_BINARY_BYTES + 1, np.uint8)}, "limit"),
    ],
)
def test_refusals(stored, variables, cause):
    with pytest.raises(mw.MwdesignError, match=cause):
        mw.load(stored(**variables))


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_nothing_is_unpickled(tmp_path, written):
    trap = Trap(tmp_path / "sprung")
    np.save(tmp_path / "objects.npy", np.array([trap]), allow_pickle=True)
    for path in (tmp_path / "objects.npy", written(pickle.dumps(trap), "pickle.npy")):
        with pytest.raises(mw.FileFormatError):
            mw.load(path)
    assert not trap.path.exists()


def test_a_header_that_claims_a_huge_array_is_refused(read):
    header = io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(header, fields)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("p.npy", header.getvalue())
    with pytest.raises(mw.FileFormatError, match="limit"):
        read(archive.getvalue(), "filter.npz")


@pytest.mark.parametrize("start", [b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", b"# Created by"])
def test_other_mat_formats_say_how_to_save(read, start):
    with pytest.raises(mw.FileFormatError, match="-v7"):
        read(start + bytes(200), "filter.mat")
