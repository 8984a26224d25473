"""Lossless transforms from integers to integers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

from numpy.typing import ArrayLike

from mwdesign.api.coercion import as_bank, as_lowpass, given_bank
from mwdesign.api.transforms.recipes import is_dyadic_cheung
from mwdesign.construct.restoration import restored_bank
from mwdesign.core.bank import FilterBank, has_dual
from mwdesign.core.rounding import allowed_defect
from mwdesign.errors import InvalidArgumentError
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.polynomials import orthogonality_error
from mwdesign.transform.arguments import checked_axes, checked_level
from mwdesign.transform.lossless.reversible import (
    IntegerRecipe,
    dyadic_stages,
    forward_integers,
    inverse_integers,
    lifted_stages,
)
from mwdesign.transform.samples import as_samples
from mwdesign.transform.stage import Scheme, max_level


def integer_wavedec(
    data: ArrayLike,
    wavelet: Any,
    level: int | None = None,
    axes: int | Sequence[int] | None = None,
    *,
    prefilter: Literal["auto"] | None = "auto",
) -> list[Any]:
    """Decompose integers into integers, so that `integer_waverec` restores every bit.

    The bank is factored into lifting steps, and each step is rounded. The coefficients are those
    of `wavedecn` in "periodization", give or take a few units. Lifts keep volumes, so a G or a
    prefilter that does not is first multiplied by the factor that makes it do so.

    Parameters
    ----------
    data : array_like of int or bool
        Of any shape. Values whose coefficients might overflow int64 are refused.
    wavelet : FilterBank, str or pywt.Wavelet
        A real bank, orthogonal or not, or "cheung-dyadic" for the form of Cheung's bank whose
        coefficients are 0, ±1/2 and ±1, computed by additions and shifts alone.
    level : int, optional
        As in `wavedec`.
    axes : int or sequence of int, optional
        All axes by default.
    prefilter : {"auto", None}

    Returns
    -------
    list
        Arrays of int64, laid out as by `wavedec` for one axis, `wavedec2` for two, and `wavedecn`
        for more. The list remembers the lifting steps; `save` keeps them.

    Examples
    --------
    >>> integer_wavedec([10, 12, 14, 16, 18, 20, 22, 24], "cheung-dyadic", level=1)
    [array([26,  4, 42,  4]), array([0, 0, 0, 0])]
    """
    x = as_samples(data)
    axes = checked_axes(axes, x.ndim)
    if not (prefilter is None or (isinstance(prefilter, str) and prefilter == "auto")):
        raise InvalidArgumentError('The prefilter of an integer transform must be "auto" or None.')
    if is_dyadic_cheung(wavelet):
        (first, deeper), taps = dyadic_stages(prefilter), 2
    else:
        bank = _integer_bank(wavelet)
        first, deeper = lifted_stages(Scheme(bank, "periodization", prefilter))
        taps = bank.taps
    lengths = tuple(x.shape[axis] for axis in axes)
    level = checked_level(level, max_level(min(lengths), first.multiplicity, taps))
    return forward_integers(x, IntegerRecipe(first, deeper, axes, lengths, level, x.dtype))


def integer_waverec(coeffs: Sequence[Any]) -> Array:
    """Restore the integers that `integer_wavedec` was given.

    Parameters
    ----------
    coeffs : list
        As returned by `integer_wavedec`. Its arrays may be changed or replaced.

    Returns
    -------
    ndarray
        In the shape and type of the data. If changed coefficients give values outside that type,
        they come as int64.

    Examples
    --------
    >>> integer_waverec(integer_wavedec([3, 1, 4, 1, 5, 9, 2], "ghm", level=2))
    array([3, 1, 4, 1, 5, 9, 2])
    """
    recipe = getattr(coeffs, "recipe", None)
    if not isinstance(recipe, IntegerRecipe):
        raise InvalidArgumentError(
            "integer_waverec needs the list that integer_wavedec returned, which remembers the "
            "lifting steps. Put new arrays into that list, as in coeffs[:] = arrays."
        )
    return inverse_integers(coeffs, recipe)


def _integer_bank(wavelet: Any) -> FilterBank:
    """The bank of the float transforms, but a table that is all but orthogonal is never moved.

    That would change integers which users have stored or built into hardware.
    """
    if (bank := given_bank(wavelet)) is None:
        h = as_lowpass(wavelet)
        return as_bank(h.with_tol(0.0) if _is_all_but_orthogonal(h.values) else h)
    as_given = not has_dual(bank) and _is_all_but_orthogonal(bank.h, bank.g)
    return bank if as_given else restored_bank(bank)


def _is_all_but_orthogonal(*filters: Array) -> bool:
    return orthogonality_error(*filters) <= allowed_defect(0.0, filters[0].shape)
