"""Public functions that build filter banks."""

from __future__ import annotations

from typing import Any

from mwdesign.api.coercion import as_lowpass, as_product_filter, given_bank
from mwdesign.construct.completion import wavelets as completion
from mwdesign.core.bank import FilterBank, has_dual
from mwdesign.core.rounding import checked_tol
from mwdesign.errors import InvalidArgumentError, whole_number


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


def complete(
    h: Any,
    *,
    dual: Any = None,
    dual_order: int | None = None,
    tol: float | None = None,
    name: str | None = None,
) -> FilterBank:
    """Find a multiwavelet filter G for H, and for a biorthogonal bank the dual filters too.

    The result is exact when the masks are, and is the same from run to run. When each φ_i is
    symmetric or antisymmetric, so is each ψ_i. For multiplicity 1, G has the signs and the tap
    order of PyWavelets. The G of an orthogonal H has as many taps as H, and its ψ_i come in order
    of rising number of vanishing moments, which gives Alpert's wavelets for the Legendre functions.

    Parameters
    ----------
    h : array_like, shape (taps, r, r), or FilterBank, or str
        Real or complex. A flat sequence is a scalar filter. Without `dual` or `dual_order` it must
        be orthogonal, Σ_k H_k H_{k+2j}* = δ_j I. Of a bank, or of a name in the catalogue, H is
        used, and the dual H if it has one and no other is asked for.
    dual : array_like, FilterBank or str, optional
        A dual mask, with Σ_k H_k H̃_{k+2j}* = δ_j I. It may have another number of taps.
    dual_order : int, optional
        Design a dual with at least this approximation order, from 1 to 40: as short as it can be
        and still converge, with the symmetry of H, and then as smooth as possible. A symmetric
        scalar mask gets its shortest dual, which for B-splines is that of Cohen, Daubechies and
        Feauveau.
    tol : float, optional
        How far each entry may lie from its true value. Without it, the digits of a table show that.
    name : str, optional
        The name of the result. By default a bank keeps its own.

    Returns
    -------
    FilterBank
        Its H is the one given, with zero taps where other filters are longer. ``notes`` says if a
        mask was rescaled by a power of √2, and how far a rounded table was moved. It also says if
        floats leave the rows of G uncertain, as they do Alpert's wavelets from about 30 functions.

    Raises
    ------
    InvalidFilterError
        If H is further from orthogonal, or from the given dual, than its rounding explains. Also
        if H has no dual; the message then names the common zero that prevents one.

    Warns
    -----
    AccuracyWarning
        If the cascade of a designed dual does not converge.

    Examples
    --------
    >>> complete(["1/sqrt(2)", "1/sqrt(2)"]).exact_g
    (Matrix([[sqrt(2)/2]]), Matrix([[-sqrt(2)/2]]))
    >>> (complete([1, 2, 1], dual_order=2).dual.h.ravel() * 32**0.5).round(12).tolist()
    [-1.0, 2.0, 6.0, 2.0, -1.0, 0.0]
    """
    tol, low = checked_tol(tol), as_lowpass(h)
    if dual is not None and dual_order is not None:
        raise InvalidArgumentError("Give either a dual, or the dual_order of one to design.")
    if bank := given_bank(h):
        name = bank.name if name is None else name
        dual = bank.dual if dual is None and has_dual(bank) else dual
    if dual is None and dual_order is None:
        return completion.complete(low.with_tol(tol), name=name)
    from mwdesign.construct.duals import biorthogonal

    if dual_order is None:
        return biorthogonal.with_given_dual(low.with_tol(tol), as_lowpass(dual).with_tol(tol), name)
    order = whole_number("dual_order", dual_order, 1, biorthogonal.MAX_ORDER)
    return biorthogonal.with_designed_dual(low.with_tol(tol), order, name)
