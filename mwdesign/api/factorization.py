"""The public `factorize`."""

from __future__ import annotations

from typing import Any

from mwdesign.api.coercion import as_product_filter
from mwdesign.spectral import solver
from mwdesign.spectral.result import Factorization


def factorize(
    p: Any,
    method: str = "auto",
    *,
    exact: bool = False,
    digits: int | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
) -> Factorization:
    """Find the minimum-phase H(z) = Σ H_k z^-k with H(z) H(z)* = P(z).

    P must be positive semidefinite on the unit circle. It may vanish there, and be of less than
    full rank: then H is r x rank. H_0 is lower triangular with a positive diagonal, which makes H
    unique. Real data give a real factor.

    Parameters
    ----------
    p : ProductFilter, array_like or str
        The product filter, its coefficients ``[P_0, ..., P_m]`` or both sides of them, or its name
        in the catalogue.
    method : {"auto", "bauer", "fixed-point", "newton", "riccati", "doubling"}
        ``"auto"`` keeps the zeros on the circle in place, and uses the FFT for long filters. The
        others run on P as it is, in float64, and lose half the digits or more if P is singular.
    exact : bool
        Put a proved closed form into ``exact_h``. It needs exact data.
    digits : int, optional
        Put SymPy floats with this many correct digits into ``exact_h``. It needs exact data.
    max_iter : int, optional
        The most steps to take.
    tol : float, optional
        How far each entry of rounded data may be off, as for `ProductFilter`. It does not go
        with `exact` or `digits`.

    Returns
    -------
    Factorization

    Raises
    ------
    InvalidFilterError
        If P is negative somewhere on the circle, or too large.
    NoClosedFormError
        If `exact` is set and no closed form in square roots is found.
    ConvergenceError
        If the method ends without a usable factor.

    Warns
    -----
    AccuracyWarning
        If the estimated error is above 1e-8, relative to H.

    Examples
    --------
    >>> factorize([6.0, 4.0, 1.0]).h.ravel()
    array([1., 2., 1.])
    >>> result = factorize("chui-lian", exact=True)
    >>> result.exact_h[0][1, 1], result.unit_zeros
    (-sqrt(2)/8 + sqrt(14)/8, (UnitZero(point=(-1+0j), multiplicity=4),))
    """
    return solver.factorize(
        as_product_filter(p, tol=tol), method, exact=exact, digits=digits, max_iter=max_iter
    )
