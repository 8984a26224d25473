import numpy as np
import pytest
import pywt

import mwdesign as mw
from tests.transform.banks import assert_close, bank, noise


def signal(name="Doppler", length=2001):
    clean = pywt.data.demo_signal(name, length)
    return 7 * clean / clean.std()


@pytest.mark.parametrize("name", ["Blocks", "Bumps", "HeaviSine", "Doppler"])
def test_it_beats_the_universal_soft_threshold_with_db4(name):
    clean = signal(name, 2048)
    noisy = clean + noise(2048)
    first, *details = pywt.wavedec(noisy, "db4")
    shrunk = [pywt.threshold(d, np.sqrt(2 * np.log(2048)), "soft") for d in details]
    theirs = np.std(pywt.waverec([first, *shrunk], "db4") - clean)
    assert np.std(mw.denoise(noisy) - clean) < min(0.5, theirs)


@pytest.mark.parametrize("name", ["cl3", "legendre5", "db4", "complex"])
def test_other_banks(name):
    cleaned = mw.denoise(signal() + noise(2001), bank(name))
    assert cleaned.dtype == float
    assert np.std(cleaned - signal()) < 0.5


@pytest.mark.parametrize("colours", [(), (3,)])
def test_images_keep_their_shape_and_type(colours):
    clean = np.multiply.outer(pywt.data.camera()[:201, 100:350], np.ones(colours))
    noisy = (clean + 20 * noise(clean.shape)).astype(np.float32)
    noisy.flags.writeable = False
    cleaned = mw.denoise(noisy)
    assert (cleaned.shape, cleaned.dtype) == (clean.shape, np.float32)
    assert np.std(cleaned - clean) < 10


def test_complex_signals():
    clean = signal() * np.exp(1j * np.linspace(0, 9, 2001))
    noisy = clean + (noise(2001) + 1j * noise(2001, 1)) / np.sqrt(2)
    assert np.std(mw.denoise(noisy) - clean) < 0.5
    assert np.std(mw.denoise(noisy) - mw.denoise(noisy, sigma=1)) < 0.05


def test_vectors_are_shrunk_as_a_whole():
    """Turning the wavelets among themselves changes every component, but no vector's length."""
    ghm, noisy = bank("ghm"), signal() + noise(2001)
    turned = mw.FilterBank(ghm.h, np.array([[0.6, 0.8], [-0.8, 0.6]]) @ ghm.g)
    assert_close(*(mw.denoise(noisy, b, sigma=1, method="sure") for b in (turned, ghm)), 1e-11)


def test_noise_alone_is_removed():
    assert np.std(mw.denoise(noise(4096))) < 0.12


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_does_not_matter(scale):
    noisy = signal() + noise(2001)
    assert_close(mw.denoise(scale * noisy) / scale, mw.denoise(noisy), 1e-11)


@pytest.mark.parametrize(
    ("x", "options"),
    [
        (noise(101), {"sigma": 0}),
        (noise(101), {"sigma": 1e-320}),
        (noise(101), {"level": 0}),
        (np.zeros(50), {"sigma": 1}),
        (np.full((9, 30), 5), {}),
        (np.repeat([0.0, 4, -1], 200), {}),
        (np.array([2.5]), {}),
    ],
)
def test_without_noise_nothing_changes(x, options):
    assert_close(mw.denoise(x, **options), x)


@pytest.mark.parametrize("sigma", [-1, np.nan, np.inf, "1", [1, 2]])
def test_a_bad_sigma_is_refused(sigma):
    with pytest.raises(mw.MwdesignError, match="sigma must be"):
        mw.denoise(noise(64), sigma=sigma)


def test_nan_is_refused():
    with pytest.raises(mw.MwdesignError, match="NaN"):
        mw.denoise([1, np.nan, 3, 4])


@pytest.mark.parametrize(
    ("name", "shape"), [("legendre8", (64, 64)), ("haar", (5, 2000)), ("legendre20", (64, 64))]
)
def test_the_ends_do_not_bias_the_estimate_of_the_noise(name, shape):
    noisy = np.random.default_rng(0).normal(size=shape)
    assert np.std(mw.denoise(noisy, name)) < 1.2 * np.std(mw.denoise(noisy, name, sigma=1))


def test_a_short_clean_ramp_is_not_taken_for_noise():
    assert_close(mw.denoise(np.arange(21.0)), np.arange(21.0))
