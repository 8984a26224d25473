"""Lists of coefficients in .npz files."""

import json
from functools import partial

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import mwdesign as mw
from mwdesign.io.decompositions import named_bands
from mwdesign.transform import prefilter

SIGNAL = np.random.default_rng(0).normal(size=101)
GHM = mw.filter_bank("ghm")
BANKS = {
    "orthogonal": GHM,
    "biorthogonal": mw.filter_bank("hermite"),
    "short table": mw.filter_bank("bior4.4"),
    "rounded": mw.FilterBank(GHM.h.round(5), GHM.g.round(5)),
    "with a prefilter": mw.FilterBank(GHM.h, GHM.g, prefilter=[[1, 0.25], [0, 1]]),
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("bands") / "bands.npz"


def again(coeffs, path):
    mw.save(coeffs, path)
    return mw.load(path)


def contents(coeffs):
    bands = {name: (a.dtype, a.shape, a.tobytes()) for name, a in named_bands(coeffs).items()}
    return [type(level) for level in coeffs], bands


def rewrite(path, drop="", **changes):
    """Change members of the header or of its recipe, and leave one array out."""
    with np.load(path) as file:
        arrays = {name: file[name] for name in file if name != drop}
    if "mwdesign" in arrays:
        header = json.loads(arrays["mwdesign"].item())
        for key, value in changes.items():
            (header if key in header else header["recipe"])[key] = value
        arrays["mwdesign"] = json.dumps(header)
    np.savez_compressed(path, **arrays)


@pytest.mark.parametrize("bank", BANKS)
@pytest.mark.parametrize(
    ("forward", "inverse", "shape"),
    [
        (partial(mw.wavedec, level=3), mw.waverec, (101,)),
        (partial(mw.wavedec, mode="zero", axis=0, prefilter=None), mw.waverec, (67, 3)),
        (partial(mw.wavedec2, mode=("periodization", "reflect"), level=2), mw.waverec2, (33, 41)),
        (partial(mw.wavedec2, level=0), mw.waverec2, (5, 6)),
        (partial(mw.wavedecn, level=1, axes=(2, 0)), mw.waverecn, (21, 2, 19)),
        (partial(mw.swt, level=2, norm=True), mw.iswt, (48,)),
        (partial(mw.swt2, level=1), mw.iswt2, (16, 24)),
    ],
)
def test_every_float_transform_comes_back(path, forward, inverse, shape, bank):
    x = np.random.default_rng(1).normal(size=shape)
    loaded = again(coeffs := forward(x, BANKS[bank]), path)
    assert contents(loaded) == contents(coeffs)
    assert np.abs(inverse(loaded) - x).max() < 1e-13
    assert np.array_equal(inverse(loaded, BANKS[bank]), inverse(coeffs))


@given(
    st.sampled_from([*BANKS.values(), "cheung-dyadic", "db4", "chebyshev3"]),
    st.lists(st.integers(1, 19), min_size=1, max_size=3),
    st.sampled_from(["bool", "u1", ">i2", "i4"]),
    st.integers(0, 2),
)
def test_integers_come_back_bit_for_bit(path, bank, shape, dtype, level):
    x = np.random.default_rng(2).integers(0, 2**31, shape).astype(dtype)
    loaded = again(coeffs := mw.integer_wavedec(x, bank, level), path)
    assert contents(loaded) == contents(coeffs)
    restored = mw.integer_waverec(loaded)
    assert (restored.dtype.name, restored.tolist()) == (x.dtype.name, x.tolist())


@pytest.mark.parametrize("x", [SIGNAL.astype("f4"), SIGNAL + 1j * SIGNAL[::-1]])
def test_the_type_is_kept(path, x):
    restored = mw.waverec(again(mw.wavedec(x, "cl2"), path))
    assert restored.dtype == x.dtype
    assert np.abs(restored - x).max() < 30 * np.finfo(x.dtype).eps


def test_a_complex_bank(path):
    bank = mw.complete(["1+I", "3+I", "3-I", "1-I"], dual_order=3)
    assert np.abs(mw.waverec(again(mw.wavedec(SIGNAL, bank), path)) - SIGNAL).max() < 1e-13


def test_the_pairs_of_one_level(path):
    assert np.abs(mw.idwt(*again(mw.dwt(SIGNAL, "cl3"), path)) - SIGNAL).max() < 1e-13
    image = SIGNAL[:99].reshape(9, 11)
    assert np.abs(mw.idwt2(again(mw.dwt2(image, "cl3"), path)) - image).max() < 1e-13


def test_a_list_that_was_edited(path):
    coeffs = mw.wavedec(SIGNAL, "ghm", level=3)[:-1]
    coeffs[1] = None
    loaded = again(coeffs, path)
    assert loaded[1] is None
    assert np.array_equal(mw.waverec(loaded), mw.waverec(coeffs))
    loaded[2][:] = 0
    assert not again(loaded, path)[2].any()


def test_the_inverse_does_not_depend_on_the_prefilter_that_is_derived_now(path):
    mw.save(mw.wavedec(SIGNAL, BANKS["with a prefilter"]), path)
    with np.load(path) as file:
        (scheme,) = json.loads(file["mwdesign"].item())["recipe"]["schemes"]
    rewrite(path, schemes=[scheme | {"carried": False}])
    assert prefilter.make_prefilter("auto", GHM).taps.tolist() != scheme["auto"]["real"]
    assert np.abs(mw.waverec(mw.load(path)) - SIGNAL).max() < 1e-13


def test_numpy_and_pywavelets_alone_can_undo_a_scalar_transform(path):
    mw.save(mw.wavedec(SIGNAL, "db3", level=2), path)
    with np.load(path, allow_pickle=False) as file:
        header = json.loads(file["mwdesign"].item())
        bands = [file[name] for name in header["bands"]]
    assert (header["version"], header["bands"]) == (1, ["cA2", "cD2", "cD1"])
    (scheme,), (length,) = header["recipe"]["schemes"], header["recipe"]["lengths"]
    restored = pywt.waverec(bands, scheme["name"], scheme["mode"])[:length]
    assert np.abs(restored - SIGNAL).max() < 1e-13


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 2}, "version 2.*Upgrade"),
        ({"drop": "cD2"}, "'cD2' is missing"),
        ({"transform": "packets"}, "'packets' is unknown"),
        ({"lengths": [101, 101]}, "axes do not match"),
        ({"levels": 10**9}, "levels"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(path, changes, message):
    mw.save(mw.wavedec(SIGNAL, "ghm", level=3), path)
    rewrite(path, **changes)
    with pytest.raises(mw.MwdesignError, match=message):
        mw.load(path)


def test_steps_that_cannot_be_undone_are_refused(path):
    mw.save(mw.integer_wavedec(range(32), "haar"), path)
    rewrite(path, first={"multiplicity": 1, "start": 0, "gain": 2, "steps": [["lift", 0, 0, 1.0]]})
    with pytest.raises(mw.FileFormatError, match="cannot be undone"):
        mw.load(path)


@pytest.mark.parametrize(
    ("forward", "name"),
    [(mw.wavedec, "cD1"), (mw.wavedec, "cA2"), (mw.wavedec2, "cH1"), (mw.wavedecn, "ad2")],
)
def test_a_lost_band_is_not_taken_for_zeros_in_a_file_without_a_header(path, forward, name):
    mw.save(forward(SIGNAL[:100].reshape(10, 10), "haar", level=2), path)
    rewrite(path, drop="mwdesign")
    rewrite(path, drop=name)
    with pytest.raises(mw.FileFormatError, match=f"'{name}' is missing"):
        mw.load(path)


@given(st.data())
def test_a_changed_byte_never_gives_other_samples(path, data):
    mw.save(mw.integer_wavedec(range(32), "db2"), path)
    damaged = bytearray(path.read_bytes())
    damaged[data.draw(st.integers(0, len(damaged) - 1))] ^= data.draw(st.integers(1, 255))
    path.write_bytes(damaged)
    try:
        loaded = mw.load(path)
    except mw.FileFormatError:
        return
    assert mw.integer_waverec(loaded).tolist() == list(range(32))


def test_what_cannot_be_saved_or_read_as_asked(path):
    coeffs = mw.wavedec(SIGNAL, "ghm")
    with pytest.raises(mw.FileFormatError, match=r"saved as \.npz"):
        mw.save(coeffs, path.with_suffix(".json"))
    with pytest.raises(mw.MwdesignError, match="Leave digits out"):
        mw.save(coeffs, path, digits=6)
    with pytest.raises(mw.MwdesignError, match=r"coeffs\[:\] = bands"):
        mw.save(list(coeffs), path)
    mw.save(coeffs, path)
    with pytest.raises(mw.FileFormatError, match="not a filter"):
        mw.load(path, kind="bank")
