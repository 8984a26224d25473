"""The commands decompose, reconstruct and denoise."""

from pathlib import Path

import numpy as np
import pytest
import pywt
import soundfile
from numpy.testing import assert_allclose
from PIL import Image, ImageOps
from scipy.io import wavfile

import mwdesign as mw
from mwdesign.cli import progress, signals
from mwdesign.transform.boundary import MODES

CLEAN = np.sin(np.linspace(0, 12, 1000))
NOISY = CLEAN + np.random.default_rng(0).normal(scale=0.2, size=1000)


@pytest.fixture
def table():
    np.savetxt("log.csv", np.c_[np.arange(1000), NOISY], delimiter=",", header="t,v", comments="")


@pytest.mark.usefixtures("table")
def test_decompose_agrees_with_pywavelets(run_json):
    result = run_json("decompose log.csv --column v -w db4 --level 3 --mode zero --plot a.png")
    expected = pywt.wavedec(NOISY, "db4", "zero", 3)
    assert_allclose(np.concatenate(result["coeffs"]), np.concatenate(expected), atol=1e-12)
    energies = [band @ band / (NOISY @ NOISY) for band in expected]
    assert_allclose([band["energy"] for band in result["bands"]], energies)
    assert Image.open("a.png").format == "PNG"


def test_decompose_of_a_colour_image(run):
    pixels = np.random.default_rng(1).integers(256, size=(40, 50, 3), dtype=np.uint8)
    Image.fromarray(pixels).save("photo.png")
    assert "cV1" in run("decompose photo.png -w haar --level 1 --out bands.npz").stdout
    _, details = pywt.dwt2(pixels, "haar", axes=(0, 1))
    with np.load("bands.npz") as bands:
        assert_allclose([bands["cH1"], bands["cV1"], bands["cD1"]], details, atol=1e-11)


def test_decompose_of_a_volume_with_a_bank_from_a_file(run_json):
    mw.save("cl2", "mine.json")
    np.save("cube.npy", np.ones((8, 8, 8)))
    bands = run_json("decompose cube.npy --bank mine.json --level 1")["bands"]
    assert [band["name"] for band in bands[:2]] == ["cA1", "aad1"]
    assert bands[0]["energy"] == pytest.approx(1)


@pytest.mark.usefixtures("table")
def test_denoise_of_a_column(run_json):
    result = run_json("denoise log.csv clean.npy --column 2")
    assert np.std(np.load("clean.npy") - CLEAN) < 0.07
    assert result["removed"] == pytest.approx(0.2, rel=0.1)


def test_denoise_keeps_the_form_of_a_stereo_recording(run):
    wavfile.write("in.wav", 8000, (10_000 * np.c_[NOISY, -NOISY]).astype(np.int16))
    run("denoise in.wav out.wav")
    rate, samples = wavfile.read("out.wav")
    assert (rate, samples.dtype) == (8000, np.int16)
    assert np.std(samples / 10_000 - np.c_[CLEAN, -CLEAN]) < 0.07


def test_denoise_gives_the_numbers_of_the_function(run):
    np.save("in.npy", stereo := np.c_[NOISY, 3 * NOISY[::-1]])
    run("denoise in.npy out.npy --sigma 0.2,0.6")
    assert_allclose(np.load("out.npy"), mw.denoise(stereo, sigma=[0.2, 0.6]), atol=1e-12)
    run("denoise in.npy out.npy --method sure")
    apart = [mw.denoise(x, "ghm", method="sure") for x in stereo.T]
    assert_allclose(np.load("out.npy").T, apart, atol=1e-12)


def test_sigma_has_the_units_of_a_file_of_24_bits(run_json):
    soundfile.write("in.wav", (5000 * NOISY).astype(np.int32) << 8, 8000, "PCM_24")
    assert run_json("denoise in.wav out.wav --sigma 1000")["removed"] == pytest.approx(1000, 0.1)
    assert soundfile.info("out.wav").subtype == "PCM_24"


def test_denoise_keeps_a_picture_upright(run, shared):
    run("denoise", str(shared / "inputs" / "turned.png"), "out.png")
    with Image.open("out.png") as image:
        assert ImageOps.exif_transpose(image).size == (24, 40)
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)


def test_denoise_cleans_every_frame(run):
    noise = np.random.default_rng(2).normal(scale=10, size=(2, 32, 32, 3))
    first, second = map(
        Image.fromarray, (noise + np.reshape([60, 180], (2, 1, 1, 1))).astype(np.uint8)
    )
    first.save("in.tif", save_all=True, append_images=[second])
    run("denoise in.tif out.tif")
    with Image.open("out.tif") as image:
        image.seek(1)
        assert np.std(np.asarray(image) - 180.0) < 4


@pytest.mark.usefixtures("table")
def test_long_work_logs_its_progress(run, monkeypatch):
    clock = iter(range(0, 10**6, 10))
    monkeypatch.setattr(progress, "monotonic", lambda: next(clock))
    assert 1 <= run("denoise log.csv clean.csv").stderr.count("Denoising: ") <= 10


def test_the_command_offers_every_mode():
    assert sorted(signals.MODES) == sorted(MODES)


@pytest.mark.parametrize(
    "options", ["", "-w bior2.2 --mode antireflect", "-w cl2 --prefilter none"]
)
def test_reconstruct_gives_a_recording_back(run, options):
    wavfile.write("in.wav", 8000, (10_000 * np.c_[NOISY, CLEAN][:777]).astype(np.int16))
    run(f"decompose in.wav --out bands.npz {options}")
    run("reconstruct bands.npz out.wav")
    assert Path("out.wav").read_bytes() == Path("in.wav").read_bytes()


def test_reconstruct_gives_a_picture_back(run):
    pixels = np.random.default_rng(1).integers(256, size=(21, 33, 4), dtype=np.uint8)
    Image.fromarray(pixels).save("in.png", dpi=(254, 254))
    run("decompose in.png --out bands.npz")
    assert_allclose(mw.waverec2(mw.load("bands.npz")), pixels[..., :3], atol=1e-10)
    run("reconstruct bands.npz out.png")
    with Image.open("out.png") as image:
        assert np.array_equal(image, pixels)
        assert image.info["dpi"] == (254, 254)


def test_reconstruct_of_saved_integers(run):
    pixels = np.random.default_rng(1).integers(256, size=(21, 33), dtype=np.uint8)
    mw.save(mw.integer_wavedec(pixels, "cheung"), "bands.npz")
    run("reconstruct bands.npz out.png")
    assert np.array_equal(Image.open("out.png"), pixels)


def test_reconstruct_of_bare_bands_needs_their_bank(run):
    np.savez("bands.npz", **dict(zip(["cA1", "cD1"], pywt.dwt(NOISY, "db2", "zero"), strict=True)))
    assert "--wavelet" in run("reconstruct bands.npz out.npy", status=1).stderr
    run("reconstruct bands.npz out.npy --wavelet db2 --mode zero")
    assert_allclose(np.load("out.npy"), NOISY, atol=1e-12)


def test_a_second_column_is_not_dropped_silently(run):
    np.save("two.npy", np.sin(np.arange(80.0)).reshape(-1, 2))
    assert "One column" in run("decompose two.npy --column 1 --column 2").stderr


def test_signals_in_rows_come_back_in_rows(run):
    np.save("rows.npy", rows := np.sin(np.arange(600.0)).reshape(6, -1))
    run("decompose rows.npy --axis 1 --level 2 --out bands.npz")
    run("reconstruct bands.npz again.npy")
    assert np.abs(np.load("again.npy") - rows).max() < 1e-13
    run("denoise rows.npy clean.npy --axis 1 --sigma 0")
    assert np.abs(np.load("clean.npy") - rows).max() < 1e-13
