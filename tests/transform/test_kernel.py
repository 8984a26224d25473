"""Every compiled form that this processor runs, against the NumPy kernel."""

import os
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mwdesign as mw
from mwdesign.transform.boundary import MODES, Boundary
from mwdesign.transform.kernel import compiled
from mwdesign.transform.kernel.band import Band, Leg, numpy_product, step
from tests.transform.banks import assert_close, bank, flat, kernel, noise

COMPILED = compiled.FORMS[1:]
needs_compiled = pytest.mark.skipif(not COMPILED, reason="the kernel is not compiled")
BANKS = ["haar", "db4", "sym5", "bior2.2", "ghm", "cl3", "legendre3", "legendre8", "complex"]


def typed(shape, dtype, seed=0):
    x = noise(shape, seed)
    return (x + 1j * noise(shape, seed + 1) if np.dtype(dtype).kind == "c" else x).astype(dtype)


def assert_agree(actual, expected):
    assert actual.dtype == expected.dtype
    assert_close(actual, expected, 64 * np.finfo(actual.dtype).eps * np.abs(expected).max())


@st.composite
def views(draw, dtypes="fdFD"):
    """An array of one to four axes, in any order in memory, with gaps and reversals."""
    ndim = draw(st.integers(1, 4))
    longest = [3000, 130, 30, 9][ndim - 1]
    shape = draw(st.tuples(*[st.integers(1, 4) | st.integers(1, longest)] * ndim))
    steps = draw(st.tuples(*[st.sampled_from([1, 1, 1, -1, 2])] * ndim))
    x = typed(np.abs(steps) * shape, draw(st.sampled_from(dtypes)))
    return x[tuple(slice(None, None, each) for each in steps)].transpose(
        draw(st.permutations(range(ndim)))
    )


@pytest.mark.skipif("MWDESIGN_EXPECT_COMPILED" not in os.environ, reason="only CI insists")
def test_the_compiled_kernel_is_the_one_in_use():
    assert compiled.kernel_name().startswith("C, ")


@pytest.mark.parametrize("form", COMPILED)
@settings(max_examples=100)
@given(x=views(), data=st.data())
def test_any_band_along_any_axis(form, x, data):
    sizes = data.draw(st.tuples(*[st.integers(1, most) for most in (7, 3, 5, 3, 8)]))
    _, _, made, sources, taken = sizes
    is_complex = x.dtype.kind == "c" and data.draw(st.booleans())
    basis = np.linalg.qr(typed((2, 2), "D" if is_complex else "d"))[0]
    boundary = Boundary(
        data.draw(st.sampled_from(MODES)), 2, 2, data.draw(st.sampled_from([None, basis]))
    )
    start, skip = data.draw(st.integers(-20, 3)), data.draw(st.integers(0, made - 1))
    band = Band(typed(sizes, "D" if is_complex else "d"), boundary, start, skip)
    axis = data.draw(st.integers(0, x.ndim - 1))
    length = max(x.shape[axis] * made // taken + data.draw(st.integers(-5, 9)), 1)
    arrays = [x, *(typed(x.shape, x.dtype, seed) for seed in range(2, sources + 1))]
    with kernel(form):
        targets = band.apply(arrays, axis, length)
    assert_agree(np.array(targets), np.array(numpy_product(band, arrays, axis, length)))


@pytest.mark.parametrize("form", COMPILED)
@settings(max_examples=100)
@given(x=views(), level=st.integers(1, 3), data=st.data())
def test_any_pyramid(form, x, level, data):
    axes = data.draw(st.lists(st.integers(0, x.ndim - 1), min_size=1, max_size=3, unique=True))
    banks = [bank(data.draw(st.sampled_from(BANKS))) for _ in axes]
    modes = [data.draw(st.sampled_from(MODES)) for _ in axes]
    with kernel("NumPy"):
        coeffs = mw.wavedecn(x, banks, modes, level, axes)
        restored = mw.waverecn(coeffs)
    with kernel(form):
        assert_agree(flat(mw.wavedecn(x, banks, modes, level, axes)), flat(coeffs))
        tolerance = 64 * np.finfo(x.dtype).eps * np.abs(flat(coeffs)).max()
        assert_close(mw.waverecn(coeffs), restored, tolerance)


@pytest.mark.parametrize("form", COMPILED)
@pytest.mark.parametrize(
    ("name", "shape", "axis"),
    [
        ("coif17", (1501, 3), 0),
        ("legendre20", (9001,), 0),
        ("ghm", (21, 5000), 0),
        ("complex", (21, 2500), 0),
    ],
)
def test_long_filters_high_multiplicities_and_wide_rows(form, name, shape, axis):
    x = noise(shape)
    with kernel("NumPy"):
        expected = flat(mw.wavedec(x, bank(name), level=2, axis=axis))
    with kernel(form):
        coeffs = mw.wavedec(x, bank(name), level=2, axis=axis)
        assert_agree(flat(coeffs), expected)
        assert_close(mw.waverec(coeffs), x)


@pytest.mark.parametrize("form", COMPILED)
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("place", [(0, 0), (1, 39), (20, 20)], ids=str)
def test_a_nan_spreads_alike(form, mode, place):
    x = noise((33, 40))
    x[place] = np.nan
    with kernel("NumPy"):
        expected = np.isnan(flat(mw.wavedec2(x, "ghm", mode, 1)))
    with kernel(form):
        assert np.array_equal(np.isnan(flat(mw.wavedec2(x, "ghm", mode, 1))), expected)


@pytest.mark.parametrize("form", COMPILED)
@pytest.mark.parametrize(
    ("shape", "axes"),
    [
        ((200_001,), 0),
        ((7, 30_011), 1),
        ((501, 403), None),
        ((3, 301, 203), (1, 2)),
        ((40, 5000), 0),
    ],
    ids=str,
)
def test_any_number_of_workers_gives_the_same_bits(form, shape, axes):
    x = noise(shape)
    with kernel(form):
        coeffs = mw.wavedecn(x, "ghm", level=2, axes=axes)
        restored = mw.waverecn(coeffs)
        for workers in (2, 5, -1):
            threaded = mw.wavedecn(x, "ghm", level=2, axes=axes, workers=workers)
            assert np.array_equal(flat(threaded), flat(coeffs))
            assert np.array_equal(mw.waverecn(coeffs, workers=workers), restored)


def test_threads_may_transform_side_by_side():
    signals = [noise(50_000 + seed, seed) for seed in range(4)]
    results = {}

    def round_trip(i):
        results[i] = mw.waverec(mw.wavedec(signals[i], "cl3"))

    threads = [threading.Thread(target=round_trip, args=[i]) for i in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert_close(flat([results[i] for i in range(4)]), flat(signals))


def test_an_array_that_is_not_aligned():
    x = np.frombuffer(b"\0" + noise(100).tobytes(), offset=1)
    assert not x.flags.aligned
    assert_close(mw.waverec(mw.wavedec(x, "ghm")), x)


def sound_call():
    band = Band(noise((3, 2, 2, 1, 4)), Boundary("smooth"), -8)
    arrays = [noise((3, 10, 2)), np.empty((3, 8, 2)), np.empty((3, 8, 2))]
    return step([Leg(1, band, 8)], arrays[0].shape, np.dtype(float), (0,), (1, 2)), arrays


def replaced(nested, path, value):
    if not path:
        return value
    return tuple(
        replaced(item, path[1:], value) if i == path[0] else item for i, item in enumerate(nested)
    )


def leaves(nested, path=()):
    if not isinstance(nested, tuple):
        return [(path, nested)]
    return [leaf for i, item in enumerate(nested) for leaf in leaves(item, (*path, i))]


@needs_compiled
@pytest.mark.parametrize(
    ("place", "array", "cause"),
    [
        (0, np.zeros((3, 9, 2)), "wrong size"),
        (1, np.zeros((3, 9, 2)), "wrong size"),
        (0, np.zeros((3, 10, 4), "f"), "wrong type"),
        (0, np.zeros((3, 10, 2), ">d"), "wrong type"),
        (0, np.zeros((3, 10, 4))[..., ::2], "contiguous"),
        (2, np.frombuffer(bytes(384)), "read-only"),
    ],
)
def test_the_compiled_code_checks_its_arrays(place, array, cause):
    sound, arrays = sound_call()
    arrays[place] = array
    with pytest.raises(ValueError, match=cause):
        compiled._loops.run(0, "d", (sound,), arrays)


@needs_compiled
def test_the_compiled_code_checks_every_number_of_a_step():
    sound, arrays = sound_call()
    assert not compiled._loops.run(0, "d", (sound,), arrays)
    for path, value in leaves(sound):
        if isinstance(value, bytes):
            wrong = [value[:-8], value + bytes(8)]
        else:
            wrong = [not value] if isinstance(value, bool) else [-(2**40), 2**40, 2**62, None]
        for each in wrong:
            with pytest.raises((ValueError, TypeError)):
                compiled._loops.run(0, "d", (replaced(sound, path, each),), arrays)


@needs_compiled
@pytest.mark.parametrize(("table", "entry"), [(2, -1), (2, 99), (3, 10), (3, -11)])
def test_the_compiled_code_checks_the_extension(table, entry):
    sound, arrays = sound_call()
    entries = np.frombuffer(sound.passes[0][4][table], np.intp).copy()
    entries[1] = entry
    wrong = replaced(sound, (0, 0, 4, table), entries.tobytes())
    with pytest.raises(ValueError, match="an extension"):
        compiled._loops.run(0, "d", (wrong,), arrays)
