"""What users pickled with a release opens in every later one. The fixtures never change."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import mwdesign as mw

STORED = Path(__file__).with_name("8c947bd")


def stored(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


def test_an_integer_transform_of_an_image():
    image, restored = np.load(STORED / "image.npy"), mw.integer_waverec(stored("integer"))
    assert restored.dtype == image.dtype
    assert np.array_equal(restored, image)


def test_a_float_transform_of_an_image():
    assert np.abs(mw.waverec2(stored("wavedec2")) - np.load(STORED / "image.npy")).max() < 1e-11


def test_a_bank_with_its_closed_forms():
    bank, designed = stored("bank"), mw.design("chui-lian")
    assert (bank, hash(bank)) == (designed, hash(designed))
    assert (bank.exact_h, bank.exact_g) == (designed.exact_h, designed.exact_g)
    assert mw.analyze(bank).approximation_order == 1


@pytest.mark.parametrize(
    "case",
    [
        "nested roots",
        "own prefilter",
        "interpolating",
        "no prefilter",
        "eight digits",
        "float bank",
    ],
)
def test_float_transforms_of_a_signal(case):
    others = stored("others")
    assert np.abs(mw.waverec(others["floats"][case]) - others["signal"]).max() < 1e-11


def test_a_transform_with_a_bank_and_a_mode_for_each_axis():
    others = stored("others")
    assert np.abs(mw.waverecn(others["wavedecn"]) - others["volume"]).max() < 1e-11


@pytest.mark.parametrize("name", ["cheung-dyadic", "ghm", "db4", "cl3", "legendre3"])
def test_integer_transforms_of_a_signal_keep_their_bits(name):
    others = stored("others")
    coeffs = others["integers"][name]
    assert np.array_equal(mw.integer_waverec(coeffs), others["signal"])
    for then, now in zip(coeffs, mw.integer_wavedec(others["signal"], name), strict=True):
        assert np.array_equal(then, now)


def test_other_values():
    others = stored("others")
    assert others["product"] == mw.ProductFilter([1, 0.4999], tol=1e-4)
    assert others["product"].tol == 1e-4
    assert others["factorization"].exact_h == mw.factorize("chui-lian", exact=True).exact_h
    assert "1.500000" in repr(others["analysis"])
    assert others["analysis"].as_dict()["approximation_order"] == 2
