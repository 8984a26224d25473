import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import mwdesign as mw
from mwdesign.apply.denoising import tiles
from mwdesign.apply.denoising.noise_level import noise_level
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


def rms(x):
    return np.sqrt(np.mean(np.square(x)))


def photograph(side=96):
    return pywt.data.camera()[90 : 90 + side, 200 : 200 + side] * 1.0


def in_colour():
    """Two pictures, mixed differently in each channel."""
    mixing = [[0.9, 0.8, 0.6], [0.1, 0.2, 0.4]]
    return np.dstack([photograph(64), pywt.data.aero()[:64, :64]]) @ mixing


def test_sure_gives_the_numbers_of_the_first_release():
    ecg = pywt.data.ecg()[:1001] + 20 * noise(1001)
    image = pywt.data.camera()[100:161, 200:270] + 20 * noise((61, 70))
    found = [
        mw.denoise(ecg, method="sure")[::250],
        mw.denoise(ecg, "cl3", level=3, sigma=15, method="sure")[::250],
        mw.denoise(image, "ghm", method="sure").ravel()[::1000],
    ]
    released = [
        [-87.723757884, -67.770654923, -62.563574492, -61.399310227, -86.844164098],
        [-79.606422289, -61.342666212, -62.225801016, -63.158324516, -71.223094508],
        [72.84346911, 50.865184656, 32.561171899, 63.146894245, 110.651223627],
    ]
    assert_close(found, released, 1e-8)


@pytest.mark.parametrize("sigma", [10, 35])
def test_it_is_ahead_of_non_local_means(sigma):
    peer = pytest.importorskip("skimage.restoration").denoise_nl_means
    clean = pywt.data.aero()[200:328, 200:328]
    noisy = clean + sigma * noise(clean.shape)
    theirs = min(rms(peer(noisy, 5, 6, h=k * sigma, sigma=sigma) - clean) for k in (0.6, 0.8))
    assert rms(mw.denoise(noisy, sigma=sigma) - clean) < theirs * 10 ** (-0.3 / 20)
    assert rms(mw.denoise(noisy) - clean) < theirs


@pytest.mark.parametrize("name", ["db1", "sym4", "sym8"])
def test_it_is_ahead_of_cycle_spinning(name):
    peer = pytest.importorskip("skimage.restoration")
    clean = pywt.data.ecg() * 1.0
    sigma = rms(clean) / 5
    noisy, options = clean + sigma * noise(1024), {"wavelet": name, "sigma": sigma}
    theirs = peer.cycle_spin(noisy, peer.denoise_wavelet, 15, func_kw=options, workers=1)
    assert rms(mw.denoise(noisy) - clean) < rms(theirs - clean) * 10 ** (-0.7 / 20)


@pytest.mark.parametrize("method", ["auto", "sure"])
@pytest.mark.parametrize("mode", ["constant", "edge"])
def test_padding_does_not_hide_the_noise(method, mode):
    clean = 5 * np.sin(np.linspace(0, 20, 2000))
    padded = np.pad(clean + noise(2000), (1000, 5000), mode)
    assert rms(mw.denoise(padded, method=method)[1000:3000] - clean) < 0.25


@pytest.mark.parametrize("burst", [10, 25, 150])
def test_nor_does_silence_between_short_bursts(burst):
    sounding = np.arange(4000) % (3 * burst + 32) < burst
    clean = 5 * np.sin(np.linspace(0, 20, 4000))
    cleaned, told = (mw.denoise((clean + noise(4000)) * sounding, sigma=s) for s in (None, 1))
    assert rms((cleaned - clean)[sounding]) < min(1.05 * rms((told - clean)[sounding]), 0.9)
    assert not cleaned[~sounding][:-32].any()


@pytest.mark.parametrize("method", ["auto", "sure"])
def test_nor_does_a_mask(method):
    inside = np.hypot(*np.indices((96, 96)) - 48) < 28
    noisy = (photograph() + 20 * noise((96, 96))) * inside
    cleaned, told = (mw.denoise(noisy, sigma=s, method=method)[inside] for s in (None, 20))
    assert rms(cleaned - told) < 0.3 * rms(noisy[inside] - told)


@pytest.mark.parametrize("sigma", [None, 15])
def test_an_alpha_channel_stays_and_changes_nothing(sigma):
    noisy = in_colour() + 15 * noise((64, 64, 3))
    cleaned = mw.denoise(np.dstack([noisy, np.full((64, 64), 255)]), sigma=sigma)
    assert (cleaned[..., 3] == 255).all()
    assert_close(cleaned[..., :3], mw.denoise(noisy, sigma=sigma), 1e-3)


def test_colours_help_each_other_along_any_axis():
    noisy = in_colour() + 20 * noise((64, 64, 3))
    cleaned = mw.denoise(noisy)
    apart = np.dstack([mw.denoise(noisy[..., k]) for k in range(3)])
    assert rms(cleaned - in_colour()) < 0.8 * rms(apart - in_colour())
    assert_close(mw.denoise(np.moveaxis(noisy, 2, 0)), np.moveaxis(cleaned, 2, 0))


@pytest.mark.parametrize("method", ["auto", "sure"])
def test_each_channel_has_its_own_sigma(method):
    sigma = np.array([0, 10, 30])
    noisy = in_colour() + sigma * noise((64, 64, 3))
    error = mw.denoise(noisy, sigma=sigma, method=method) - in_colour()
    assert (np.std(error, axis=(0, 1)) < [1e-9, 7.5, 16]).all()


def test_sigma_may_be_an_array_without_axes():
    noisy = signal() + noise(2001)
    assert_close(mw.denoise(noisy, sigma=np.array(1.0)), mw.denoise(noisy, sigma=1), 0)


def test_the_named_bank_is_the_one_used():
    """Each bank is best on the polynomials that its details leave out."""
    steps, cubic = signal("Blocks"), 3e3 * np.linspace(-1, 1, 2001) ** 3
    errors = {
        name: [rms(mw.denoise(x + noise(2001), name, sigma=1) - x) for x in (steps, cubic)]
        for name in ("haar", "sym8")
    }
    assert errors["haar"][0] < 0.8 * errors["sym8"][0]
    assert errors["sym8"][1] < 0.8 * errors["haar"][1]


@pytest.mark.parametrize("name", ["HiSine", "LinChirp", "MishMash", "WernerSorrows", "Bumps"])
def test_high_tones_and_chirps_are_not_taken_for_noise(name):
    clean = signal(name, 4096)
    assert 0.9 < noise_level((clean + noise(4096))[None]) < 1.4
    assert rms(mw.denoise(clean + noise(4096)) - clean) < 0.9


@given(
    shape=st.sampled_from([(5000,), (70, 70), (5, 1000), (17, 17, 17)]),
    seed=st.integers(0, 1000),
    padding=st.integers(0, 40).filter(lambda n: n not in (1, 2)),
)
def test_the_estimate_of_pure_noise(shape, seed, padding):
    x = np.pad(3 * noise(shape, seed), (0, padding))
    assert noise_level(x[None]) == pytest.approx(3, rel=0.12)


def test_tiles_leave_no_seams_and_report_progress():
    clean, calls = np.resize(signal("HeaviSine", 4000), 80_000), []
    error = mw.denoise(clean + noise(80_000), progress=lambda *call: calls.append(call)) - clean
    assert np.std(error.reshape(-1, 4000), axis=1).max() < 0.2
    assert calls == [(33, 100), (66, 100), (100, 100)]


def test_a_volume():
    clean = 5.0 * (np.linalg.norm(np.indices((20, 21, 22)) - 10, axis=0) < 7)
    assert rms(mw.denoise(clean + noise(clean.shape)) - clean) < 0.45


def test_a_run_of_tiles_shares_one_weight_at_little_cost(monkeypatch):
    clean = np.resize(signal("Bumps", 1000), 18_000)
    noisy = clean + noise(18_000)
    usual = rms(mw.denoise(noisy, level=4) - clean)
    monkeypatch.setitem(tiles._TILE, 1, 2**10)
    assert rms(mw.denoise(noisy, level=4) - clean) == pytest.approx(usual, rel=0.05)
