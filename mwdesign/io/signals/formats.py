"""Signals and images for the transforms: CSV or text, .npy, .wav and .png."""

from __future__ import annotations

import io
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.io.atomic import write_atomically
from mwdesign.io.cells import DecimalMark, check_decimal_mark
from mwdesign.io.containers import npy_array, npy_bytes
from mwdesign.io.filters.entries import complex_text
from mwdesign.io.filters.header import escape
from mwdesign.io.signals.columns import read_column
from mwdesign.io.source import (
    MEGABYTE,
    PathLike,
    as_path,
    decode,
    foreign_reader,
    read_bytes,
    reading,
)
from mwdesign.transform.samples import MAX_CHANNELS

MAX_TEXT_BYTES = 64 * MEGABYTE
MAX_BINARY_BYTES = 512 * MEGABYTE
#: In all channels together: a colour image of 4600 x 4600 pixels.
MAX_SAMPLES = 64_000_000
#: Where a PNG file states its bits per sample.
_PNG_DEPTH_BYTE = 24

_TEXT_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": " ", ".dat": " "}
_EXTENSIONS = (*_TEXT_SEPARATORS, ".npy", ".wav", ".png")


@dataclass(frozen=True, eq=False)
class Signal:
    """Samples in the units of their file, with what is needed to write them back."""

    #: Arrays of floats, to be transformed one by one: 1-D for a signal, 2-D for an image.
    channels: tuple[Array, ...]
    #: The type in which the file held the samples.
    stored_as: np.dtype[Any] | None = None
    name: str | None = None
    rate: int | None = None
    alpha: Array | None = None
    #: Whether the one channel of an image was stored three times, as red, green and blue.
    is_tripled: bool = False
    notes: tuple[str, ...] = ()


def read_signal(
    path: PathLike, *, column: str | int | None = None, decimal: DecimalMark = None
) -> Signal:
    """Read a signal or an image. `column` is a header's name, or a column or channel from 1."""
    path = as_path(path)
    extension = path.suffix.lower()
    check_decimal_mark(decimal)
    with reading(path):
        _check_extension(extension)
        if extension in _TEXT_SEPARATORS:
            text = decode(read_bytes(path, MAX_TEXT_BYTES))
            values, name, note = read_column(text, column, decimal)
            return Signal((values,), name=name, notes=(note,))
        reader = {".npy": _read_npy, ".wav": _read_wav, ".png": _read_png}[extension]
        return reader(read_bytes(path, MAX_BINARY_BYTES), column)


def check_writable(path: PathLike, signal: Signal) -> None:
    """Refuse a format that cannot hold the signal, before any work is spent on it."""
    path = as_path(path)
    extension, dimensions = path.suffix.lower(), signal.channels[0].ndim
    is_image = dimensions == 2 and signal.stored_as in (np.uint8, np.uint16)
    with reading(path):
        _check_extension(extension)
        if extension == ".wav" and signal.rate is None:
            fault = "A .wav file needs a sample rate, which only .wav input has"
        elif extension == ".png" and not is_image:
            fault = "A .png file holds an image of 8 or 16 bits, which the input is not"
        elif extension in _TEXT_SEPARATORS and dimensions + (len(signal.channels) > 1) > 2:
            fault = "A text file cannot hold more than two dimensions"
        else:
            return
        raise FileFormatError(f"{fault}. Write .npy instead.")


def write_signal(path: PathLike, signal: Signal) -> None:
    """Write floats in full. For .wav and .png they are rounded and clipped to the stored type."""
    check_writable(path, signal)
    extension = as_path(path).suffix.lower()
    samples = np.stack(signal.channels, -1) if signal.channels[1:] else signal.channels[0]
    if extension in _TEXT_SEPARATORS:
        data = _text(samples, signal.name, _TEXT_SEPARATORS[extension]).encode()
    elif extension == ".npy":
        data = npy_bytes(samples)
    else:
        stream = io.BytesIO()
        (_write_wav if extension == ".wav" else _write_png)(
            stream, _stored(samples, signal), signal
        )
        data = stream.getvalue()
    write_atomically(path, data)


def _check_extension(extension: str) -> None:
    if extension not in _EXTENSIONS:
        raise FileFormatError(
            f"The extension {extension!r} names no known format of signals or images. Use one of "
            f"{', '.join(_EXTENSIONS)}."
        )


def _check_sample_count(count: int) -> None:
    if not count:
        raise FileFormatError("There are no samples.")
    if count > MAX_SAMPLES:
        raise FileFormatError(f"There are {count} samples; the limit is {MAX_SAMPLES}. Use a part.")


def _signal(samples: Array, has_channels: bool, column: str | int | None) -> Signal:
    """Check the samples, and separate the channels along their last axis."""
    _check_sample_count(samples.size)
    stacked = samples if has_channels else samples[..., None]
    if column is not None:
        count = stacked.shape[-1]
        if str(column) not in map(str, range(1, count + 1)):
            raise FileFormatError(
                f"There is no column or channel {column!r}. Give a number from 1 to {count}."
            )
        stacked = stacked[..., [int(column) - 1]]
    for index in np.argwhere(~np.isfinite(stacked))[:1]:
        raise FileFormatError(
            f"The sample at index {', '.join(map(str, index[:-1]))} is {stacked[tuple(index)]}. "
            "Samples must be finite: fill in the gaps."
        )
    channels = tuple(FLOAT.array(channel) for channel in np.moveaxis(stacked, -1, 0))
    return Signal(channels, samples.dtype.newbyteorder("="))


def _read_npy(data: bytes, column: str | int | None) -> Signal:
    array = npy_array(data, MAX_BINARY_BYTES)
    if array.dtype.kind not in "biufc" or not array.ndim:
        raise FileFormatError("The file must hold an array of numbers, such as a float array.")
    if array.size == max(array.shape):
        array = array.ravel()
    return _signal(
        array, array.ndim > 1 and (column is not None or array.shape[-1] <= MAX_CHANNELS), column
    )


def _read_wav(data: bytes, column: str | int | None) -> Signal:
    from scipy.io import wavfile

    with (
        foreign_reader("a .wav file of integer or float samples"),
        warnings.catch_warnings(record=True, action="always") as complaints,
    ):
        rate, samples = wavfile.read(io.BytesIO(data))
    short = any("EOF" in str(complaint.message) for complaint in complaints)
    notes = ("The file is shorter than its header says; it may have been cut off.",) * short
    return replace(_signal(samples, samples.ndim == 2, column), rate=rate, notes=notes)


def _read_png(data: bytes, column: str | int | None) -> Signal:
    from PIL.PngImagePlugin import PngImageFile

    with foreign_reader("a PNG image"):
        image: Any = PngImageFile(io.BytesIO(data))
        _check_sample_count(image.width * image.height * (3 if image.mode in "P RGBA" else 1))
        deep = image.mode.startswith("I")
        rgba = None if deep else np.asarray(image.convert("RGBA"))
        samples = np.asarray(image).astype(np.uint16) if rgba is None else rgba[..., :3]
    if rgba is None:
        return _signal(samples, False, column)
    # Many programs save a grey picture as three equal colours.
    grey = column is None and (samples == samples[..., :1]).all()
    reduced = data[_PNG_DEPTH_BYTE] == 16
    return replace(
        _signal(samples[..., :1] if grey else samples, True, column),
        is_tripled=bool(grey) and image.mode.startswith("RGB"),
        alpha=None if (rgba[..., 3] == 255).all() else rgba[..., 3],
        notes=("This 16-bit image was read with 8 bits a channel.",) * reduced,
    )


def _text(samples: Array, name: str | None, separator: str) -> str:
    def spelled(x: float | complex) -> str:
        return complex_text(repr(x.real), repr(x.imag)) if isinstance(x, complex) else repr(x)

    rows = (separator.join(map(spelled, row)) for row in samples.reshape(len(samples), -1).tolist())
    return "\n".join([*([f"# {escape(name)}"] if name else []), *rows, ""])


def _stored(samples: Array, signal: Signal) -> Array:
    dtype: Any = signal.stored_as
    if dtype.kind == "f":
        return samples.astype(dtype)
    return np.clip(np.rint(samples), np.iinfo(dtype).min, np.iinfo(dtype).max).astype(dtype)


def _write_wav(stream: io.BytesIO, samples: Array, signal: Signal) -> None:
    from scipy.io import wavfile

    wavfile.write(stream, signal.rate, samples)


def _write_png(stream: io.BytesIO, samples: Array, signal: Signal) -> None:
    from PIL import Image

    if samples.ndim == 3 and samples.dtype != np.uint8:
        raise FileFormatError("A colour image of 16 bits cannot be written as .png. Write .npy.")
    samples = np.dstack([samples] * 3) if signal.is_tripled else samples
    pixels = samples if signal.alpha is None else np.dstack([samples, signal.alpha])
    Image.fromarray(pixels).save(stream, "PNG")
