import numpy as np
import pytest

import mwdesign as mw
from tests.transform.banks import bank, noise, rounded

X = noise(64)
TRANSFORMS = [mw.dwt, mw.wavedec, mw.wavedecn, mw.integer_wavedec, mw.denoise]


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize(
    "make",
    [
        lambda: mw.FilterBank(bank("ghm").h + 1e-3 / 3, bank("ghm").g),
        lambda: mw.FilterBank(bank("ghm").h, bank("ghm").h),
        lambda: mw.FilterBank([1, 1], [1, -1]),
        lambda: "dmey",
    ],
)
def test_a_bank_that_is_not_orthogonal(transform, make):
    with pytest.raises(mw.InvalidFilterError, match="not orthogonal"):
        transform(np.arange(3), make())


@pytest.mark.parametrize("name", ["broken_haar", "broken_legendre8"])
def test_broken_tables_in_real_use(reference, name):
    table = reference(name)
    with pytest.raises(mw.InvalidFilterError, match=r"orthogonality error is 0\.[45]"):
        mw.wavedec(X, mw.FilterBank(table["h"], table["g"]))


@pytest.mark.parametrize("name", ["cl3", "legendre20", "db20"])
def test_eight_digits_are_enough(name):
    assert np.abs(mw.waverec(mw.wavedec(X, rounded(name, 8), level=2)) - X).max() < 1e-12


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ([], "empty"),
        (np.zeros((0, 8), int), "empty"),
        (3, "single number"),
        (["1", "2"], "array of numbers"),
        ([1, None], "array of numbers"),
        ([[1, 2], [3]], "differ in length"),
        (np.ma.masked_equal([1, 2, 3, 4], 2), "masked"),
    ],
)
def test_bad_data(transform, data, cause):
    with pytest.raises(mw.MwdesignError, match=cause):
        transform(data, "ghm")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mode": "mirror"}, "mode must be"),
        ({"mode": ("zero", "zero")}, "one for each"),
        ({"level": -1}, "level must be"),
        ({"level": 1.5}, "level must be"),
        ({"level": 10**9}, "level must be"),
        ({"axis": 1}, "no axis 1"),
        ({"axis": 0.0}, "whole number"),
        ({"prefilter": "best"}, "prefilter must be"),
        ({"prefilter": True}, "prefilter must be"),
        ({"prefilter": np.eye(3)}, "2 x 2"),
        ({"prefilter": [[1, 0], [0]]}, "ragged"),
        ({"prefilter": [[1, np.nan], [0, 1]]}, "finite"),
        ({"prefilter": [[1, 1], [1, 1]]}, "cannot be undone"),
        ({"prefilter": [np.eye(2), np.eye(2) / 2]}, "cannot be undone"),
        ({"wavelet": "cl2", "prefilter": "interpolating"}, "no interpolating prefilter"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(mw.MwdesignError, match=cause) as caught:
        mw.wavedec(X, **{"wavelet": "ghm", **options})
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize("axes", [(0, -2), (0,), (0, 1, 1), ()])
def test_an_image_needs_two_different_axes(axes):
    with pytest.raises(mw.MwdesignError, match="2 different axes"):
        mw.wavedec2(np.eye(8), "ghm", axes=axes)


@pytest.mark.parametrize("container", [lambda c: c, list])
@pytest.mark.parametrize("entry", [0, 1, 2])
@pytest.mark.parametrize("damage", [lambda c: c[:-1], lambda c: c[:-4], lambda c: c[None]])
def test_mismatched_shapes(container, entry, damage):
    coeffs = container(mw.wavedec(X, "ghm", level=2))
    coeffs[entry] = damage(coeffs[entry])
    with pytest.raises(mw.MwdesignError, match="do not match"):
        mw.waverec(coeffs, "ghm")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda c: mw.waverec(list(c)), "does not remember"),
        (lambda c: mw.waverec(c, "cl3"), "made with the wavelet"),
        (lambda c: mw.waverec(c, "ghm", "zero"), "made with the mode"),
        (lambda c: mw.waverec(c, prefilter=None), "another prefilter"),
        (lambda c: mw.waverec(list(c), "ghm", "periodization"), "do not match"),
        (lambda c: mw.waverec2(c), "three arrays"),
        (lambda c: mw.waverecn([c[0], {"x": c[1]}], "ghm"), "has the key"),
        (lambda c: mw.waverecn([c[0], {"dd": c[1]}], "ghm"), "does not belong"),
        (lambda c: mw.waverec([], "ghm"), "empty"),
        (lambda c: mw.waverec(c[0], "ghm"), "must be a list"),
        (lambda c: mw.idwt(None, None, "ghm"), "All the coefficients are None"),
        (lambda c: mw.idwt([1, 2], [3, 4], "ghm"), "too short"),
        (lambda c: mw.integer_waverec(c), "integer_wavedec returned"),
        (lambda c: mw.waverec(mw.integer_wavedec([1, 2], "haar")), "integer_waverec"),
    ],
)
def test_bad_reconstructions(call, cause):
    with pytest.raises(mw.MwdesignError, match=cause):
        call(mw.wavedec(X, "ghm", level=2))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mw.wavedec(X, "ghm", prefilter=[np.eye(2), np.ones((2, 3))]), "differ in shape"),
        (lambda: mw.denoise(X, sigma=10**400), "finite number"),
    ],
)
def test_arguments_that_numpy_cannot_convert(call, cause):
    with pytest.raises(mw.MwdesignError, match=cause):
        call()


@pytest.mark.parametrize("axis", [None, (0,)])
def test_dwt_takes_the_axes_that_wavedec_takes(axis):
    assert np.array_equal(mw.dwt(X, "ghm", axis=axis), mw.wavedec(X, "ghm", level=1, axis=axis))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_overflow_is_not_silent(dtype):
    largest = np.full(64, np.finfo(dtype).max)
    with pytest.warns(mw.AccuracyWarning, match="overflowed"):
        mw.wavedec(largest, "ghm")
    with pytest.warns(mw.AccuracyWarning, match="overflowed"):
        mw.idwt(largest, largest, "haar")


def test_a_number_in_place_of_the_wavelet():
    with pytest.raises(mw.InvalidFilterError, match="order of the arguments"):
        mw.denoise(np.arange(64.0), 0.5)
