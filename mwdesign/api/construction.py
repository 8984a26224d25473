"""Public functions that build filter banks."""

from __future__ import annotations

from typing import Any

from mwdesign.api.coercion import as_lowpass, as_product_filter, given_bank
from mwdesign.construct.completion import wavelets as completion
from mwdesign.core.bank import FilterBank, lowpass


def design(
    p: Any, *, taps: int | None = None, method: str = "auto", tol: float | None = None
) -> FilterBank:
    """Design an orthogonal bank from its product filter P(z) = H(z) H(z)*.

    P is factored, the factor is rotated into a multiscaling filter H, and G is completed. Of
    the rotations that give a scaling function, the one of highest approximation order is taken,
    and among those the smoothest; on a tie the factor stays as `factorize` gives it.

    Parameters
    ----------
    p : ProductFilter, array_like, FilterBank or str
        ``[P_0, ..., P_m]``, a name in the catalogue, or a bank whose product filter is meant.
        It must be halfband, P(z) + P(-z) = 2I, up to a constant factor.
    taps : int, optional
        Search all factors of P with at most this many taps, not only the rotations of the
        minimum-phase one. The search is seeded, and takes seconds.
    method : str
        How P is factored; see `factorize`. Only ``"auto"`` gives closed forms.
    tol : float, optional
        How far rounded data may lie from the true values; it replaces the `tol` of P. If neither
        is given, floats that end after 6 to 12 decimals count as rounded there, provided that
        this gives a higher approximation order. A note then says so.

    Returns
    -------
    FilterBank
        Orthogonal to 1e-14. It is in closed form if P is exact and one is found and proved, and
        in floats otherwise. ``notes`` says if P was rescaled, and how far rounded data moved.

    Raises
    ------
    InvalidFilterError
        If P is not halfband, is negative somewhere on the unit circle, or gives no scaling
        function.

    Examples
    --------
    >>> design([1, "9/16", 0, "-1/16"]).exact_h[0]
    Matrix([[sqrt(2)/8 + sqrt(6)/8]])
    >>> design("chui-lian", taps=3)
    <FilterBank 'chui-lian': multiplicity 2, 3 taps, exact>
    """
    # Completing a table should not have to wait for the spectral solvers to load.
    from mwdesign.construct import pipeline

    return pipeline.design(as_product_filter(p, tol=tol), taps=taps, method=method)


def complete(h: Any, *, name: str | None = None) -> FilterBank:
    """Find a multiwavelet filter G that makes an orthogonal bank with H.

    G has as many taps as H, is exact when H is, and is the same from run to run. When each φ_i
    is symmetric or antisymmetric, so is each ψ_i. The ψ_i come in order of rising number of
    vanishing moments, which gives Alpert's wavelets for the Legendre functions. For
    multiplicity 1, G has the signs and the tap order of PyWavelets.

    Parameters
    ----------
    h : array_like, shape (taps, r, r), or FilterBank, or str
        An orthogonal filter, Σ_k H_k H_{k+2j}* = δ_j I, real or complex. A flat sequence is a
        scalar filter. Of a bank, or of a name in the catalogue, only H is used.
    name : str, optional
        The name of the result. By default a bank keeps its own.

    Returns
    -------
    FilterBank
        Its H is the one given; a single tap gets a zero tap after it. If H is a rounded table,
        ``notes`` says how nearly orthogonal the bank is. It also says if floats leave the rows of
        G uncertain, as they do Alpert's wavelets from about 30 functions on.

    Raises
    ------
    InvalidFilterError
        If H is further from orthogonal than rounding to about seven digits explains.

    Examples
    --------
    >>> complete(["1/sqrt(2)", "1/sqrt(2)"]).exact_g
    (Matrix([[sqrt(2)/2]]), Matrix([[-sqrt(2)/2]]))
    """
    bank = given_bank(h)
    if bank is None:
        return completion.complete(as_lowpass(h), name=name)
    return completion.complete(lowpass(bank), name=bank.name if name is None else name)
