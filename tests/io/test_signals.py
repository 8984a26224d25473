import struct
import wave
import zlib
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from mwdesign import FileFormatError
from mwdesign.io.signals.formats import Signal, read_signal, write_signal

SAMPLES = [1.25, -1234.5, 0.003, 7.0]
TABLE = "time,ecg\n0.0,1.25\n0.5,-1234.5\n1.0,0.003\n1.5,7\n"
GERMAN = TABLE.replace(",", ";").replace(".", ",")
PIXELS = np.random.default_rng(0).integers(0, 256, (5, 7, 4), dtype=np.uint8)


@pytest.mark.parametrize("column", [None, "ECG", 2, "2"])
@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        TABLE.replace(",", "   "),
        TABLE.replace("-", "−").replace("0.003", "3.0D-3"),
        TABLE.replace("-1234.5", '"-1,234.5"'),
        TABLE.replace("ecg\n", "ecg\n(s),(mV)\n"),
        TABLE.replace("0.0,", '"first\nsample",'),
        "# " + TABLE.replace(",", " "),
        "Patient Müller\nRate,360\n\n".encode("cp1252") + TABLE.encode() + b",\n",
        GERMAN,
        GERMAN.replace("1234", "1.234"),
        GERMAN.replace("1234", "1\u00a0234"),
        GERMAN.replace(";", " "),
        "date,ecg\n" + "".join(f"2024-01-0{i + 1} 12:00,{x}\n" for i, x in enumerate(SAMPLES)),
    ],
)
def test_a_table_as_people_save_it(written, text, column):
    assert read_signal(written(text, "s.csv"), column=column).channels[0].tolist() == SAMPLES


@pytest.mark.parametrize(
    "text",
    [
        "1.25\n-1234.5\n\n0.003\n7",
        "1,25\n-1234,5\n0,003\n7",
        'Lead II\n"1,25"\n"-1234,5"\n"0,003"\n"7"',
        "1.25, -1234.5, 0.003, 7",
        "1.25 -1234.5 0.003 7",
    ],
)
def test_a_signal_by_itself(written, text):
    assert read_signal(written(text)).channels[0].tolist() == SAMPLES


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("value\n1,5\n2,25", {}, [1.5, 2.25]),
        ("n,value\n1,5\n2,25", {}, [5, 25]),
        ("1,5\n2,25", {"column": 2}, [5, 25]),
        ("1,5\n2,25", {"decimal": ","}, [1.5, 2.25]),
        ("x\ty\n1,234\t1\n5\t2", {"column": "x", "decimal": "."}, [1234, 5]),
        ("n,x\n1,5\n2,25\n" + "".join(f"{n},7\n" for n in range(3, 300)), {}, [5, 25] + [7] * 297),
    ],
)
def test_commas_that_can_be_told_apart(written, text, options, expected):
    assert read_signal(written(text), **options).channels[0].tolist() == expected


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("1,5\n2,25", None, "Line 1.*ambiguous"),
        ("x\ty\n1,234\t1\n5\t2", "x", "Line 2.*thousands"),
        ("a,b\n1.5,2\n0.5,1\n3,1", None, r"1 \(a\), 2 \(b\)"),
        (TABLE, "eeg", "no column 'eeg'"),
        (TABLE, 0, "number from 1"),
        (TABLE.replace("1.25", ""), "ecg", "Line 2 has an empty cell"),
        (TABLE.replace("1.25", "about 1"), "ecg", "Line 2"),
        (TABLE.replace("0.003", "NaN"), "ecg", "Line 4"),
        (TABLE.replace("1234", "1,234"), "ecg", "Line 3 has 3 cells"),
        ("ecg\n#N/A\n1\n2", None, "Line 2"),
        ("nan\n1\n2", None, "Line 1"),
        ('ecg\n""\n1\n2', None, "Line 2 has an empty cell"),
        ("ecg\nabout 1.5\n1\n2", None, "Line 2"),
        (TABLE + "Total,3", "ecg", "Line 6.*total"),
        ("n;x\n1;12\n2;1.234", "x", "Line 3.*thousands"),
        ("1\nn/a\n2\n3", None, "Line 2"),
        ("1 2 3\n1 3\n1 2 3", 2, "Line 2 has 2 cells"),
        ("time,ecg\n", None, "no numbers"),
        ("time,ecg\n0,\n1,\n2,", None, "unclear"),
    ],
)
def test_refusals_name_the_line_and_the_cause(written, text, column, cause):
    with pytest.raises(FileFormatError, match=cause):
        read_signal(written(text), column=column)


@pytest.mark.parametrize("extension", [".csv", ".txt", ".npy"])
@pytest.mark.parametrize("samples", [[0.1, -0.0, 1e-300], [1 / 3 + 2j, -1e22j]])
def test_floats_come_back_bit_for_bit(tmp_path, extension, samples):
    path = tmp_path / f"s{extension}"
    write_signal(path, Signal((np.array(samples),), name="=lead 2"))
    assert read_signal(path).channels[0].tobytes() == np.array(samples).tobytes()


def test_sound_keeps_its_rate_and_channels_and_is_clipped(tmp_path):
    path = str(tmp_path / "s.wav")
    with wave.open(path, "wb") as sound:
        sound.setparams((2, 2, 22050, 0, "NONE", ""))
        sound.writeframes(struct.pack("<4h", 1, -2, 30000, 4))
    signal = read_signal(path)
    assert np.array_equal(signal.channels, [[1, 30000], [-2, 4]])
    assert np.array_equal(read_signal(path, column=2).channels, [[-2, 4]])
    write_signal(path, replace(signal, channels=tuple(1.9 * x for x in signal.channels)))
    with wave.open(path) as sound:
        assert sound.getframerate() == 22050
        assert struct.unpack("<4h", sound.readframes(2)) == (2, -4, 32767, 8)


@pytest.mark.parametrize(
    ("pixels", "channels"),
    [
        (PIXELS[..., 0], 1),
        (PIXELS[..., 0].astype(np.uint16) * 257, 1),
        (PIXELS[..., :2], 1),
        (PIXELS[..., :3], 3),
        (PIXELS[..., [0, 0, 0]], 1),
        (PIXELS, 3),
    ],
)
def test_images_come_back(tmp_path, pixels, channels):
    Image.fromarray(pixels).save(tmp_path / "in.png")
    signal = read_signal(tmp_path / "in.png")
    assert np.shape(signal.channels) == (channels, 5, 7)
    write_signal(tmp_path / "out.png", signal)
    with Image.open(tmp_path / "out.png") as image:
        assert np.array_equal(image, pixels)


def test_a_palette_gives_its_colours_and_not_its_indices(tmp_path):
    image = Image.fromarray(np.uint8([[0, 1]]))
    image.putpalette([200, 200, 200, 9, 9, 9])
    image.save(tmp_path / "in.png")
    assert np.array_equal(read_signal(tmp_path / "in.png").channels, [[[200, 9]]])


def test_a_huge_image_is_refused_by_its_header(tmp_path, written):
    Image.new("L", (1, 1)).save(tmp_path / "small.png")
    data = (tmp_path / "small.png").read_bytes()
    chunk = b"IHDR" + struct.pack(">II", 50_000, 50_000) + data[24:29]
    huge = data[:12] + chunk + struct.pack(">I", zlib.crc32(chunk)) + data[33:]
    with pytest.raises(FileFormatError, match="limit"):
        read_signal(written(huge, "huge.png"))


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
    ("name", "cause"), [("s.wav", "rate"), ("s.png", "image"), ("s", "format")]
)
def test_formats_that_cannot_hold_the_signal(tmp_path, name, cause):
    with pytest.raises(FileFormatError, match=cause):
        write_signal(tmp_path / name, Signal((np.ones(4),)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [("x\n1,000\n2,500\n999", "decimals or thousands"), ("T,y\n20,0\n21,1\n19,0", "which column")],
)
def test_guesses_that_the_numbers_speak_against_are_not_made(written, text, cause):
    with pytest.raises(FileFormatError, match=cause):
        read_signal(written(text, "signal.csv"))
