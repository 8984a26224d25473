"""Signals in NumPy's and MATLAB's files."""

import numpy as np
import pytest
import soundfile
from scipy.io import loadmat, savemat

from mwdesign import FileFormatError
from mwdesign.io.signals.formats import Signal, read_signal, write_signal

X = np.sin(np.arange(9.0))


@pytest.mark.parametrize("version", ["4", "5"])
@pytest.mark.parametrize("shape", [(9, 1), (1, 9)])
def test_the_signal_among_time_rate_and_text(tmp_path, version, shape):
    variables = {"t": np.arange(9.0), "ecg": X.reshape(shape), "Fs": 360.0, "unit": "mV"}
    savemat(tmp_path / "in.mat", variables, format=version)
    signal = read_signal(tmp_path / "in.mat")
    assert np.array_equal(signal.samples, X)
    assert "other variables (t, unit)" in write_signal(tmp_path / "out.mat", signal)[0]
    written = loadmat(tmp_path / "out.mat")
    assert np.array_equal(written["ecg"], X.reshape(shape))
    assert written["Fs"] == 360


def test_several_signals_are_listed(tmp_path):
    savemat(tmp_path / "in.mat", {"left": X, "right": -X})
    with pytest.raises(FileFormatError, match=r"--variable.*1 \(left\), 2 \(right\)"):
        read_signal(tmp_path / "in.mat")
    for option in ("variable", "column"):
        assert np.array_equal(read_signal(tmp_path / "in.mat", **{option: "right"}).samples, -X)


@pytest.mark.parametrize("stored", [np.c_[X, -X], np.array([X, -X])])
def test_channels_run_along_the_short_axis(tmp_path, stored):
    savemat(tmp_path / "in.mat", {"y": stored, "fs": 8000})
    signal = read_signal(tmp_path / "in.mat")
    assert np.array_equal(signal.channels, [X, -X])
    assert np.array_equal(read_signal(tmp_path / "in.mat", column=2).samples, -X)
    write_signal(tmp_path / "out.wav", signal)
    assert np.array_equal(soundfile.read(tmp_path / "out.wav")[0], np.c_[X, -X])


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([1, np.inf]), "index 1"),
        (np.array([]), "no samples"),
        (np.array(["a"]), "numbers"),
        (np.array([{}]), "pickled"),
    ],
)
def test_unusable_arrays(tmp_path, array, cause):
    np.save(tmp_path / "s.npy", array)
    with pytest.raises(FileFormatError, match=cause):
        read_signal(tmp_path / "s.npy")


@pytest.mark.parametrize(
    ("name", "cause"), [("s.wav", "rate"), ("s.png", "image"), ("s", "format"), ("s.xlsx", ".csv")]
)
def test_formats_that_cannot_hold_the_signal(tmp_path, name, cause):
    with pytest.raises(FileFormatError, match=cause):
        write_signal(tmp_path / name, Signal(np.ones(4)))


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_many_channels_along_an_axis(tmp_path, axis):
    channels = np.outer(np.arange(1, 7), X)
    np.save(tmp_path / "in.npy", channels if axis else channels.T)
    assert "--axis" in read_signal(tmp_path / "in.npy").notes[0]
    assert np.array_equal(read_signal(tmp_path / "in.npy", axis=axis).channels, channels)
    assert np.array_equal(read_signal(tmp_path / "in.npy", axis=axis, column=5).samples, 5 * X)
    with pytest.raises(FileFormatError, match="--axis takes 0 or 1"):
        read_signal(tmp_path / "in.npy", axis=2)


def test_a_channel_that_looks_like_time_is_named(tmp_path):
    np.save(tmp_path / "in.npy", np.c_[np.arange(9) / 360, X])
    assert "time axis" in read_signal(tmp_path / "in.npy").notes[0]
