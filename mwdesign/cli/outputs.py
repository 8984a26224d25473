"""Where commands write, and what they must not write over."""

from __future__ import annotations

import os
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

import click

import mwdesign
from mwdesign.cli.sources import PATH, is_file
from mwdesign.errors import FileFormatError, warn_accuracy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mwdesign import FilterBank

PICTURE_FORMATS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff")

bank_out_option = click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="Write NAME.json and NAME.png there. A file name, such as bank.mat, writes that alone.",
)


def is_same_file(path: Path, other: str | Path) -> bool:
    """Whether both exist and are one file, under whatever names or links."""
    return path.exists() and os.path.exists(other) and path.samefile(other)


def protect(source: str | Path, out: Path) -> None:
    """Refuse to write over a file that the command reads."""
    if is_same_file(out, source):
        raise FileFormatError(f"{out} is the input file. Choose another name for the output.")


def check_folder(out: Path) -> None:
    """Refuse, before the work, a file that could not be written after it."""
    if not out.parent.is_dir():
        raise FileFormatError(
            f"Cannot write {out}: the folder {out.parent} does not exist. Create it first."
        )


def check_picture_name(path: Path) -> None:
    """Refuse, before any drawing, an extension that is not a picture's."""
    if path.suffix.lower() not in PICTURE_FORMATS:
        raise FileFormatError(
            f"Cannot tell the picture format of {path}. End it in {', '.join(PICTURE_FORMATS)}."
        )


def write_picture(figure: Figure, path: Path, dpi: int | None = None) -> None:
    """Save a figure atomically, in the format that the extension names."""
    from mwdesign.io.atomic import write_atomically

    picture = BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=dpi or "figure")
    write_atomically(path, picture.getvalue())


def check_bank_out(out: Path) -> None:
    """Refuse, before a long search, an --out that could not be written after it."""
    if out.suffix.lower() in PICTURE_FORMATS and not out.is_dir():
        raise FileFormatError(
            f"--out takes a folder or a coefficient file. For {out} alone, use 'mwdesign plot'."
        )
    folder = out.parent if _names_file(out) else out
    nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise FileFormatError(
            f"Cannot write to {out}: {nearest} is not a writable folder. Choose another --out."
        )


def write_bank(
    bank: FilterBank, out: Path | None, source: str, draw: Callable[[], Figure] | None = None
) -> list[Path]:
    """Write what --out asks for, and return the files.

    They are named after `source`, which the user typed, and never after a name inside a file.
    """
    if out is None:
        return []
    if _names_file(out):
        protect(source, out)
        out.parent.mkdir(parents=True, exist_ok=True)
        mwdesign.save(bank, out)
        return [out]
    stem = Path(source).stem if is_file(source) else source.strip().lower()
    while is_same_file(out / f"{stem}.json", source):
        stem += "-bank"
    table, picture = out / f"{stem}.json", out / f"{stem}.png"
    out.mkdir(parents=True, exist_ok=True)
    mwdesign.save(bank, table)
    try:
        write_picture(draw() if draw else mwdesign.plot(bank), picture)
    except mwdesign.ConvergenceError as error:
        warn_accuracy(f"There is no picture. {error}")
        return [table]
    return [table, picture]


def _names_file(out: Path) -> bool:
    from mwdesign.api.files import WRITERS

    return out.suffix.lower() in WRITERS and not out.is_dir()
