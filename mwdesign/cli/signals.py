"""The commands that run a bank on a signal or an image: decompose, reconstruct and denoise."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

import mwdesign
from mwdesign.cli.outputs import check_folder, check_picture_name, protect, write_picture
from mwdesign.cli.printing import Report, command
from mwdesign.cli.sources import PATH, SOURCE, read_bank, signal_options
from mwdesign.cli.terminal import table
from mwdesign.errors import FileFormatError, InvalidArgumentError

if TYPE_CHECKING:
    from click.decorators import FC

    from mwdesign.exact.arithmetic import Array
    from mwdesign.io.signals.recording import Signal

#: Those of the transforms, which --help does not wait to import.
MODES = (
    "symmetric", "periodization", "zero", "constant", "periodic", "reflect", "smooth",
    "antisymmetric", "antireflect",
)  # fmt: skip

_level_option = click.option("--level", type=int, help="Levels.  [default: as many as fit]")
_PREFILTERS = click.Choice(["auto", "interpolating", "none"], case_sensitive=False)


def _wavelet_option(text: str, **more: Any) -> Callable[[FC], FC]:
    names = "-w", "--bank", "--wavelet", "wavelet"
    return click.option(*names, type=SOURCE, metavar="SOURCE", help=text, **more)


def _guard(outputs: list[Path], *inputs: str | Path | None) -> None:
    for out in outputs:
        check_folder(out)
        for source in filter(None, inputs):
            protect(source, out)


@command("decompose")
@click.argument("file", type=PATH)
@_wavelet_option("The bank: a name or a file.", default="ghm", show_default=True)
@_level_option
@click.option(
    "--mode",
    type=click.Choice(MODES, case_sensitive=False),
    default="symmetric",
    show_default=True,
    help="How the data go on beyond their ends.",
)
@click.option(
    "--prefilter",
    type=_PREFILTERS,
    default="auto",
    show_default=True,
    help="How samples become vectors.",
)
@click.option("--out", type=PATH, metavar="FILE", help="Save the coefficients in an .npz file.")
@click.option("--plot", type=PATH, metavar="FILE", help="Draw the coefficients.")
@signal_options
def decompose(
    file: Path,
    wavelet: str,
    level: int | None,
    mode: str,
    prefilter: str,
    out: Path | None,
    plot: Path | None,
    **reading: Any,
) -> Report:
    """Decompose a signal or an image into bands.

    FILE is a table, a workbook, a .npy or .mat file, a sound or an image. Prints the size and the
    share of the energy of each band. The coefficients go to --out, or else into the output of
    --json.

    \b
    Examples:
      mwdesign decompose ecg.csv --column 2 --level 4 --plot bands.png
      mwdesign decompose photo.png --wavelet sa4 --out photo.npz
    """
    from mwdesign.io.decompositions import named_bands, write_decomposition
    from mwdesign.io.signals.formats import read_signal

    files = [path for path in (out, plot) if path is not None]
    _guard(files, file, wavelet)
    if out is not None and out.suffix.lower() != ".npz":
        raise FileFormatError(f"The coefficients are saved as .npz, so they cannot go to {out}.")
    if plot is not None:
        check_picture_name(plot)
    bank, signal = read_bank(wavelet), read_signal(file, **reading)
    axes, channels, notes = signal.axes, signal.channels, [*bank.notes, *signal.notes]
    transform: Any = {1: mwdesign.wavedec, 2: mwdesign.wavedec2}.get(len(axes), mwdesign.wavedecn)
    choice = None if prefilter == "none" else prefilter
    along = axes if axes[1:] else axes[0]
    coeffs = transform(signal.samples, bank, mode, level, along, prefilter=choice)
    if plot is not None:
        shown = (
            transform(channels[0], bank, mode, level, prefilter=choice) if channels[1:] else coeffs
        )
        write_picture(mwdesign.plot_coefficients(shown), plot)
        notes += [f"The picture shows the first of {len(channels)} channels."] * (len(channels) > 1)
    if out is not None:
        write_decomposition(coeffs, out, signal.form())
    bands = named_bands(coeffs)
    fields = {
        "wavelet": bank.name,
        "mode": mode,
        "prefilter": choice,
        "level": len(coeffs) - 1,
        "shape": signal.shape,
        "channels": len(channels),
        "bands": _summaries(bands),
        "coeffs": None if out else list(bands.values()),
    }
    return Report(fields, _band_lines(fields), notes, files)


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


@command("reconstruct")
@click.argument("bands", type=PATH)
@click.argument("out", type=PATH)
@_wavelet_option("The bank, for a file that holds nothing but bands.")
@click.option("--mode", type=click.Choice(MODES, case_sensitive=False), help="Likewise its mode.")
@click.option("--prefilter", type=_PREFILTERS, help="Likewise its prefilter.")
def reconstruct(
    bands: Path, out: Path, wavelet: str | None, mode: str | None, prefilter: str | None
) -> Report:
    """Put a signal or an image together from its bands.

    BANDS is an .npz file from 'mwdesign decompose --out' or from mwdesign.save. A sound or an
    image gets back its depth, its sample rate and whatever else it came with.

    \b
    Example:
      mwdesign reconstruct photo.npz photo-again.png
    """
    from mwdesign.io.decompositions import read_decomposition
    from mwdesign.io.signals.formats import write_signal
    from mwdesign.io.signals.recording import Signal

    _guard([out], bands, wavelet)
    coeffs, form, inverse = read_decomposition(bands)
    recipe, options, notes = getattr(coeffs, "recipe", None), {}, []
    if recipe is not None:
        if wavelet or mode or prefilter:
            raise FileFormatError(
                f"{bands} says how it was made. Leave out --wavelet, --mode and --prefilter."
            )
        axes = tuple(recipe.axes)
    elif wavelet is None:
        raise FileFormatError(
            f"{bands} does not say how its bands were made. Name the bank with --wavelet, and "
            "give the --mode and --prefilter that were used."
        )
    else:
        keys = coeffs[1] if inverse == "waverecn" and coeffs[1:] else ["d" * coeffs[0].ndim]
        axes = tuple(range({"waverec": 1, "waverec2": 2}.get(inverse) or len(next(iter(keys)))))
        options = {"wavelet": read_bank(wavelet), "mode": mode or "symmetric"}
        options |= {"prefilter": None if prefilter == "none" else prefilter or "auto"}
        options |= {"axis": 0} if inverse == "waverec" else {"axes": axes}
        notes = [f"{bands} does not hold the size of its signal, which may have gained samples."]
    samples = getattr(mwdesign, inverse)(coeffs, **options)
    plain = Signal(samples, tuple(sorted(axes)), {"dtype": samples.dtype.name})
    signal = Signal.in_form(samples, form) if "form" in form else plain
    notes += write_signal(out, signal)
    fields = {"shape": signal.shape, "channels": len(signal.channels), "level": len(coeffs) - 1}
    return Report(
        fields, [f"{_size(signal.shape)} samples, from level {fields['level']}"], notes, [out]
    )


def _numbers(
    context: click.Context, option: click.Parameter, text: str | None
) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number, or one for each channel.") from None


@command("denoise")
@click.argument("file", type=PATH)
@click.argument("out", type=PATH)
@_wavelet_option("The bank: a name or a file.  [default: chosen for the data]")
@_level_option
@click.option(
    "--sigma",
    callback=_numbers,
    metavar="S[,S...]",
    help="The noise's standard deviation, or that of each channel.  [default: estimated]",
)
@click.option(
    "--method",
    type=click.Choice(["auto", "sure"], case_sensitive=False),
    default="auto",
    show_default=True,
    help="auto cleans best; sure is one quick pass over each channel, by default with ghm.",
)
@signal_options
def denoise(
    file: Path,
    out: Path,
    wavelet: str | None,
    level: int | None,
    sigma: list[float] | None,
    method: Literal["auto", "sure"],
    **reading: Any,
) -> Report:
    """Remove white noise from a signal or an image.

    FILE is a table, a workbook, a .npy or .mat file, a sound or an image. OUT keeps its depth and
    its metadata, or a note says what it does not. --sigma is in the units of the file.

    \b
    Examples:
      mwdesign denoise noisy.wav clean.wav
      mwdesign denoise photo.jpg clean.png --sigma 8,6,11
      mwdesign denoise log.csv clean.csv --column voltage --wavelet cl3
    """
    import numpy as np

    from mwdesign.cli.progress import Bar
    from mwdesign.io.signals.formats import check_writable, read_signal, write_signal

    _guard([out], file, wavelet)
    wavelet = wavelet or {"sure": "ghm"}.get(method)
    bank, signal = read_bank(wavelet) if wavelet else None, read_signal(file, **reading)
    check_writable(out, signal)
    cleaned = replace(signal, samples=np.empty_like(signal.samples))
    with Bar("Denoising") as bar:
        parts = list(_parts(signal, cleaned, sigma, jointly=method != "sure"))

        def show(k: int, done: int, total: int) -> None:
            bar(k * total + done, len(parts) * total)

        for k, (x, result, noise) in enumerate(parts):
            result[...] = mwdesign.denoise(
                x,
                bank,
                level=level,
                sigma=noise,
                axes=tuple(range(len(signal.axes))),
                method=method,
                progress=partial(show, k),
            )
    notes = [*(bank.notes if bank else ()), *signal.notes, *write_signal(out, cleaned)]
    change = np.subtract(cleaned.samples, signal.samples, out=cleaned.samples).ravel("K")
    # Relative to the largest change, no square overflows.
    unit = float(np.abs(change).max()) or 1.0
    removed = unit * float(np.linalg.norm(change / unit)) / math.sqrt(change.size)
    fields = {
        "wavelet": bank.name if bank else None,
        "method": method,
        "shape": signal.shape,
        "channels": len(signal.channels),
        "removed": removed,
    }
    named = f", {bank.name}" if bank else ""
    line = f"{_size(signal.shape)} samples{named}: removed {removed:.4g} (RMS)"
    return Report(fields, [line], notes, [out])


def _parts(
    signal: Signal, result: Signal, sigma: list[float] | None, jointly: bool
) -> Iterator[tuple[Array, Array, Any]]:
    """Each frame, or each channel of it, with its place in the result and its noise."""
    frames, results = signal.frames, result.frames
    count = frames[0].shape[-1]
    if sigma is not None and len(sigma) not in (1, count):
        raise InvalidArgumentError(
            f"--sigma has {len(sigma)} numbers, but the channels of the file are {count}. Give "
            "one number, with a point as its decimal sign, or one for each channel."
        )
    levels = [None] * count if sigma is None else sigma * (count // len(sigma))
    for frame, place in zip(frames, results, strict=True):
        if jointly and count > 1:
            yield frame, place, sigma and levels
        else:
            yield from ((frame[..., k], place[..., k], levels[k]) for k in range(count))
