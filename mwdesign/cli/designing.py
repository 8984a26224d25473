"""The commands that make a filter: design, factor and optimize."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mwdesign
from mwdesign.cli.outputs import (
    bank_out_option,
    check_bank_out,
    check_folder,
    protect,
    write_bank,
)
from mwdesign.cli.printing import Report, command
from mwdesign.cli.sources import PATH, read, read_bank_or_mask, source_argument
from mwdesign.cli.terminal import table
from mwdesign.errors import InvalidFilterError

if TYPE_CHECKING:
    from mwdesign import Factorization, FilterBank

_METHODS = ["auto", "doubling", "bauer", "fixed-point", "newton", "riccati"]
#: Two routes to one bank agree far better than this, and different factors far worse.
_SAME_BANK = 1e-8
#: A factor with more rows in all its taps would flood a terminal, which gets only the first ones.
_MOST_ROWS, _FIRST_ROWS = 400, 12
#: The status with which shells report a program ended by Ctrl-C.
_INTERRUPTED = 130

_method_option = click.option(
    "--method",
    type=click.Choice(_METHODS, case_sensitive=False),
    default="auto",
    show_default=True,
    help="How to factorize. Only auto is accurate with zeros on the unit circle.",
)


@command("design")
@bank_out_option
@click.option("--taps", type=int, metavar="N", help="Find the best factor with at most N taps.")
@click.option(
    "--dual-order",
    type=int,
    metavar="P",
    help="Take SOURCE for an H, and find a dual of this approximation order.",
)
@_method_option
@source_argument
def design(
    source: str,
    out: Path | None,
    taps: int | None,
    dual_order: int | None,
    method: str,
    **reading: Any,
) -> Report:
    """Design a bank from a product filter, or from an H.

    Factorizes P, rotates the factor into a scaling filter H, completes G, and prints both with
    their analysis. A file that holds an H or a bank keeps its H, unless --taps is given. With
    --dual-order, an H that is not orthogonal, such as a spline's, becomes a biorthogonal bank.

    \b
    Examples:
      mwdesign design chui-lian --out out
      mwdesign design chui-lian --taps 3
      mwdesign design product.csv --out bank.mat
      mwdesign design spline.txt --dual-order 4 --out out
    """
    if out is not None:
        check_bank_out(out)
    if dual_order is not None:
        if taps is not None or method != "auto" or reading["kind"] == "product":
            raise click.UsageError("--dual-order keeps an H, so nothing is factorized with it.")
        mask = read_bank_or_mask(source, **reading | {"kind": "bank"})
        h = mask if isinstance(mask, mwdesign.FilterBank) else mask.h
        bank = mwdesign.complete(h, dual_order=dual_order, name=mask.name)
        return _bank_report(bank, out, source, [n for n in mask.notes if "no G" not in n])
    given = read(source, product=not _names_biorthogonal_bank(source), **reading)
    if isinstance(given, mwdesign.FilterBank) and taps is None:
        _require_reconstruction(given, source)
        bank, notes = given, [f"{source} holds an H already, so nothing was factorized."]
    else:
        bank = mwdesign.design(given, taps=taps, method=method)
        notes = [*given.notes, *_other_factor_note(source, bank)]
    return _bank_report(bank, out, source, notes)


def _names_biorthogonal_bank(source: str) -> bool:
    """Such a name has no halfband product filter to stand for."""
    from mwdesign.catalog.examples import EXAMPLES
    from mwdesign.catalog.lookup import MAX_PRODUCT_ORDER, is_name

    if source.strip().lower().startswith((*MAX_PRODUCT_ORDER, *EXAMPLES)):
        return False
    return is_name(source) and not mwdesign.filter_bank(source).is_orthogonal


def _require_reconstruction(bank: FilterBank, source: str) -> None:
    from mwdesign.core.bank import allowed_error, has_dual, reconstruction_error

    if (error := reconstruction_error(bank)) > allowed_error(bank):
        raise InvalidFilterError(
            f"{source} holds a bank that is not {'bi' * has_dual(bank)}orthogonal: the error is "
            f"{error:.2g}. Check the table, or see what 'mwdesign analyze' reports on it. If it "
            "is only rounded, say how coarsely with --tol. To keep its H and find filters that "
            "fit, give --dual-order."
        )


def _other_factor_note(source: str, bank: FilterBank) -> Iterator[str]:
    """Say so if the name is also that of a bank, and its H is not the one designed."""
    name = source.strip().lower()
    if name in mwdesign.wavelist():
        listed = mwdesign.filter_bank(name).h
        if listed.shape != bank.h.shape or abs(listed - bank.h).max() > _SAME_BANK:
            yield (
                f"This H has the product filter of the catalogue's {name}, but is another factor "
                f"of it. 'mwdesign analyze {name}' and 'mwdesign export' use that bank itself."
            )


def _bank_report(
    bank: FilterBank,
    out: Path | None,
    source: str,
    notes: Sequence[str],
    status: int = 0,
) -> Report:
    from mwdesign.cli.listing import bank_fields, bank_lines

    files = write_bank(bank, out, source)
    analysis = mwdesign.analyze(bank)
    fields, lines = bank_fields(bank, analysis), bank_lines(bank, analysis)
    return Report(fields, lines, [*bank.notes, *notes], files, status)


@command("factor")
@_method_option
@click.option("--exact", is_flag=True, help="Find and prove a closed form.")
@click.option("--digits", type=int, metavar="N", help="Give N correct digits, for exact input.")
@click.option("--max-iter", type=int, metavar="N", help="Stop after N steps.")
@click.option("--out", type=PATH, metavar="FILE", help="Save H. The extension sets the format.")
@source_argument
def factor(
    source: str,
    method: str,
    exact: bool,
    digits: int | None,
    max_iter: int | None,
    out: Path | None,
    **reading: Any,
) -> Report:
    """Find the minimum-phase H with P(z) = H(z) H(z)*.

    P may be any matrix polynomial that is positive semidefinite on the unit circle.

    \b
    Examples:
      mwdesign factor example7 --exact
      mwdesign factor db6 --digits 40
      mwdesign factor example5 --method newton --json
    """
    from mwdesign.cli.listing import closed_forms
    from mwdesign.spectral.result import factor_of

    if out is not None:
        check_folder(out)
        protect(source, out)
    p = read(source, product=True, **{**reading, "kind": reading["kind"] or "product"})
    found = mwdesign.factorize(p, method, exact=exact, digits=digits, max_iter=max_iter)
    if out is not None:
        mwdesign.save(found, out, digits=digits)
    texts = closed_forms(factor_of(found)) if digits is None else _decimals(found)
    fields = {
        "name": p.name,
        "h": found.h,
        "exact_h": texts,
        "method": found.method,
        "iterations": found.iterations,
        "residual": found.residual,
        "error_estimate": found.error_estimate,
        "distance": found.distance,
        "unit_zeros": [(complex(point), count) for point, count in found.unit_zeros],
    }
    is_brief = out is not None or sys.stdout.isatty()
    lines = _factor_lines(found, None if digits is None else texts, is_brief)
    return Report(fields, lines, [*p.notes, *found.notes], [out] if out else [])


def _decimals(found: Factorization) -> Any:
    import numpy as np

    return np.array([list(map(str, tap)) for tap in found.exact_h or ()]).reshape(found.h.shape)


def _factor_lines(found: Factorization, decimals: Any, is_brief: bool) -> Iterator[str]:
    from mwdesign.cli.listing import filter_lines, matrix_lines
    from mwdesign.core.coefficients import Coefficients
    from mwdesign.spectral.result import factor_of

    yield "P(z) = H(z) H(z)*,  H(z) = Σ H_k z^-k"
    yield ""
    if is_brief and found.h[..., 0].size > _MOST_ROWS:
        taps, r, _ = found.h.shape
        yield f"H has {taps} taps of size {r} x {r}. --out, --json and a pipe get all of them.\n"
        yield from (
            filter_lines("H", Coefficients(found.h[: _FIRST_ROWS // r])) if r <= _FIRST_ROWS else ()
        )
    else:
        yield from (
            filter_lines("H", factor_of(found)) if decimals is None else matrix_lines("H", decimals)
        )
    zeros = [
        f"{point if point.imag else point.real:.12g} (multiplicity {count})"
        for point, count in found.unit_zeros
    ]
    if len(zeros) > _FIRST_ROWS:
        zeros = [f"{len(zeros)} points, which --json lists"]
    rounded = decimals is None and not factor_of(found).is_exact
    of_floats = "" if rounded else " (once rounded to float64)"
    rows = [
        ("method", found.method),
        ("iterations", found.iterations),
        ("residual", f"{found.residual:.1e}{of_floats}"),
        ("error estimate", f"{found.error_estimate:.1e}{of_floats}"),
        ("zeros of det P on the circle", ", ".join(zeros) or "none found"),
    ]
    yield from table(rows, "<<")


@command("optimize")
@click.option("--multiplicity", type=int, required=True, metavar="R", help="Scaling functions.")
@click.option("--taps", type=int, required=True, metavar="N", help="Length of H and G.")
@click.option("--order", default=1, show_default=True, help="Least approximation order.")
@click.option(
    "--objective",
    type=click.Choice(["sobolev", "coding-gain", "stopband"], case_sensitive=False),
    default="sobolev",
    show_default=True,
    help="What to optimize.",
)
@click.option("--symmetric", is_flag=True, help="Make each function symmetric or antisymmetric.")
@click.option("--balanced", default=0, show_default=True, help="Least balancing order.")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same bank.")
@click.option("--workers", default=1, show_default=True, help="Processes, or -1 for all cores.")
@click.option("--effort", default=1, show_default=True, help="Search this many times longer.")
@bank_out_option
def optimize(out: Path | None, **request: Any) -> Report:
    """Search for a new orthogonal bank.

    Ctrl-C ends the search early: the best bank so far is still printed and written.

    \b
    Examples:
      mwdesign optimize --multiplicity 2 --taps 4 --order 3 --out out
      mwdesign optimize --multiplicity 2 --taps 6 --balanced 1 --objective coding-gain
    """
    from mwdesign.cli.progress import SearchProgress

    if out is not None:
        check_bank_out(out)
    status = 0
    with SearchProgress() as progress:
        try:
            bank = mwdesign.optimize(**request, progress=progress)
        except KeyboardInterrupt:
            if progress.best is None:
                raise mwdesign.ConvergenceError("Interrupted before any bank was found.") from None
            # The bank loses its reference: that command, left to finish, finds another one.
            best, status = progress.best, _INTERRUPTED
            note = "The search was interrupted. This is the best bank found by then."
            bank = mwdesign.FilterBank(best.h, best.g, name=best.name, notes=[*best.notes, note])
    return _bank_report(bank, out, bank.name or "optimized", [], status=status)
