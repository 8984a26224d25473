"""Images keep their pixels and what came with them, or a note says what they do not."""

import struct
import zlib
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

from mwdesign import FileFormatError
from mwdesign.io.signals.formats import read_signal, write_signal

DEEP = np.random.default_rng(0).integers(0, 2**16, (5, 7, 4), dtype=np.uint16)
PIXELS = DEEP.astype(np.uint8)
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def copy(source, target, **options):
    signal = read_signal(source, **options)
    return " ".join([*signal.notes, *write_signal(target, signal)])


def png(pixels, size=None):
    """A PNG file of 16 bits, without filters."""
    height, width, colours = pixels.shape
    header = struct.pack(">IIBB3x", *(size or (width, height)), 16, [0, 4, 2, 6][colours - 1])
    rows = zlib.compress(b"".join(b"\0" + row.astype(">u2").tobytes() for row in pixels))
    chunks = [b"IHDR" + header, b"IDAT" + rows, b"IEND"]
    framed = (struct.pack(f">I{len(c)}sI", len(c) - 4, c, zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@pytest.mark.parametrize("extension", [".png", ".tif"])
@pytest.mark.parametrize(
    ("pixels", "channels"),
    [
        (PIXELS[..., 0], 1),
        (DEEP[..., 0], 1),
        (PIXELS[..., :2], 1),
        (PIXELS[..., :3], 3),
        (PIXELS[..., [0, 0, 0]], 1),
        (PIXELS, 3),
        (PIXELS | np.uint8([0, 0, 0, 255]), 3),
    ],
)
def test_pixels_come_back(pixels, channels, extension):
    Image.fromarray(pixels).save(f"in{extension}")
    assert np.shape(read_signal(f"in{extension}").channels) == (channels, 5, 7)
    assert copy(f"in{extension}", f"out{extension}") == ""
    with Image.open(f"out{extension}") as image:
        assert np.array_equal(image, pixels)


@pytest.mark.parametrize("colours", [1, 2, 3, 4])
def test_png_of_16_bits(written, colours):
    pixels = DEEP[..., :colours]
    assert copy(written(png(pixels), "in.png"), "out.png") + copy("out.png", "out.tif") == ""
    assert np.array_equal(tifffile.imread("out.tif"), pixels.squeeze())


def test_a_transparent_shade_of_16_bits():
    Image.fromarray(DEEP[..., 0]).save("in.png", transparency=int(DEEP[1, 2, 0]))
    copy("in.png", "out.png")
    with Image.open("out.png") as image:
        assert np.argwhere(np.asarray(image)[..., 3] == 0).tolist() == [[1, 2]]


@pytest.mark.parametrize("dtype", ["i1", "u2", ">u2", "i2", "u4", "i4", "i8", "u8", "f4", "f8"])
@pytest.mark.parametrize("layout", ["grey", "colour", "planar", "stack"])
def test_tiff_of_every_type_is_kept_and_clipped(dtype, layout):
    pixels = (PIXELS[..., :3] // 2).astype(dtype)
    stored = {"grey": pixels[..., 0], "colour": pixels}.get(layout, np.moveaxis(pixels, -1, 0))
    photometric = "rgb" if layout in ("colour", "planar") else "minisblack"
    planes = "separate" if layout == "planar" else None
    tifffile.imwrite(
        "in.tif",
        stored,
        photometric=photometric,
        planarconfig=planes,
        byteorder=pixels.dtype.str[0].replace("|", "<"),
    )
    signal = read_signal("in.tif")
    assert signal.shape == (5, 7)
    samples = signal.samples.copy()
    samples.flat[:2] = 1e300, -1e300
    write_signal("out.tif", replace(signal, samples=samples))
    expected = (pixels if layout == "planar" else stored).copy()
    limits = (np.finfo if dtype[0] == "f" else np.iinfo)(dtype)
    expected.flat[:2] = (
        min(float(limits.max), 1e300) if dtype[0] == "f" else limits.max,
        max(limits.min.item() if dtype[0] == "f" else limits.min, -1e300),
    )
    result = tifffile.imread("out.tif")
    assert result.dtype.name == expected.dtype.name
    assert np.array_equal(result, expected)


@pytest.mark.parametrize("pixels", [DEEP[..., 0], DEEP[..., 0].astype("f4"), PIXELS])
def test_tiff_with_lzw_compression(pixels):
    Image.fromarray(pixels).save("in.tif", compression="tiff_lzw")
    copy("in.tif", "out.tif")
    assert np.array_equal(tifffile.imread("out.tif"), pixels)


@pytest.mark.parametrize("source", ["in.png", "in.jpg", "in.tif"])
@pytest.mark.parametrize("target", ["out.png", "out.jpg", "out.tif"])
def test_orientation_resolution_and_profile(source, target):
    exif = Image.Exif()
    exif.update({274: 6, 315: "The artist"})
    exif.get_ifd(34665)[36867] = "2024:01:01 12:00:00"
    ramp = np.add.outer(np.arange(24) * 4, np.arange(40) * 2)[..., None] + np.array([0, 20, 40])
    picture = Image.fromarray(ramp.astype(np.uint8))
    picture.save(source, exif=exif.tobytes(), dpi=(300, 300), icc_profile=PROFILE)
    assert "not keep" not in copy(source, target)
    with Image.open(target) as image:
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        assert image.info["icc_profile"] == PROFILE
        assert image.getexif()[315] == "The artist"
        assert image.getexif().get_ifd(34665)[36867] == "2024:01:01 12:00:00"
        shown = np.asarray(ImageOps.exif_transpose(image))
    assert abs(shown - np.rot90(ramp, -1)).max() <= 4


def test_a_tiff_of_16_bits_keeps_its_tags():
    tags = [(274, "H", 1, 6), (33550, "d", 3, (0.5, 0.5, 0))]
    tifffile.imwrite(
        "in.tif", DEEP[..., :3], resolution=(300, 150), iccprofile=PROFILE, extratags=tags
    )
    assert copy("in.tif", "out.tif") == ""
    with tifffile.TiffFile("out.tif") as file:
        page = file.pages[0]
        assert (page.resolution, page.iccprofile) == ((300, 150), PROFILE)
        assert (page.tags[274].value, page.tags[33550].value) == (6, (0.5, 0.5, 0))


@pytest.mark.parametrize("pixels", [DEEP, PIXELS])
def test_a_stack_from_imagej_keeps_its_scale(pixels):
    stack = pixels.reshape(2, 2, 5, 7)
    metadata = {"axes": "TZYX", "unit": "um", "spacing": 3.5}
    tifffile.imwrite("in.tif", stack, imagej=True, resolution=(2.5, 2.5), metadata=metadata)
    assert copy("in.tif", "out.tif") == "Read 4 frames."
    with tifffile.TiffFile("out.tif") as file:
        assert np.array_equal(file.asarray(), stack)
        assert (file.imagej_metadata["spacing"], file.pages[0].resolution) == (3.5, (2.5, 2.5))


def test_an_animation_keeps_its_frames_and_text():
    first, *more = (Image.fromarray(PIXELS[..., k]) for k in range(3))
    text = PngImagePlugin.PngInfo()
    text.add_text("Title", "Three frames")
    first.save("in.png", save_all=True, append_images=more, duration=[10, 20, 30], pnginfo=text)
    assert copy("in.png", "out.png") == "Read 3 frames."
    with Image.open("out.png") as image:
        assert image.info["Title"] == "Three frames"
        image.seek(2)
        assert np.array_equal(image, PIXELS[..., 2])
        assert image.info["duration"] == 30


def test_losses_are_named():
    image = Image.fromarray(PIXELS)
    image.save("in.tif", dpi=(72, 72), save_all=True, append_images=[image.resize((2, 2))])
    assert "Only 1 of 2 frames" in copy("in.tif", "out.png")
    assert "transparency" in copy("in.tif", "out.jpg")
    assert "resolution, transparency" in copy("in.tif", "out.npy")


def test_a_palette_gives_its_colours_and_not_its_indices():
    image = Image.fromarray(np.uint8([[0, 1]]))
    image.putpalette([200, 200, 200, 9, 9, 9])
    image.save("in.png")
    assert np.array_equal(read_signal("in.png").samples, [[200, 9]])


def test_cmyk_stays_cmyk():
    Image.frombytes("CMYK", (7, 5), PIXELS.tobytes()).save("in.tif")
    copy("in.tif", "out.tif")
    assert np.array_equal(tifffile.imread("out.tif"), PIXELS)
    with pytest.raises(FileFormatError, match="CMYK"):
        copy("in.tif", "out.png")


@pytest.mark.parametrize("side", [9000, 50_000])
def test_a_huge_image_is_refused_by_its_header(written, side):
    with pytest.raises(FileFormatError, match="limit"):
        read_signal(written(png(DEEP, (side, side)), "huge.png"))
