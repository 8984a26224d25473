import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import mwdesign as mw
from tests.transform.banks import assert_close, bank, flat, noise

SCALAR = ["haar", "db2", "db7", "coif1", "bior2.2", "bior3.5", "rbio4.4"]
MULTIPLE = ["ghm", "cl2", "kck", "legendre5", "complex", "staggered-3", "random", "rounded"]


@pytest.mark.filterwarnings("ignore:norm=True")
@pytest.mark.parametrize("norm", [False, True])
@pytest.mark.parametrize("name", SCALAR)
def test_signals_as_in_pywavelets(name, norm):
    x = noise((48, 3))
    ours = mw.swt(x, name, axis=0, norm=norm)
    assert_close(ours, pywt.swt(x, name, axis=0, trim_approx=True, norm=norm), 1e-13)
    changed = [pywt.threshold(band, 0.5) for band in ours]
    assert_close(mw.iswt(changed, name, norm, 0), pywt.iswt(changed, name, norm, 0), 1e-11)


@pytest.mark.parametrize("name", [*SCALAR, ("db2", "bior2.4")], ids=str)
def test_images_as_in_pywavelets(name):
    x = noise((2, 8, 12))
    ours = mw.swt2(x, name, 2)
    assert_close(flat(ours), flat(pywt.swt2(x, name, 2, trim_approx=True)), 1e-13)
    changed = [ours[0], *(tuple(np.tanh(band) for band in bands) for bands in ours[1:])]
    assert_close(mw.iswt2(changed, name), pywt.iswt2(changed, name), 1e-11)


def test_a_later_start_as_in_pywavelets():
    x = noise(64)
    ours = mw.swt(x, "db3", 2, 2)
    assert_close(ours, pywt.swt(x, "db3", 2, 2, trim_approx=True), 1e-13)
    assert_close(mw.iswt(ours), x, 1e-13)


@pytest.mark.parametrize("name", MULTIPLE[:-1])
def test_it_is_the_periodic_transform_at_every_shift(name):
    wavelet, r = bank(name), bank(name).multiplicity
    x, spun = noise(24 * r), []
    coeffs = mw.swt(x, wavelet, 3)
    for shift in range(8 * r):
        each = mw.wavedec(np.roll(x, -shift), wavelet, "periodization", 3)
        for band, expected, level in zip(coeffs, each, [3, 3, 2, 1], strict=True):
            assert_close(np.roll(band, -shift * r).reshape(-1, r)[:: r << level].ravel(), expected)
        each[1:] = [band * (abs(band) > 1) for band in each[1:]]
        spun.append(np.roll(mw.waverec(each), shift))
    coeffs[1:] = [band * (abs(band) > 1) for band in coeffs[1:]]
    assert_close(mw.iswt(coeffs), np.mean(spun, axis=0), 1e-13)


@given(
    name=st.sampled_from([*MULTIPLE, "sym3", "bior4.4"]),
    length=st.integers(1, 70),
    level=st.none() | st.integers(0, 7),
    prefilter=st.sampled_from(["auto", None]),
)
def test_any_length_is_a_period_of_a_longer_signal(name, length, level, prefilter):
    x = noise(length)
    x.flags.writeable = False
    coeffs = mw.swt(x, bank(name), level, prefilter=prefilter)
    assert_close(mw.iswt(coeffs), x, 1e-13)
    assert_close(mw.iswt(list(coeffs), bank(name), prefilter=prefilter), x, 1e-13)
    longer = mw.swt(np.tile(x, 24), bank(name), len(coeffs) - 1, prefilter=prefilter)
    assert_close(np.tile(coeffs, 24), longer)


@pytest.mark.parametrize("name", ["ghm", "legendre3", "hermite", ("cl3", "db2")], ids=str)
def test_thresholding_an_image_commutes_with_shifts(name):
    def cleaned(x):
        coeffs = mw.swt2(x, name, 2)
        assert_close(mw.iswt2(coeffs), x, 1e-13)
        coeffs[1:] = [tuple(pywt.threshold(band, 1) for band in bands) for bands in coeffs[1:]]
        return mw.iswt2(coeffs)

    x = noise((13, 22))
    assert_close(cleaned(np.roll(x, (1, 3), (0, 1))), np.roll(cleaned(x), (1, 3), (0, 1)))


def test_energy_constants_and_types():
    x = noise((15, 9))
    assert_close(np.linalg.norm(flat(mw.swt2(x, "ghm", 2, norm=True))), np.linalg.norm(x))
    assert np.abs(mw.swt(np.ones(37), "cl3", 3)[1:]).max() < 1e-14
    for dtype in (np.float32, np.complex64, np.complex128):
        assert mw.iswt(mw.swt(x.astype(dtype), "ghm")).dtype == dtype


def test_none_stands_for_zeros():
    coeffs = mw.swt(noise(30), "ghm", 2)
    assert_close(mw.iswt([*coeffs[:2], None], "ghm"), mw.iswt([*coeffs[:2], np.zeros(60)], "ghm"))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda c: mw.waverec(c), "undone by iswt"),
        (lambda c: mw.iswt(mw.wavedec(c[0], "ghm")), "undone by waverec"),
        (lambda c: mw.iswt(c[:2]), "put None"),
        (lambda c: mw.iswt(c, "cl3"), "made with the wavelet"),
        (lambda c: mw.iswt(c, norm=True), "norm=False"),
        (lambda c: mw.iswt(list(c)), "Give the wavelet"),
        (lambda c: mw.iswt([band[1:] for band in c], "ghm"), "do not match"),
        (lambda c: mw.swt(c[0], "ghm", trim_approx=False), "trim_approx=True"),
        (lambda c: mw.swt(c[0], "ghm", norm="symmetric"), "True or False"),
        (lambda c: mw.swt2(c[0], "ghm"), "no axis"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(mw.MwdesignError, match=cause):
        call(mw.swt(noise(30), "ghm", 2))
