"""`adapt`, judged on data that it was not given."""

import re

import numpy as np
import pytest
import pywt
from scipy.signal import lfilter

import mwdesign as mw
from mwdesign.apply.adaptation import selection

SCALARS = pywt.wavelist(kind="discrete")


def ringing(*shape, seed=0):
    """Noise through a resonance along each axis, which no octave band isolates."""
    x = np.random.default_rng(seed).standard_normal(shape)
    for axis in range(x.ndim):
        x = lfilter([1], [1, 0.9, 0.9], x, axis)
    return x


def gain(bank, x, **options):
    return mw.compare(x, bank, **options)[0].snr - mw.compare(x, SCALARS, **options)[0].snr


@pytest.fixture
def hasty(monkeypatch):
    """Fewer steps, for tests that are not about the size of the gain."""
    for name in ("_TRIAL", "_FIT", "_LONG"):
        monkeypatch.setattr(selection, name, 10)


@pytest.fixture(scope="module")
def fitted():
    return mw.adapt(ringing(4001), 4, keep=0.2, level=2)


def test_it_wins_on_new_data_by_what_its_notes_say(fitted):
    found = gain(fitted, ringing(2**13, seed=1), keep=0.2, level=2)
    stated, error = map(float, re.findall(r"([\d.]+) dB", fitted.notes[0]))
    assert found > 1
    assert abs(found - stated) < 3 * error


@pytest.mark.parametrize("mode", ["symmetric", "periodization", "zero", "reflect"])
def test_it_reconstructs_to_rounding_error(fitted, mode):
    for x in (ringing(301), ringing(37, 50), ringing(9, 10, 11)):
        y = mw.waverecn(mw.wavedecn(x, fitted, mode, 2))
        assert np.abs(y - x).max() < 1e-12 * np.abs(x).max()


@pytest.mark.filterwarnings("ignore::mwdesign.AccuracyWarning")
def test_it_works_in_the_other_transforms(fitted):
    x = ringing(256)
    whole = np.rint(100 * x).astype(int)
    assert np.array_equal(mw.integer_waverec(mw.integer_wavedec(whole, fitted, 2)), whole)
    assert np.allclose(mw.iswt(mw.swt(x, fitted, 2), fitted), x)
    clean = np.sin(np.arange(1024) / 30)
    noisy = clean + np.random.default_rng(0).normal(0, 0.2, 1024)
    assert np.std(mw.denoise(noisy, fitted) - clean) < 0.1


@pytest.mark.parametrize("extension", ["json", "npz", "mat"])
def test_it_is_saved_whole(fitted, extension, tmp_path):
    mw.save(fitted, tmp_path / f"bank.{extension}")
    assert mw.load(tmp_path / f"bank.{extension}") == fitted


def test_it_is_analysed_and_drawn_and_has_the_order_that_it_states(fitted):
    stated = re.search(r"order (?:of|\d+ for) (\d+)", fitted.notes[1])[1]
    assert mw.analyze(fitted).approximation_order >= min(int(stated), 20)
    assert mw.plot(fitted, components=[1]).axes
    details = mw.wavedec(np.ones(2000), fitted, level=2)[1:]
    assert max(np.abs(d).max() for d in details) < 1e-10


@pytest.mark.parametrize(("shape", "mean"), [((600,), 0), ((8192,), 10), ((32, 32), 0)])
def test_white_noise_gets_a_scalar_wavelet(shape, mean, hasty):
    x = np.random.default_rng(0).normal(mean, size=shape)
    bank = mw.adapt(x)
    assert bank == mw.filter_bank(bank.name)
    assert mw.compare(x, bank)[0].snr == pytest.approx(mw.compare(x, SCALARS)[0].snr, abs=0.02)
    assert "the best scalar wavelet for these data" in bank.notes[0]


def test_what_haar_reproduces_gets_haar():
    bank = mw.adapt(np.repeat([3.0, 1, 4, 1], 256))
    assert (bank.taps, bank.multiplicity) == (2, 1)


def test_a_seed_decides_the_bank_and_the_data_stay(hasty):
    x, calls = ringing(3000), []
    x.flags.writeable = False
    options = {"keep": 0.2, "level": 2, "start": "sym8", "seed": 5}
    bank = mw.adapt(x, 8, **options, progress=lambda done, total, _: calls.append(done / total))
    assert bank == mw.adapt(x, 8, **options)
    assert bank.name == "adapted"
    assert calls == sorted(calls)
    assert calls[-1] == 1


def test_an_orthogonal_fit_keeps_the_energy(hasty):
    bank = mw.adapt(ringing(3000), 8, keep=0.2, level=2, start="sym8", orthogonal=True)
    x = ringing(512, seed=1)
    coefficients = np.concatenate(mw.wavedec(x, bank, "periodization", 3))
    assert (bank.name, bank.is_orthogonal) == ("adapted", True)
    assert np.linalg.norm(coefficients) == pytest.approx(np.linalg.norm(x), rel=1e-14)


@pytest.mark.parametrize(
    ("shapes", "options"),
    [
        ([(1001,), (777,), (1500,)], {"multiplicity": 6, "level": 2}),
        ([(3000,)], {"multiplicity": 8, "level": 2, "start": "cl3"}),
        ([(65, 50), (47, 70)], {"multiplicity": 4, "level": 1, "start": "sym4"}),
        ([(64, 16, 16)], {"multiplicity": 4, "level": 1, "start": "sym4"}),
    ],
    ids=["signals", "multiwavelet", "images", "volume"],
)
def test_other_data_and_starts(shapes, options, hasty):
    bank = mw.adapt([ringing(*each, seed=n) for n, each in enumerate(shapes)], keep=0.1, **options)
    new = ringing(*[{1: 3072, 2: 64, 3: 16}[len(shapes[0])]] * len(shapes[0]), seed=9)
    assert bank.multiplicity == options["multiplicity"]
    assert gain(bank, new, keep=0.1, level=options["level"]) > 0.3


@pytest.mark.parametrize(
    ("size", "options", "cause"),
    [
        (100, {}, "too little data.*256"),
        (500, {"multiplicity": 33}, "multiplicity"),
        (500, {"multiplicity": 3, "start": "ghm"}, "multiple of it"),
        (500, {"start": "bior4.4", "orthogonal": True}, "not orthogonal"),
        (500, {"seed": -1}, "seed"),
    ],
)
def test_refusals(size, options, cause):
    with pytest.raises(mw.MwdesignError, match=cause):
        mw.adapt(ringing(size), **options)
