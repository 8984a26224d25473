"""Banks of multiplicity 1: the Daubechies family, and the tables of PyWavelets."""

import sys
from fractions import Fraction
from math import comb
from typing import Any

import numpy as np

from mwdesign.catalog.tables import matrices
from mwdesign.core.bank import FilterBank, highpass, lowpass
from mwdesign.core.coefficients import Coefficients, as_coefficients
from mwdesign.core.product import ProductFilter
from mwdesign.errors import InvalidFilterError

#: The last Daubechies filter that PyWavelets tabulates.
_LAST_TABULATED = 38
#: An orthogonal wavelet analyses with its synthesis filters reversed. Tables typed to eight
#: digits meet that to this share of their largest entry, and true biorthogonal pairs miss by far.
_SAME_FILTER = 1e-7

_TEN_LECTURES = 'Daubechies, "Ten Lectures on Wavelets", SIAM (1992)'
_REFERENCES = {
    "haar": 'Haar, "Zur Theorie der orthogonalen Funktionensysteme", Math. Ann. 69 (1910)',
    "db": (
        'Daubechies, "Orthonormal bases of compactly supported wavelets", Comm. Pure Appl. '
        "Math. 41 (1988)"
    ),
    "sym": f"{_TEN_LECTURES}, as tabulated by PyWavelets",
    "coif": f"{_TEN_LECTURES}, as tabulated by PyWavelets",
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
    reference = _REFERENCES["haar" if name == "haar" else "db"]
    return FilterBank(lowpass(bank), highpass(bank), name=name, reference=reference)


def _daubechies_filter(order: int) -> Coefficients:
    if order in _CLOSED_FORMS:
        return as_coefficients(matrices(*_CLOSED_FORMS[order]), "H")
    from mwdesign.spectral.result import factor_of
    from mwdesign.spectral.solver import factorize

    # A scalar minimum-phase factor with H_0 > 0 is a scaling filter without any rotation.
    return factor_of(factorize(ProductFilter(daubechies_product(order))))


def tabulated_names(*families: str) -> list[str]:
    """The names of PyWavelets' discrete wavelets: in these families, or all of them."""
    import pywt

    if not families:
        return pywt.wavelist(kind="discrete")
    return [name for family in families for name in pywt.wavelist(family)]


def tabulated_bank(name: str) -> FilterBank:
    """The bank that PyWavelets knows by this name."""
    import pywt

    return from_wavelet(pywt.Wavelet(name))


def is_wavelet(value: object) -> bool:
    """Whether this is a wavelet object of PyWavelets. Never imports it."""
    pywt = sys.modules.get("pywt")
    return pywt is not None and isinstance(value, (pywt.Wavelet, pywt.ContinuousWavelet))


def from_wavelet(wavelet: Any) -> FilterBank:
    """The bank of a `pywt.Wavelet`, with its coefficients unchanged.

    The filters decide whether it is biorthogonal, because a wavelet that a user has built
    carries ``orthogonal = False`` whatever it holds.
    """
    if not hasattr(wavelet, "filter_bank"):
        raise InvalidFilterError(
            f"{wavelet.name!r} is a continuous wavelet and has no filter bank. Use an orthogonal "
            "discrete one, such as 'db4' or 'sym4'."
        )
    analysis, synthesis = np.split(np.array(wavelet.filter_bank, dtype=float), 2)
    if np.abs(analysis[:, ::-1] - synthesis).max() > _SAME_FILTER * np.abs(synthesis).max():
        raise InvalidFilterError(
            f"{wavelet.name!r} is biorthogonal, not orthogonal: it analyses and synthesises with "
            "different filters. Use an orthogonal bank; 'ghm', 'cl2' and 'sa4' are symmetric too."
        )
    h, g = synthesis
    reference = _REFERENCES.get(wavelet.short_family_name)
    return FilterBank(h, g, name=wavelet.name or None, reference=reference)
