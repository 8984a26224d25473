import pickle

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import mwdesign as mw
from tests.transform.banks import VARIED, assert_close, bank, flat, random_bank

REAL = [name for name in VARIED if not name.startswith("complex")]


def integers(shape, bits=15, dtype=np.int64):
    return np.random.default_rng(0).integers(-(2**bits), 2**bits, shape).astype(dtype)


def assert_same(actual, expected):
    np.testing.assert_array_equal(actual, expected, strict=True)


@pytest.mark.parametrize("shape", [(1,), (203,), (13, 22), (3, 8, 5)], ids=str)
@pytest.mark.parametrize("name", REAL)
def test_lossless_and_close_to_the_float_transform(name, shape):
    x = integers(shape, 23, np.int32)
    coeffs = mw.integer_wavedec(x, bank(name), 2)
    assert_same(mw.integer_waverec(coeffs), x)
    layout = {1: mw.wavedec, 2: mw.wavedec2, 3: mw.wavedecn}[x.ndim]
    expected = layout(x, bank(name), "periodization", 2)
    assert type(coeffs[1]) is type(expected[1])
    assert flat(coeffs).dtype == np.int64
    # In root mean square: where padding repeats a rounding error, the approximation adds it up.
    assert np.sqrt(np.mean((flat(coeffs) - flat(expected)) ** 2)) < 3 + bank(name).multiplicity / 2


@pytest.mark.parametrize("name", ["db38", "coif17", "sym20"])
def test_long_filters_are_factored_accurately(name):
    x = integers(400, 30)
    expected = pywt.wavedec(x, name, "periodization", 1)
    assert_close(flat(mw.integer_wavedec(x, name, 1)), flat(expected), 15)


def test_a_fitted_bank_is_followed_up_to_a_factor_for_each_band():
    x = integers(2000, 20)
    coeffs = mw.integer_wavedec(x, "photo", 2)
    assert_same(mw.integer_waverec(coeffs), x)
    for ours, exact in zip(coeffs, mw.wavedec(x, "photo", "periodization", 2), strict=True):
        factor = ours @ exact / (exact @ exact)
        assert 0.9 < factor < 1
        assert np.std(ours - factor * exact) < 4


@pytest.mark.parametrize(("r", "taps"), [(1, 16), (2, 12), (5, 8)])
def test_random_banks(r, taps):
    wavelet, x = random_bank(r, r, taps), integers(240)
    coeffs = mw.integer_wavedec(x, wavelet, 2)
    assert_same(mw.integer_waverec(coeffs), x)
    assert_close(flat(coeffs), flat(mw.wavedec(x, wavelet, "periodization", 2)), 20)


@pytest.mark.parametrize("name", ["ghm", "cl3", "kck", "legendre3", "db4"])
def test_the_last_digits_of_a_bank_do_not_change_the_integers(name):
    """Another machine's BLAS would move the factorization by as much."""
    moved = mw.FilterBank(bank(name).h * (1 + 2e-16), bank(name).g * (1 - 2e-16))
    ours, theirs = (mw.integer_wavedec(integers(500), each) for each in (name, moved))
    assert_same(flat(ours), flat(theirs))


@given(
    x=arrays.arrays(
        arrays.integer_dtypes(sizes=(8, 16, 32))
        | arrays.unsigned_integer_dtypes(sizes=(8, 16, 32))
        | arrays.boolean_dtypes(),
        arrays.array_shapes(max_dims=3, max_side=12),
    ),
    name=st.sampled_from(["ghm", "kck", "db2", "cheung-dyadic"]),
    level=st.none() | st.integers(0, 4),
    prefilter=st.sampled_from(["auto", None]),
)
def test_any_type_and_shape(x, name, level, prefilter):
    x.flags.writeable = False
    assert_same(mw.integer_waverec(mw.integer_wavedec(x, name, level, prefilter=prefilter)), x)


@pytest.mark.parametrize("name", ["ghm", "cheung-dyadic"])
def test_integers_that_no_float_holds(name):
    x = integers((50, 3), 55)
    coeffs = pickle.loads(pickle.dumps(mw.integer_wavedec(x, name, 2, axes=0)))
    assert_same(mw.integer_waverec(coeffs), x)


@pytest.mark.parametrize("name", ["ghm", "cheung-dyadic"])
@pytest.mark.parametrize(
    "x", [np.full(8, 2**64 - 1, np.uint64), np.full(8, -(2**63)), np.full(4096, 2**58)]
)
def test_overflow_is_refused(x, name):
    with pytest.raises(mw.MwdesignError, match="overflow"):
        mw.integer_wavedec(x, name, 10)


def test_changed_coefficients_do_not_wrap_around():
    coeffs = mw.integer_wavedec(np.full(16, 200, np.uint8), "haar", 2)
    coeffs[0] *= 2
    assert_close(mw.integer_waverec(coeffs), np.full(16, 400), 3)
    coeffs[0][:] = 2**63 - 1
    with pytest.raises(mw.MwdesignError, match="overflow"):
        mw.integer_waverec(coeffs)


def test_the_dyadic_form_is_the_papers_rounded_down():
    h = np.hstack([[[1, 0], [-0.5, 0.5]], [[1, 0], [0.5, 0.5]]])
    g = np.hstack([[[0, 1], [0.5, 0.5]], [[0, -1], [-0.5, 0.5]]])
    assert_close(h, np.diag([2**0.5, 1]) @ np.hstack(bank("cheung").h))
    x = integers(400)
    expected = [np.floor(x.reshape(-1, 4) @ taps.T).ravel() for taps in (h, g)]
    assert_close(mw.integer_wavedec(x, "cheung-dyadic", 1, prefilter=None), expected, 0)


def test_the_dyadic_prefilter_passes_constants():
    assert not flat(mw.integer_wavedec(np.full((37, 50), 77), "Cheung-Dyadic")[1:]).any()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mw.integer_wavedec([1.0, 2.0], "ghm"), "takes integers"),
        (lambda: mw.integer_wavedec([1, 2], bank("complex")), "real bank"),
        (lambda: mw.integer_wavedec([1, 2], "ghm", prefilter="interpolating"), "or None"),
        (lambda: mw.integer_waverec(list(mw.integer_wavedec([1, 2], "haar"))), "remembers"),
        (lambda: mw.wavedec([1, 2], "cheung-dyadic"), "integer_wavedec"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(mw.MwdesignError, match=cause):
        call()
