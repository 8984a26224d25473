"""From a command's SOURCE to a bank or a product filter."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

import mwdesign
from mwdesign.errors import InvalidFilterError
from mwdesign.io.paths import as_path

if TYPE_CHECKING:
    from mwdesign import FilterBank, ProductFilter
    from mwdesign.api.files import Mask

Function = TypeVar("Function", bound=Callable[..., Any])
Found = TypeVar("Found")


class _Resolved(click.Path):
    """A file name with its ``~`` expanded, which shells leave alone in ``--out=~/x``."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return as_path(value)


class _Source(click.Path):
    """A name from the catalogue as it was typed, or a resolved file name."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return str(as_path(value)) if value.startswith("~") else value


PATH, SOURCE = _Resolved(), _Source()

_sheet_option = click.option("--sheet", help="The sheet of a workbook: its name, or 1, 2, ...")
_decimal_option = click.option(
    "--decimal",
    type=click.Choice([".", ","]),
    help="The decimal sign of a text file, if that is ambiguous.",
)
_READING_OPTIONS = [
    click.option(
        "--kind",
        type=click.Choice(["product", "bank"], case_sensitive=False),
        help="What a file's unlabelled numbers are.",
    ),
    click.option(
        "--tap-axis",
        type=click.Choice(["first", "last"], case_sensitive=False),
        help="Where the taps run in a .mat or NumPy array.",
    ),
    click.option(
        "--tol",
        type=click.FloatRange(min=0),
        metavar="T",
        help="How far a file's numbers may be from the true ones.",
    ),
    _sheet_option,
    _decimal_option,
]


def _one_column(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> Any:
    if len(set(given)) > 1:
        click.echo("Warning: One column is read at a time: the last that was named.", err=True)
    return given[-1] if given else None


_SIGNAL_OPTIONS = [
    click.option(
        "--column",
        multiple=True,
        callback=_one_column,
        help="The column of a table by its name, or 1, 2, ... for a channel too.",
    ),
    _sheet_option,
    click.option("--variable", help="The variable of a .mat or .npz file."),
    click.option(
        "--axis",
        type=int,
        help="The axis of an array along which its signals run: 0 for columns, 1 for rows.",
    ),
    _decimal_option,
]


def source_argument(function: Function) -> Function:
    """Add SOURCE, and the options for reading it, which go on to `load`."""
    for option in reversed(_READING_OPTIONS):
        function = option(function)
    return click.argument("source", type=SOURCE)(function)


def signal_options(function: Function) -> Function:
    """Add the options that go on to `read_signal`."""
    for option in reversed(_SIGNAL_OPTIONS):
        function = option(function)
    return function


def is_file(source: str) -> bool:
    """Whether SOURCE means a file. A catalogue name wins, so a folder ``ghm`` is not in its way."""
    from mwdesign.catalog.lookup import is_name

    looks_like_path = bool(Path(source).suffix) or os.sep in source or os.path.isfile(source)
    return looks_like_path and not is_name(source)


def read(source: str, product: bool, **reading: Any) -> FilterBank | ProductFilter:
    """What a file holds, or else the catalogue's product filter or bank of this name."""
    if is_file(source):
        return mwdesign.load(source, **reading)
    return mwdesign.product_filter(source) if product else mwdesign.filter_bank(source)


def read_bank(source: str, **reading: Any) -> FilterBank:
    """The bank of this name or in this file."""
    return _not_product(read(source, product=False, **reading), source)


def read_bank_or_mask(source: str, **reading: Any) -> FilterBank | Mask:
    """Like `read_bank`, but a file may also hold an H that cannot be completed."""
    from mwdesign.api.files import load_filter

    found = load_filter(source, **reading) if is_file(source) else mwdesign.filter_bank(source)
    return _not_product(found, source)


def _not_product(found: Found | ProductFilter, source: str) -> Found:
    if isinstance(found, mwdesign.ProductFilter):
        raise InvalidFilterError(
            f"{source} holds a product filter, and a bank is needed. Make one with 'mwdesign "
            "design' first. If the numbers are an H, label them so, or pass --kind bank."
        )
    return found
