"""Sound files, through libsndfile. Samples are the file's own integers or floats.

A WAV file is written by putting the samples back between the bytes that stood around them, so its
speaker layout, tags, cue points and loops stay as they were.
"""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from mwdesign.exact.arithmetic import Array
from mwdesign.io.signals.recording import Signal, check_sample_count, floats, quantized
from mwdesign.io.source import foreign_reader

SOUND_FORMATS = {".wav": "WAV", ".flac": "FLAC", ".aif": "AIFF", ".aiff": "AIFF"}
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
#: Chunks that are padding, or that describe the samples and would be wrong for other ones.
_DERIVED = (b"JUNK", b"PAD ", b"FLLR", b"PEAK", b"levl", b"MD5 ")


def read_sound(data: bytes, column: str | int | None) -> Signal:
    """Integers of n bits run from -2^(n-1) to 2^(n-1) - 1, but WAV's 8 bits from 0 to 255."""
    with foreign_reader("a sound file"):
        storage, extras, notes = _wav_layout(data) if data[8:12] == b"WAVE" else ({}, {}, [])
        stored, rate, tags = _decoded(data, storage)
    if column is not None and stored.shape[1] > 1:
        storage.pop("before", None)
    samples = floats(
        stored if stored.shape[1] > 1 else stored[:, 0], -1 if stored.shape[1] > 1 else None, column
    )
    extras |= {"sample rate": rate} | ({"tags": tags} if tags else {})
    return Signal(samples, (0,), storage, extras, tuple(notes))


def _decoded(data: bytes, storage: dict[str, Any]) -> tuple[Array, int, dict[str, str]]:
    """Frames, rate and tags. The type and the bits of the samples are added to `storage`."""
    import soundfile

    if storage.get("width") == 8 and storage["code"] == _PCM:
        # The one kind of WAV file that SciPy writes and libsndfile does not read.
        from scipy.io import wavfile

        rate, stored = wavfile.read(io.BytesIO(data))
        storage |= {"dtype": "int64", "bits": 64}
        return stored.reshape(len(stored), -1), rate, {}
    with soundfile.SoundFile(io.BytesIO(data)) as file:
        check_sample_count(file.frames * file.channels)
        dtype = {"FLOAT": "float32", "DOUBLE": "float64"}.get(file.subtype, "int32")
        stored = file.read(file.frames, dtype, always_2d=True)
        if dtype == "int32":
            stated = re.fullmatch(r"PCM_[SU]?(\d+)", file.subtype)
            # Compressed formats stand for samples of 16 bits.
            storage.setdefault("bits", int(stated[1]) if stated else 16)
            stored >>= 32 - storage["bits"]
        if file.subtype == "PCM_U8":
            stored, dtype = stored + 2 ** (storage["bits"] - 1), "uint8"
        storage |= {"dtype": dtype, "subtype": file.subtype}
        return stored, file.samplerate, file.copy_metadata()


def _wav_layout(data: bytes) -> tuple[dict[str, Any], dict[str, Any], list[str]]:
    storage: dict[str, Any] = {}
    extras: dict[str, Any] = {}
    notes, others, shell = [], [], bytearray(data)
    order = ">" if data.startswith(b"RIFX") else "<"
    for name, start, end in _chunks(data, order):
        if name == b"fmt ":
            code, channels, _, _, frame, bits = struct.unpack_from(f"{order}HHIIHH", data, start)
            if code == _EXTENSIBLE:
                valid, speakers, code = struct.unpack_from(f"{order}HIH", data, start + 18)
                bits = valid or bits
                extras |= {"speaker layout": speakers} if speakers else {}
            if code in (_PCM, _FLOAT):
                storage |= {"code": code, "bits": bits, "width": frame // channels, "frame": frame}
        elif name == b"data":
            body = start, end
        elif name in _DERIVED:
            shell[start - 8 : start - 4] = b"JUNK"
        elif name not in (b"fact", b"ds64") and data[start : start + 4] != b"INFO":
            others.append(name.decode("ascii", "replace").strip())
    start, end = body
    if end > len(data):
        notes.append("The file is shorter than its header says; it may have been cut off.")
    elif storage and order == "<" and (end - start) % storage["frame"] == 0:
        storage |= {
            "before": bytes(shell[:start]),
            "after": bytes(shell[end:]),
            "size": end - start,
        }
    if others:
        extras[f"further chunks ({', '.join(others[:20])})"] = True
    return storage, extras, notes


def _chunks(data: bytes, order: str) -> Iterator[tuple[bytes, int, int]]:
    """The name of each chunk, and where its contents begin and end."""
    start = 20
    while start <= len(data):
        name, size = struct.unpack_from(f"{order}4sI", data, start - 8)
        if name == b"data" and data.startswith(b"RF64"):
            [size] = struct.unpack_from("<Q", data, 28)
        if not name.strip(b"\0"):
            return
        yield name, start, start + size
        start += size + size % 2 + 8


def write_sound(signal: Signal, extension: str, notes: list[str]) -> tuple[bytes, set[str]]:
    """The file, and the extras that it holds."""
    storage, kind = signal.storage, SOUND_FORMATS[extension]
    frames = signal.samples if signal.axes == (0,) else signal.samples.T
    dtype = np.dtype(storage.get("dtype", float))
    bits = storage.get("bits", 8 * dtype.itemsize)
    stored = quantized(frames, dtype, notes, bits)
    if kind == "WAV" and "before" in storage and stored.size * storage["width"] == storage["size"]:
        if dtype.kind == "i":
            wide = np.ascontiguousarray(
                stored << (8 * dtype.itemsize - bits), dtype.newbyteorder("<")
            )
            stored = wide.view(np.uint8).reshape(-1, dtype.itemsize)[:, -storage["width"] :]
        body = stored.astype(stored.dtype.newbyteorder("<"), copy=False).tobytes()
        return storage["before"] + body + storage["after"], set(signal.extras)
    return _encoded(stored, bits, signal, kind, notes), {"sample rate", "tags"}


def _encoded(stored: Array, bits: int, signal: Signal, kind: str, notes: list[str]) -> bytes:
    import soundfile

    if stored.dtype.kind == "f":
        subtype = "DOUBLE" if bits == 64 else "FLOAT"
        stored = stored.astype(float)
        if kind == "FLAC":
            raise ValueError("its samples are floats")
    else:
        depth = min(-(-bits // 8) * 8, 24 if kind == "FLAC" else 32)
        subtype = f"PCM_{depth}" if depth > 8 else "PCM_U8" if kind == "WAV" else "PCM_S8"
        middle = 2 ** (bits - 1) if stored.dtype.kind == "u" else 0
        stored = ((stored.astype(np.int64) - middle) << (64 - bits) >> 32).astype(np.int32)
        if depth != bits or not signal.storage.get("subtype", "PCM").startswith("PCM"):
            notes.append(f"The samples were written as plain integers of {depth} bits.")
    stream, channels = io.BytesIO(), stored.size // len(stored)
    rate = round(signal.extras["sample rate"])
    with soundfile.SoundFile(stream, "w", rate, channels, subtype, format=kind) as file:
        for tag, text in signal.extras.get("tags", {}).items():
            setattr(file, tag, text)
        file.write(stored)
    return stream.getvalue()
