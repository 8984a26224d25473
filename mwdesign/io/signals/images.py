"""Images: PNG, JPEG and TIFF through Pillow, and TIFF of more than 8 bits through tifffile.

Pixels have the axes (frames, rows, columns, colours), without those of length 1 at either end.
"""

from __future__ import annotations

import io
import logging
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mwdesign.errors import FileFormatError
from mwdesign.exact.arithmetic import Array
from mwdesign.io.signals.recording import Signal, check_sample_count, floats, quantized
from mwdesign.io.source import foreign_reader

IMAGE_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".tif": "TIFF", ".tiff": "TIFF"}

#: What Pillow reads into `info` and takes back as an option, by the words of `Signal.extras`.
_OPTIONS = {
    "resolution": "dpi",
    "colour profile": "icc_profile",
    "EXIF data": "exif",
    "XMP data": "xmp",
    "comment": "comment",
    "IPTC data": "photoshop",
}
_PNG_EXTRAS = "text and colour settings of the PNG file"
_PNG_CHUNKS = (b"tEXt", b"zTXt", b"iTXt", b"gAMA", b"cHRM", b"sRGB", b"cICP", b"tIME")
#: TIFF tags that say how the pixels are laid out in one particular file.
_LAYOUT_TAGS = {
    *range(254, 267), 273, *range(277, 285), 292, 293, 296, 297, 317, 320, *range(322, 326), 330,
    *range(338, 342), 347, *range(512, 533), 34675,
}  # fmt: skip
_DESCRIPTION, _ORIENTATION, _CAMERA_TAGS = 270, 274, (34665, 34853)


def read_image(data: bytes, column: str | int | None) -> Signal:
    """The colours of every frame. Transparency is set aside, and comes back as it was."""
    notes: list[str] = []
    with foreign_reader("a PNG, JPEG or TIFF image"):
        frames, mode, extras = _deep_tiff(data, notes) or _opened(data, notes)
    pixels = np.stack(frames)
    storage: dict[str, Any] = {"dtype": pixels.dtype.name, "mode": mode.removesuffix("A")}
    if mode.endswith("A"):
        pixels, extras["transparency"] = pixels[..., :-1], pixels[..., -1].copy()
        if pixels.dtype.kind == "u" and extras["transparency"].min() == np.iinfo(pixels.dtype).max:
            storage["is opaque"] = bool(extras.pop("transparency").size)
    if column is not None and pixels.shape[-1] > 1:
        storage["mode"] = "L"
        if extras.pop("colour profile", None):
            notes.append("The colour profile does not apply to one channel, and was dropped.")
    elif mode.startswith("RGB") and (pixels == pixels[..., :1]).all():
        # Many programs save a grey picture as three equal colours.
        pixels = pixels[..., :1]
    pixels = pixels if len(frames) > 1 else pixels[0]
    samples = floats(pixels, -1, 1 if column is None and pixels.shape[-1] == 1 else column)
    notes += [f"Read {len(frames)} frames."] * (len(frames) > 1)
    return Signal(samples, (1, 2) if frames[1:] else (0, 1), storage, extras, tuple(notes))


def _opened(data: bytes, notes: list[str]) -> tuple[list[Array], str, dict[str, Any]]:
    """Frames, Pillow's name for their colours, and the extras."""
    from PIL import Image, ImageSequence

    def opened() -> Any:
        try:
            return Image.open(io.BytesIO(data), formats=["PNG", "JPEG", "TIFF"])
        except Image.DecompressionBombError as error:
            raise FileFormatError(f"{str(error).partition(',')[0]}. Use a part.") from None

    image = opened()
    size, total = image.size, getattr(image, "n_frames", 1)
    check_sample_count(image.width * image.height * len(image.getbands()) * total)
    raw_mode = str(image.tile[0][3])
    if image.mode in ("P", "PA", "1") or "L;2" in raw_mode or "L;4" in raw_mode:
        notes.append("The image has a palette or few shades, and was read with 8 bits a colour.")
    mode = image.mode if image.mode in ("CMYK", "LAB") else Image.getmodebase(image.mode)
    mode = "RGB" if mode == "P" else "L" if "LA;16" in raw_mode else mode
    mode += "A" * (image.has_transparency_data and mode in ("L", "RGB"))
    # The further pictures in a camera's JPEG file are previews and depth maps.
    frames: list[Array] = []
    kind, durations = (image.mode, size), []
    for frame in [image] if image.format == "MPO" else ImageSequence.Iterator(image):
        if frames and (frame.mode, frame.size) != kind:
            break
        kind = frame.mode, frame.size
        frames.append(_pixels(frame, mode, opened))
        durations.append(frame.info.get("duration", 0))
    notes += _frames_left(len(frames), total)
    image.seek(0)
    extras = {name: image.info[key] for name, key in _OPTIONS.items() if image.info.get(key)}
    extras = {name: value if isinstance(value, bytes) else True for name, value in extras.items()}
    if image.format == "TIFF":
        extras = {"colour profile": extras["colour profile"]} if "colour profile" in extras else {}
        # Pillow has turned the pixels as the tags said.
        extras |= _tiff_extras(data, is_turned=True)
    elif "dpi" in image.info:
        extras["resolution"] = list(map(float, image.info["dpi"]))
    if chunks := b"".join(whole for name, whole in _png_chunks(data) if name in _PNG_CHUNKS):
        extras.pop("XMP data", None)
        extras[_PNG_EXTRAS] = chunks
    if frames[1:] and any(durations):
        extras["timing of the frames"] = [image.info.get("loop", 0), *durations]
    return frames, mode, extras


def _pixels(frame: Any, mode: str, opened: Any) -> Array:
    """One frame in this mode, at its full depth."""
    key, raw_mode = frame.info.get("transparency"), str(frame.tile[0][3]) if frame.tile else ""
    if frame.mode.startswith(("I", "F")):
        pixels = np.atleast_3d(frame)
        if "I;16" in raw_mode or "I;32N" in raw_mode:
            pixels = pixels.astype("u4" if "32" in raw_mode else "i2" if "S" in raw_mode else "u2")
    elif ";16" in raw_mode:
        # Pillow keeps the high byte of a colour. Told the opposite byte order, it keeps the low.
        other = opened()
        other.seek(frame.tell())
        other.tile = [
            type(tile)((*tile[:3], _swapped(tile[3])))
            if type(tile) is tuple
            else tile._replace(args=_swapped(tile[3]))
            for tile in other.tile
        ]
        high, low = np.asarray(frame, np.uint16), np.asarray(other)
        pixels = high[..., [0, 3]] << 8 | low[..., [1, 3]] if mode == "LA" else high << 8 | low
    else:
        return np.atleast_3d(frame.convert(mode))
    if key is None:
        return pixels
    return np.dstack([pixels, (pixels != key).any(-1) * np.uint16(65535)])


def _swapped(arguments: Any) -> Any:
    if not isinstance(arguments, str):
        return (_swapped(arguments[0]), *arguments[1:])
    is_big = arguments.endswith("B") or (arguments.endswith("N") and not np.little_endian)
    return "RGBA" if arguments == "LA;16B" else arguments[:-1] + "BL"[is_big]


def _deep_tiff(data: bytes, notes: list[str]) -> tuple[list[Array], str, dict[str, Any]] | None:
    """Like `_opened`, or None for what Pillow reads better: 8 bits, palettes, LZW compression."""
    if not data.startswith((b"II", b"MM")):
        return None
    import tifffile

    with _strictly(), tifffile.TiffFile(io.BytesIO(data)) as file:
        first: Any = file.pages[0]
        mode = {1: "L", 2: "RGB", 5: "CMYK"}.get(first.photometric)
        if first.dtype in (bool, np.uint8) or not mode or first.bitspersample % 8:
            return None
        if first.compression not in tifffile.TIFF.DECOMPRESSORS or first.predictor > 2:
            return None
        pages: list[Any] = [
            page for page in file.pages if (page.shape, page.dtype) == (first.shape, first.dtype)
        ]
        check_sample_count(first.size * len(pages))
        notes += _frames_left(len(pages), len(file.pages))
        frames = [np.atleast_3d(page.asarray()) for page in pages]
        frames = [np.moveaxis(frame, 0, -1) for frame in frames] if first.axes == "SYX" else frames
        extras = {"colour profile": first.iccprofile} if first.iccprofile else {}
        has_alpha = first.extrasamples in ((1,), (2,))
    return frames, mode + "A" * has_alpha, extras | _tiff_extras(data, is_turned=False)


@contextmanager
def _strictly() -> Iterator[None]:
    """Of a damaged file, tifffile only logs the faults, and fills the gaps with zeros."""
    records: list[logging.LogRecord] = []

    def hold(record: logging.LogRecord) -> bool:
        records.append(record)
        return False

    (logger := logging.getLogger("tifffile")).addFilter(hold)
    try:
        yield
    finally:
        logger.removeFilter(hold)
    if faults := [record.getMessage() for record in records if record.levelno >= logging.ERROR]:
        raise ValueError(faults[0])


def _frames_left(count: int, total: int) -> list[str]:
    return [f"Only {count} of {total} frames were read: the others are unlike the first."] * (
        count < total
    )


def _tiff_extras(data: bytes, is_turned: bool) -> dict[str, Any]:
    """The resolution, and the tags that describe the picture, as EXIF data."""
    from PIL import Image

    tags, kept, extras = Image.Exif(), Image.Exif(), {}
    tags.bigtiff = 43 in data[2:4]
    tags.load_from_fp(io.BytesIO(data))
    unit = {2: 1, 3: 2.54}.get(tags.get(296, 2))
    if unit and 282 in tags and 283 in tags:
        across = is_turned and tags.get(_ORIENTATION, 1) > 4
        extras["resolution"] = [unit * float(tags[tag]) for tag in (282 + across, 283 - across)]
    # Without a unit, the resolution is a scale to which the description gives one, as in ImageJ.
    scale = {282, 283, 296} if not unit and tags.get(282, 1) != 1 else set()
    for tag in (tags.keys() - _LAYOUT_TAGS - ({_ORIENTATION} if is_turned else set())) | scale:
        is_own = str(tags[tag]).startswith(('{"shape"', "tifffile"))
        if not is_own:
            kept[tag] = tags.get_ifd(tag) if tag in _CAMERA_TAGS else tags[tag]
    return extras | ({"EXIF data": kept.tobytes()} if kept else {})


def _png_chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The name of each chunk of a PNG file, and all its bytes."""
    start = 8 if data.startswith(b"\x89PNG") else len(data)
    while start + 8 <= len(data):
        size, name = struct.unpack_from(">I4s", data, start)
        yield name, data[start : start + size + 12]
        start += size + 12


def write_image(signal: Signal, extension: str, notes: list[str]) -> tuple[bytes, set[str]]:
    """The file, and the extras that it holds."""
    kind, extras = IMAGE_FORMATS[extension], signal.extras
    samples = signal.samples if signal.axes[0] else signal.samples[None]
    samples = samples.reshape(*samples.shape[:3], -1)
    mode = signal.storage.get("mode") or ["L", "LA", "RGB", "RGBA"][samples.shape[-1] - 1]
    pixels = quantized(samples, signal.storage["dtype"].replace("bool", "uint8"), notes)
    if mode == "RGB" and pixels.shape[-1] == 1:
        pixels = pixels.repeat(3, -1)
    if kind != "JPEG" and ("transparency" in extras or "is opaque" in signal.storage):
        opaque = np.full(pixels.shape[:3], -1).astype(pixels.dtype)
        pixels = np.concatenate([pixels, extras.get("transparency", opaque)[..., None]], -1)
        mode += "A"
    held = {"resolution", "colour profile", "EXIF data", "transparency"}
    if kind == "TIFF" and pixels.dtype != np.uint8:
        return _written_deep_tiff(pixels, mode, extras, notes), held
    if kind == "JPEG":
        held ^= {"transparency", "XMP data", "comment"}
        notes.append("JPEG loses detail, here at quality 95. PNG and TIFF keep every pixel.")
    options = {_OPTIONS[name]: extras[name] for name in held & _OPTIONS.keys() & extras.keys()}
    if kind == "JPEG":
        options |= {"quality": 95, "subsampling": 0}
    if kind == "PNG" and "timing of the frames" in extras:
        options["loop"], *options["duration"] = extras["timing of the frames"]
    data = _saved(pixels, mode, kind, options)
    if kind == "PNG":
        held |= {_PNG_EXTRAS, "timing of the frames"}
        data = _finished_png(data, pixels, extras.get(_PNG_EXTRAS, b""))
    return data, held


def image_fault(signal: Signal, extension: str) -> str | None:
    """Why a file of this extension cannot hold the signal, if it cannot."""
    kind, dtype = IMAGE_FORMATS[extension], np.dtype(signal.storage.get("dtype", complex))
    has_frames, mode = signal.axes[0] > 0, signal.storage.get("mode", "")
    if len(signal.axes) != 2 or dtype.kind == "c":
        return f"A {extension} file holds an image, which the input is not"
    depths = {"PNG": ("uint8", "uint16")[: 2 - has_frames], "JPEG": ("uint8",)}.get(kind)
    if depths and dtype.name not in depths:
        return f"A {extension} file cannot hold this image of {dtype} pixels, but TIFF can"
    if mode in {"PNG": ("CMYK", "LAB"), "JPEG": ("LAB",)}.get(kind, ()):
        return f"A {extension} file cannot hold {mode} colours, but TIFF can"
    if kind == "JPEG" and (has_frames or (not mode and len(signal.channels) % 2 == 0)):
        return f"A {extension} file cannot hold frames or transparency, but PNG and TIFF can"
    return None


def _saved(pixels: Array, mode: str, kind: str, options: dict[str, Any]) -> bytes:
    from PIL import Image

    size = pixels.shape[2], pixels.shape[1]
    first, *more = (
        Image.frombytes(mode, size, frame.astype(np.uint8).tobytes()) for frame in pixels
    )
    if "dpi" in options:
        options["dpi"] = tuple(round(x) if kind == "JPEG" else x for x in options["dpi"])
    stream = io.BytesIO()
    first.save(stream, kind, **options, save_all=bool(more), append_images=more)
    return stream.getvalue()


def _finished_png(data: bytes, pixels: Array, chunks: bytes) -> bytes:
    """Add chunks to Pillow's file, and the pixels if they have 16 bits, which it cannot write."""

    def chunk(name: bytes, body: bytes) -> bytes:
        return (
            struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))
        )

    header, *rest, end = [whole for _, whole in _png_chunks(data)]
    if pixels.dtype == np.uint16:
        header = chunk(b"IHDR", header[8:16] + bytes([16]) + header[17:21])
        rows = np.ascontiguousarray(pixels, ">u2").view(np.uint8).reshape(pixels.shape[1], -1)
        # Each row begins with the number of its filter. Filter 2 subtracts the row above.
        filtered = np.insert(np.diff(rows, axis=0, prepend=np.uint8(0)), 0, 2, axis=1)
        rest = [whole for whole in rest if whole[4:8] != b"IDAT"]
        rest.append(chunk(b"IDAT", zlib.compress(filtered.tobytes())))
    return b"".join([data[:8], header, chunks, *rest, end])


def _written_deep_tiff(pixels: Array, mode: str, extras: Any, notes: list[str]) -> bytes:
    import tifffile
    from PIL import Image

    tags, lost = Image.Exif(), []
    tags.load(extras.get("EXIF data", b""))
    further: list[tuple[Any, ...]] = []
    scale = [float(tags.pop(tag, 1)) for tag in (282, 283, 296)][:2]
    for tag, value in tags.items():
        items = value if isinstance(value, tuple) else (value,)
        if tag in _CAMERA_TAGS or tag in _LAYOUT_TAGS:
            lost += [tifffile.TIFF.TAGS.get(tag, str(tag))]
        elif isinstance(value, str | bytes):
            text = value.encode("latin-1", "replace") if isinstance(value, str) else value
            further.append((tag, 2 if isinstance(value, str) else 1, len(text), text, True))
        else:
            is_short = all(isinstance(x, int) and 0 <= x < 2**16 for x in items)
            numbers = items if is_short else tuple(map(float, items))
            further.append((tag, "H" if is_short else "d", len(items), numbers, True))
    notes += [f"These TIFF tags were not kept: {', '.join(lost)}."] * bool(lost)
    stream, colours = io.BytesIO(), pixels.shape[-1]
    options: Any = {
        "photometric": {"RGB": "rgb", "CMYK": "separated"}.get(
            mode.removesuffix("A"), "minisblack"
        ),
        "planarconfig": "contig" if colours > 1 else None,
        "extrasamples": ["unassalpha"] if mode.endswith("A") else None,
        "resolution": tuple(extras.get("resolution", scale)),
        "resolutionunit": "inch" if "resolution" in extras else "none",
        "iccprofile": extras.get("colour profile"),
    }
    pixels = pixels if colours > 1 else pixels[..., 0]
    tifffile.imwrite(stream, pixels, metadata=None, software=False, extratags=further, **options)
    return stream.getvalue()
