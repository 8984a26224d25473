"""Coefficients that were saved as .npz open in every later release. The fixtures never change."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.io import wavfile

import mwdesign as mw
from mwdesign.cli import main

HERE = Path(__file__).parent
IMAGE = np.load(HERE / "8c947bd" / "image.npy")
STEREO = np.stack([IMAGE[0], IMAGE[0, ::-1]], axis=1)


def stored(name):
    return mw.load(HERE / "coefficients1" / f"{name}.npz")


@pytest.mark.parametrize(
    ("name", "samples"), [("rotations", IMAGE[:13, :18]), ("lifts", IMAGE[0]), ("dyadic", IMAGE[0])]
)
def test_every_kind_of_lifting_step_gives_the_same_bits(name, samples):
    restored = mw.integer_waverec(stored(name))
    assert (restored.dtype, restored.tolist()) == (samples.dtype, samples.tolist())


def test_a_bank_and_a_mode_for_each_axis_behind_a_users_prefilter():
    assert np.abs(mw.waverecn(stored("decimated")) - IMAGE[:13, :18]).max() < 1e-11


def test_an_undecimated_transform():
    assert np.abs(mw.iswt(stored("undecimated")) - IMAGE[0, :32]).max() < 1e-11


def test_a_recording_gets_its_rate_and_depth_back(tmp_path):
    bands, out = HERE / "coefficients1" / "sound.npz", tmp_path / "out.wav"
    assert CliRunner().invoke(main, ["reconstruct", str(bands), str(out)]).exit_code == 0
    rate, samples = wavfile.read(out)
    assert (rate, samples.dtype, samples.tolist()) == (8000, np.int16, STEREO.tolist())


def test_bands_without_a_header():
    coeffs = mw.load(HERE / "8c947bd" / "bands.npz")
    assert np.abs(mw.waverec(coeffs, "ghm", axis=0)[: len(STEREO)] - STEREO).max() < 1e-11
