"""The commands that work on a bank: analyze, plot, export and list."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mwdesign
from mwdesign.cli.outputs import check_picture_name, protect, write_picture
from mwdesign.cli.printing import Report, command
from mwdesign.cli.sources import PATH, read, read_bank_or_mask, source_argument
from mwdesign.cli.terminal import table

if TYPE_CHECKING:
    from mwdesign import FilterBank
    from mwdesign.api.files import Mask

#: A figure of page width then has about 8000 pixels across, which printers ask for line art.
_MAX_DPI = 1200


@command("analyze")
@click.option("--coefficients", is_flag=True, help="Print the filters as well.")
@source_argument
def analyze(source: str, coefficients: bool, **reading: Any) -> Report:
    """Report a bank's order, smoothness, symmetry and more.

    A biorthogonal bank gets the figures of both sides. A broken bank, or an H alone, is
    reported too, with the size of the error.

    \b
    Examples:
      mwdesign analyze ghm
      mwdesign analyze bank.csv --json
    """
    from mwdesign.cli.listing import bank_fields, bank_lines

    bank = read_bank_or_mask(source, **reading)
    analysis = replace(mwdesign.analyze(_filters(bank), tol=reading["tol"]), name=bank.name)
    lines = bank_lines(bank, analysis) if coefficients else [str(analysis)]
    return Report(bank_fields(bank, analysis), lines, bank.notes)


def _filters(bank: FilterBank | Mask) -> Any:
    """What the public functions take: the bank, or an H with its rounding."""
    return bank if isinstance(bank, mwdesign.FilterBank) else bank.h


@command("plot")
@click.option("--response", is_flag=True, help="Draw the frequency responses of H and G instead.")
@click.option("--decibels", is_flag=True, help="Draw the responses, in decibels.")
@click.option("--level", type=int, help="Sample phi and psi in steps of 2^-level.")
@click.option("--component", type=int, multiple=True, help="Draw only these, counting from 1.")
@click.option("--dpi", type=click.IntRange(30, _MAX_DPI), help="Pixels per inch.  [default: 150]")
@source_argument
@click.argument("out", type=PATH)
def plot(
    source: str,
    out: Path,
    response: bool,
    decibels: bool,
    level: int | None,
    component: tuple[int, ...],
    dpi: int | None,
    **reading: Any,
) -> Report:
    """Draw a bank's scaling functions and wavelets.

    OUT ends in .png, .pdf, .svg, .eps, .jpg or .tif.

    \b
    Examples:
      mwdesign plot ghm ghm.pdf
      mwdesign plot cl3 response.png --response
    """
    check_picture_name(out)
    bank = read_bank_or_mask(source, **reading)
    filters, shown = _filters(bank), component or None
    protect(source, out)
    if response or decibels:
        figure = mwdesign.plot_response(filters, decibels=decibels, components=shown)
    else:
        figure = mwdesign.plot(filters, level=level, components=shown, tol=reading["tol"])
    write_picture(figure, out, dpi)
    return Report({"name": bank.name}, notes=bank.notes, files=[out])


@command("export")
@click.option("--digits", type=int, metavar="N", help="Write N digits; beyond 17, of exact data.")
@source_argument
@click.argument("out", type=PATH)
def export(source: str, out: Path, digits: int | None, **reading: Any) -> Report:
    """Write a bank's coefficients for another tool.

    OUT ends in .json, .csv, .txt, .m, .mat, .npy, .npz, .tex or .h. With --kind product, or from
    a file that holds one, the product filter is written.

    \b
    Examples:
      mwdesign export ghm ghm.mat
      mwdesign export kck kck.h --digits 36
      mwdesign export chui-lian product.tex --kind product
    """
    found = read(source, product=reading["kind"] == "product", **reading)
    protect(source, out)
    mwdesign.save(found, out, digits=digits)
    return Report({"name": found.name}, notes=found.notes, files=[out])


@command("list")
def list_names() -> Report:
    """Show the names in the catalogue.

    \b
    Example:
      mwdesign list
    """
    from mwdesign.catalog.examples import EXAMPLES

    return Report({"banks": mwdesign.wavelist(), "product_filters": list(EXAMPLES)}, _catalogue())


def _catalogue() -> Iterator[str]:
    from mwdesign.catalog.examples import EXAMPLES
    from mwdesign.catalog.lookup import MAX_BANK_ORDER

    rows: list[tuple[object, ...]] = [
        ("bank", "multiplicity", "taps", "order", "Sobolev", "dual order", "dual Sobolev")
    ]
    # The members of families are numbered.
    multiwavelets = [
        name
        for name in mwdesign.wavelist()
        if not re.fullmatch(rf"haar|(?:{'|'.join(MAX_BANK_ORDER)}|sym|coif|bior|rbio)[\d.]+", name)
    ]
    for bank in map(mwdesign.filter_bank, multiwavelets):
        row: list[object] = [bank.name, bank.multiplicity, bank.taps]
        for side in [bank] if bank.is_orthogonal else [bank, bank.dual]:
            row += [mwdesign.approximation_order(side), f"{mwdesign.sobolev(side):.4f}"]
        rows.append((*row, "", "")[: len(rows[0])])
    yield from table(rows, "<>>>>>>")
    limits = ", ".join(f"{family}{last}" for family, last in MAX_BANK_ORDER.items())
    groups = {
        f"Families of banks, of which some go on to\n{limits}:": [
            name for name in mwdesign.wavelist() if name not in multiwavelets
        ],
        "Product filters (a bank's name also stands for its own):": list(EXAMPLES),
    }
    for heading, names in groups.items():
        yield f"\n{heading}"
        yield textwrap.indent(textwrap.fill(" ".join(names), 76, break_on_hyphens=False), "  ")
