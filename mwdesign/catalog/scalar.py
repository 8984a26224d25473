"""Banks of multiplicity 1: the Daubechies and spline families, and the tables of PyWavelets."""

import re
from fractions import Fraction
from math import comb
from typing import Any

import numpy as np

from mwdesign.catalog.printed import matrices
from mwdesign.core.bank import FilterBank, changed
from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.core.product import ProductFilter
from mwdesign.errors import InvalidFilterError
from mwdesign.exact.arithmetic import EXACT
from mwdesign.exact.numbers import is_from

#: The last Daubechies filter that PyWavelets tabulates.
_LAST_TABULATED = 38

_TEN_LECTURES = 'Daubechies, "Ten Lectures on Wavelets", SIAM (1992)'
_CDF = (
    'Cohen, Daubechies and Feauveau, "Biorthogonal bases of compactly supported wavelets", Comm. '
    "Pure Appl. Math. 45 (1992)"
)
_REFERENCES = {
    "haar": 'Haar, "Zur Theorie der orthogonalen Funktionensysteme", Math. Ann. 69 (1910)',
    "db": (
        'Daubechies, "Orthonormal bases of compactly supported wavelets", Comm. Pure Appl. '
        "Math. 41 (1988)"
    ),
    "sym": f"{_TEN_LECTURES}, as tabulated by PyWavelets",
    "coif": f"{_TEN_LECTURES}, as tabulated by PyWavelets",
    "bior": _CDF,
    "rbio": _CDF,
    "dmey": "Meyer's wavelet, cut to finite length as tabulated by PyWavelets",
}

_ROOT = "sqrt(5+2*sqrt(10))"
_CLOSED_FORMS = {
    1: ("sqrt(2)/2", "1", "1"),
    2: ("sqrt(2)/8", "1+sqrt(3)", "3+sqrt(3)", "3-sqrt(3)", "1-sqrt(3)"),
    3: (
        "sqrt(2)/32",
        f"1+sqrt(10)+{_ROOT}",
        f"5+sqrt(10)+3*{_ROOT}",
        f"10-2*sqrt(10)+2*{_ROOT}",
        f"10-2*sqrt(10)-2*{_ROOT}",
        f"5+sqrt(10)-3*{_ROOT}",
        f"1+sqrt(10)-{_ROOT}",
    ),
}


def daubechies_product(order: int) -> list[Fraction]:
    """[P_0, ..., P_(2 order - 1)] of the shortest halfband filter with 2 order zeros at z = -1.

    Its odd coefficients are the weights of Lagrange interpolation at the midpoint of
    2 order equally spaced nodes.
    """
    degree = 2 * order - 1
    common = Fraction(order * comb(2 * order, order), 4**degree)
    p = [Fraction(1)] + [Fraction(0)] * degree
    for k in range(order):
        p[2 * k + 1] = common * (-1) ** k * comb(degree, order + k) / (2 * k + 1)
    return p


def daubechies_bank(order: int, name: str) -> FilterBank:
    """The minimum-phase bank with `order` vanishing moments, with PyWavelets' signs."""
    if order in _CLOSED_FORMS or order > _LAST_TABULATED:
        from mwdesign.construct.completion.wavelets import complete

        bank = complete(_daubechies_filter(order))
    else:
        bank = tabulated_bank(name)
    return changed(bank, name=name, reference=_REFERENCES["haar" if name == "haar" else "db"])


def _daubechies_filter(order: int) -> Coefficients:
    if order in _CLOSED_FORMS:
        return as_coefficients(matrices(*_CLOSED_FORMS[order]), "H")
    from mwdesign.spectral.result import factor_of
    from mwdesign.spectral.solver import factorize

    # A scalar minimum-phase factor with H_0 > 0 is a scaling filter without any rotation.
    return factor_of(factorize(ProductFilter(daubechies_product(order))))


def spline_bank(order: int, dual_order: int, name: str) -> FilterBank:
    """The B-spline with its shortest dual, in closed form and with PyWavelets' signs and places."""
    half = (order + dual_order) // 2
    spline, dual = (
        np.array([Fraction(comb(n, k), 2**n) for k in range(n + 1)]) for n in (order, dual_order)
    )
    # Horner's rule for Σ_n C(half - 1 + n, n) sin(ω/2)^2n.
    series = np.array([Fraction(comb(2 * half - 2, half - 1))])
    for n in reversed(range(half - 1)):
        series = np.convolve(series, [-1, 2, -1]) / 4
        series[len(series) // 2] += comb(half - 1 + n, n)
    dual = np.convolve(dual, series)
    pair = np.zeros((2, len(dual) + len(dual) % 2), dtype=object)
    pair[0, dual_order - 1 : dual_order + order], pair[1, : len(dual)] = spline, dual
    h, dual_h = EXACT.array(pair[::-1] if name.startswith("rbio") else pair) * EXACT.sqrt(2)
    signs = (-1) ** np.arange(len(h)).astype(object)
    g, dual_g = dual_h[::-1] * signs, h[::-1] * signs
    return FilterBank(h, g, dual=(dual_h, dual_g), name=name, reference=_CDF)


def tabulated_names(*families: str) -> list[str]:
    """The names of PyWavelets' discrete wavelets: in these families, or all of them."""
    import pywt

    if not families:
        return pywt.wavelist(kind="discrete")
    return [name for family in families for name in pywt.wavelist(family)]


def tabulated_bank(name: str) -> FilterBank:
    """The bank that PyWavelets knows by this name."""
    import pywt

    if spline := re.fullmatch(r"(?:bior|rbio)([123])\.(\d)", name):
        return spline_bank(int(spline[1]), int(spline[2]), name)
    return from_wavelet(pywt.Wavelet(name))


def is_wavelet(value: object) -> bool:
    """Whether this is a wavelet object of PyWavelets."""
    return is_from(value, "pywt", "Wavelet", "ContinuousWavelet")


def from_wavelet(wavelet: Any) -> FilterBank:
    """The bank of a `pywt.Wavelet`, with its coefficients unchanged.

    The filters decide whether it is biorthogonal, because a wavelet that a user has built
    carries ``orthogonal = False`` whatever it holds.
    """
    if not hasattr(wavelet, "filter_bank"):
        raise InvalidFilterError(
            f"{wavelet.name!r} is a continuous wavelet and has no filter bank. Use a discrete "
            "one, such as 'db4' or 'bior4.4'."
        )
    analysis, synthesis = np.split(np.array(wavelet.filter_bank, dtype=float), 2)
    reference = _REFERENCES.get(wavelet.short_family_name)
    bank = FilterBank(
        *synthesis, dual=analysis[:, ::-1], name=wavelet.name or None, reference=reference
    )
    return changed(bank, dual=None) if bank.is_orthogonal else bank
