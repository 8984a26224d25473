"""Sound files, against bytes laid out by hand and against SciPy's reader."""

import struct
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile

from mwdesign import FileFormatError
from mwdesign.io.signals.formats import read_signal, write_signal

PCM_GUID = bytes.fromhex("0100000000001000800000aa00389b71")


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)


def wav(frames, width, valid=None, speakers=0, more=b""):
    channels, valid = len(frames[0]), valid or 8 * width
    code = 0xFFFE if speakers else 1
    form = struct.pack(
        "<HHIIHH", code, channels, 8000, 8000 * channels * width, channels * width, 8 * width
    )
    form += struct.pack("<HHI", 22, valid, speakers) + PCM_GUID if speakers else b""
    shifted = (x << (8 * width - valid) for frame in frames for x in frame)
    body = b"".join(x.to_bytes(width, "little", signed=width > 1) for x in shifted)
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", form) + chunk(b"data", body) + more)


def test_the_shared_tone_has_the_units_of_its_file(shared):
    tone = shared / "inputs" / "tone-24-bit.wav"
    assert np.array_equal(read_signal(tone).samples, wavfile.read(tone)[1] >> 8)


@pytest.mark.parametrize(
    ("width", "bits"), [(1, 8), (2, 16), (3, 20), (3, 24), (4, 24), (4, 32), (8, 64)]
)
def test_every_width_keeps_its_units_and_is_clipped(written, tmp_path, width, bits):
    low, high = (0, 255) if bits == 8 else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
    signal = read_signal(written(wav([[5, 100], [high, low]], width, bits, 3), "in.wav"))
    assert signal.samples.tolist() == [[5, 100], [float(high), low]]
    louder = signal.samples + np.array([[0.6, 0.4], [1 + high / 2, -1 - high / 2]])
    [note] = write_signal(tmp_path / "out.wav", replace(signal, samples=louder))
    assert "Clipped 2" in note
    assert (tmp_path / "out.wav").read_bytes() == wav([[6, 100], [high, low]], width, bits, 3)


MORE = chunk(b"LIST", b"INFO" + chunk(b"INAM", b"Take 1\0")) + chunk(b"cue ", bytes(4))
SURROUND = wav([range(6), range(10, 16), range(20, 26)], 3, speakers=0x60F, more=MORE)


def test_speakers_tags_and_cues_come_back(written, tmp_path):
    assert write_signal(tmp_path / "out.wav", read_signal(written(SURROUND, "in.wav"))) == []
    assert (tmp_path / "out.wav").read_bytes() == SURROUND


@pytest.mark.parametrize(
    ("name", "column"), [("out.flac", None), ("out.aiff", None), ("out.wav", 2)]
)
def test_what_another_form_loses_is_named(written, tmp_path, name, column):
    signal = read_signal(written(SURROUND, "in.wav"), column=column)
    [note] = write_signal(tmp_path / name, signal)
    assert "speaker layout, further chunks (cue)" in note
    again = read_signal(tmp_path / name)
    assert np.array_equal(again.samples, signal.samples)
    assert (again.extras["sample rate"], again.extras["tags"]["title"]) == (8000, "Take 1")


@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize("subtype", ["FLOAT", "DOUBLE", "PCM_16"])
def test_files_of_libsndfile(tmp_path, kind, subtype):
    soundfile.write(tmp_path / "in.wav", [0.5, -0.25, 0], 8000, subtype, format=kind)
    signal = read_signal(tmp_path / "in.wav")
    assert write_signal(tmp_path / "out.wav", replace(signal, samples=-signal.samples)) == []
    assert soundfile.read(tmp_path / "out.wav")[0].tolist() == [-0.5, 0.25, 0]
    assert soundfile.info(tmp_path / "out.wav").subtype == subtype


def test_a_companded_file_is_written_plainly_with_a_note(tmp_path):
    soundfile.write(tmp_path / "in.wav", [0.5, -0.25], 8000, "ULAW")
    [note] = write_signal(tmp_path / "out.wav", read_signal(tmp_path / "in.wav"))
    assert "16 bits" in note
    assert wavfile.read(tmp_path / "out.wav")[1] == pytest.approx([16384, -8192], rel=0.03)


def test_a_file_that_was_cut_off(written, tmp_path):
    signal = read_signal(written(wav([[1], [2], [3]], 2)[:-3], "in.wav"))
    assert "cut off" in signal.notes[0]
    write_signal(tmp_path / "out.wav", signal)
    assert wavfile.read(tmp_path / "out.wav")[1].tolist() == [1]


def test_something_else_under_the_name_of_a_sound(written):
    with pytest.raises(FileFormatError, match="not a sound file"):
        read_signal(written("1,2,3", "in.wav"))
