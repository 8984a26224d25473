"""The commands that run a bank on a signal or an image: decompose and denoise."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mwdesign
from mwdesign.cli.outputs import check_picture_name, protect, write_picture
from mwdesign.cli.report import Report, command
from mwdesign.cli.sources import PATH, SOURCE, decimal_option, read_bank
from mwdesign.cli.terminal import table
from mwdesign.errors import FileFormatError

if TYPE_CHECKING:
    from mwdesign.exact.arithmetic import Array

_wavelet_option = click.option(
    "-w",
    "--bank",
    "--wavelet",
    "wavelet",
    default="ghm",
    show_default=True,
    type=SOURCE,
    metavar="SOURCE",
    help="The bank: a name or a file.",
)
_level_option = click.option("--level", type=int, help="Levels.  [default: as many as fit]")
_column_option = click.option("--column", help="The column of a table: its name, or 1, 2, ...")


@command("decompose")
@click.argument("file", type=PATH)
@_wavelet_option
@_level_option
@click.option(
    "--mode",
    type=click.Choice(["symmetric", "periodization", "zero"], case_sensitive=False),
    default="symmetric",
    show_default=True,
    help="How the data go on beyond their ends.",
)
@click.option(
    "--prefilter",
    type=click.Choice(["auto", "interpolating", "none"], case_sensitive=False),
    default="auto",
    show_default=True,
    help="How samples become vectors.",
)
@click.option("--out", type=PATH, metavar="FILE", help="Save the coefficients in an .npz file.")
@click.option("--plot", type=PATH, metavar="FILE", help="Draw the coefficients.")
@_column_option
@decimal_option
def decompose(
    file: str,
    wavelet: str,
    level: int | None,
    mode: str,
    prefilter: str,
    out: Path | None,
    plot: Path | None,
    **reading: Any,
) -> Report:
    """Decompose a signal or an image into bands.

    FILE is CSV or text, .npy, .wav or .png. Prints the size and the share of the energy of each
    band. The coefficients go to --out, or else into the output of --json.

    \b
    Examples:
      mwdesign decompose ecg.csv --column 2 --level 4 --plot bands.png
      mwdesign decompose photo.png --wavelet sa4 --out photo.npz
    """
    from mwdesign.io.atomic import write_atomically
    from mwdesign.io.containers import npz_bytes
    from mwdesign.io.signals.formats import read_signal

    files = [path for path in (out, plot) if path is not None]
    _protect_inputs(files, file, wavelet)
    if out is not None and out.suffix.lower() != ".npz":
        raise FileFormatError(f"The coefficients are saved as .npz, so they cannot go to {out}.")
    if plot is not None:
        check_picture_name(plot)
    bank, signal = read_bank(wavelet), read_signal(file, **reading)
    shape, notes = signal.channels[0].shape, [*bank.notes, *signal.notes]
    transform: Any = {1: mwdesign.wavedec, 2: mwdesign.wavedec2}.get(len(shape), mwdesign.wavedecn)
    choice = None if prefilter == "none" else prefilter
    results = [transform(x, bank, mode, level, prefilter=choice) for x in signal.channels]
    bands = _stacked_bands(results)
    if plot is not None:
        write_picture(mwdesign.plot_coefficients(results[0]), plot)
        if len(results) > 1:
            notes.append(f"The picture shows the first of {len(results)} channels.")
    if out is not None:
        write_atomically(out, npz_bytes(bands))
    fields = {
        "wavelet": bank.name,
        "mode": mode,
        "prefilter": choice,
        "level": len(results[0]) - 1,
        "shape": shape,
        "channels": len(results),
        "bands": _summaries(bands),
        "coeffs": None if out else list(bands.values()),
    }
    return Report(fields, _band_lines(fields), notes, files)


def _protect_inputs(outputs: list[Path], *inputs: str) -> None:
    for out in outputs:
        for source in inputs:
            protect(source, out)


def _stacked_bands(results: list[list[Any]]) -> dict[str, Array]:
    """The bands by PyWavelets' names, such as cD3. Several channels run along a last axis."""
    import numpy as np

    channels = [dict(_named_bands(coeffs)) for coeffs in results]
    if len(channels) == 1:
        return channels[0]
    return {name: np.stack([bands[name] for bands in channels], -1) for name in channels[0]}


def _named_bands(coeffs: list[Any]) -> Iterator[tuple[str, Array]]:
    depth = len(coeffs) - 1
    yield f"cA{depth}", coeffs[0]
    for level, details in zip(range(depth, 0, -1), coeffs[1:], strict=True):
        if isinstance(details, tuple):
            details = dict(zip(("cH", "cV", "cD"), details, strict=True))
        for key, band in details.items() if isinstance(details, dict) else [("cD", details)]:
            yield f"{key}{level}", band


def _summaries(bands: dict[str, Array]) -> list[dict[str, Any]]:
    peaks = {name: float(abs(band).max()) for name, band in bands.items()}
    # Relative to the largest coefficient, no square overflows.
    unit = max(peaks.values()) or 1.0
    energies = {name: float((abs(band / unit) ** 2).sum()) for name, band in bands.items()}
    total = sum(energies.values()) or 1.0
    return [
        {"name": name, "shape": band.shape, "energy": energies[name] / total, "peak": peaks[name]}
        for name, band in bands.items()
    ]


def _band_lines(fields: dict[str, Any]) -> Iterator[str]:
    yield (
        f"{_size(fields['shape'])} samples, {fields['wavelet']}, level {fields['level']}, "
        f"{fields['mode']} mode\n"
    )
    rows = [
        (band["name"], _size(band["shape"]), f"{band['energy']:.4%}", f"{band['peak']:.6g}")
        for band in fields["bands"]
    ]
    yield from table([("band", "size", "energy", "largest"), *rows], "<>>>")


def _size(shape: tuple[int, ...]) -> str:
    return " x ".join(map(str, shape))


@command("denoise")
@click.argument("file", type=PATH)
@click.argument("out", type=PATH)
@_wavelet_option
@_level_option
@click.option("--sigma", type=float, help="The noise's standard deviation.  [default: estimated]")
@_column_option
@decimal_option
def denoise(
    file: str, out: Path, wavelet: str, level: int | None, sigma: float | None, **reading: Any
) -> Report:
    """Remove white noise from a signal or an image.

    FILE and OUT are CSV or text, .npy, .wav or .png. Each stereo channel or colour is cleaned by
    itself.

    \b
    Examples:
      mwdesign denoise noisy.wav clean.wav
      mwdesign denoise log.csv clean.csv --column voltage --wavelet cl3
    """
    import numpy as np

    from mwdesign.io.signals.formats import check_writable, read_signal, write_signal

    _protect_inputs([out], file, wavelet)
    bank, signal = read_bank(wavelet), read_signal(file, **reading)
    check_writable(out, signal)
    cleaned = tuple(mwdesign.denoise(x, bank, level=level, sigma=sigma) for x in signal.channels)
    write_signal(out, replace(signal, channels=cleaned))
    change = np.abs(np.subtract(signal.channels, cleaned)).ravel()
    removed = float(np.hypot.reduce(change) / np.sqrt(change.size))
    fields = {
        "wavelet": bank.name,
        "shape": cleaned[0].shape,
        "channels": len(cleaned),
        "removed": removed,
    }
    line = f"{_size(cleaned[0].shape)} samples, {bank.name}: removed {removed:.4g} (RMS)"
    return Report(fields, [line], [*bank.notes, *signal.notes], [out])
