"""What the public functions accept in place of a bank, a product filter, an H or a callback."""

import sys
from collections.abc import Callable
from numbers import Number
from typing import Any

from mwdesign.catalog.lookup import filter_bank, product_filter, product_of_table
from mwdesign.catalog.scalar import is_wavelet
from mwdesign.construct.restoration import restored_bank
from mwdesign.core.bank import FilterBank, lowpass
from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.core.product import ProductFilter, coefficients_of
from mwdesign.errors import InvalidArgumentError, InvalidFilterError
from mwdesign.spectral.result import Factorization, factor_of


def as_bank(source: Any) -> FilterBank:
    """A bank from itself, its name or a `pywt.Wavelet`. A plain H is completed."""
    if (bank := given_bank(source)) is not None:
        return bank
    from mwdesign.construct.completion.wavelets import complete

    return complete(as_lowpass(source))


def as_lowpass(source: Any) -> Coefficients:
    """The H of a bank, a name, a `pywt.Wavelet`, a factorization or an array, orthogonal or not."""
    if (bank := given_bank(source)) is not None:
        return lowpass(bank)
    if isinstance(source, Factorization):
        source = factor_of(source)
    if isinstance(source, ProductFilter):
        raise InvalidFilterError(
            "A filter bank is needed here, but this is a product filter. Pass it to design first."
        )
    if source is None or isinstance(source, Number):
        raise InvalidFilterError(
            f"A filter bank, its name or its H is needed here, not {source!r}. Check the order of "
            "the arguments."
        )
    return as_coefficients(source, "H")


def as_product_filter(source: Any, *, tol: float | None = None) -> ProductFilter:
    """A product filter from itself, its name or [P_0, ..., P_m], or that of a bank.

    `tol`, if given, replaces the filter's own.
    """
    if tol is not None and (
        isinstance(source, ProductFilter | FilterBank | str) or is_wavelet(source)
    ):
        p = as_product_filter(source)
        return ProductFilter(coefficients_of(p), tol=tol, name=p.name, notes=p.notes)
    if isinstance(source, ProductFilter):
        return source
    if isinstance(source, str):
        return product_filter(source)
    if isinstance(source, FilterBank):
        return ProductFilter.from_factor(source)
    if is_wavelet(source):
        return product_of_table(filter_bank(source))
    return ProductFilter(source, tol=tol)


def given_bank(source: Any) -> FilterBank | None:
    """The bank that `source` is or names, or None if it brings no G."""
    if isinstance(source, FilterBank):
        return source
    return filter_bank(source) if isinstance(source, str) or is_wavelet(source) else None


def as_transform_bank(source: Any) -> FilterBank:
    """The bank that transforms run with: a rounded table is moved until it reconstructs."""
    return restored_bank(as_bank(source))


def as_progress(progress: Any, activity: str) -> Callable[..., object] | None:
    """The function that is told `(done, total, ...)`. True stands for a line on standard error."""

    def show(done: int, total: int, *_: object) -> None:
        end = "\n" if done == total else ""
        print(f"\r{activity}: {done / total:4.0%}", end=end, file=sys.stderr, flush=True)

    if progress is None or isinstance(progress, bool):
        return show if progress else None
    if not callable(progress):
        raise InvalidArgumentError(f"progress must be True, False or a function, not {progress!r}.")
    return progress
