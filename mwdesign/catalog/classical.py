"""The published multiwavelet banks, in closed form and with their authors' signs."""

from collections.abc import Callable, Mapping

from mwdesign.catalog.printed import matrices, mirrored
from mwdesign.core.bank import FilterBank

_CHUI_LIAN = 'Chui and Lian, "A study of orthonormal multi-wavelets", Appl. Numer. Math. 20 (1996)'


def _kck() -> FilterBank:
    h = matrices("sqrt(2)/8", "4, 0; sqrt(7)+1, sqrt(7)-1")
    g = matrices("sqrt(2)/8", "0, 4; sqrt(7)-1, -sqrt(7)-1")
    reference = (
        "Kolev, Cooklev and Keinert, \"Bauer's Spectral Factorization Method for Low Order "
        'Multiwavelet Filter Design", example 5'
    )
    return FilterBank(mirrored(h, 2), mirrored(g, 2), name="kck", reference=reference)


def _cheung() -> FilterBank:
    h = matrices("1/2", "sqrt(2), 0; -1, 1")
    g = matrices("1/2", "0, sqrt(2); 1, 1")
    reference = (
        'Cheung, Cheung and Po, "A novel multiwavelet-based integer transform for lossless image '
        'coding", Proc. ICIP (1999)'
    )
    return FilterBank(mirrored(h, 2), mirrored(g, 2), name="cheung", reference=reference)


def _ghm() -> FilterBank:
    h = matrices(
        "1/20",
        "6*sqrt(2), 16; -1, -3*sqrt(2)",
        "6*sqrt(2),  0;  9, 10*sqrt(2)",
        "        0,  0;  9, -3*sqrt(2)",
        "        0,  0; -1,          0",
    )
    g = matrices(
        "1/20",
        "-1,  -3*sqrt(2);    sqrt(2),  6",
        " 9, -10*sqrt(2); -9*sqrt(2),  0",
        " 9,  -3*sqrt(2);  9*sqrt(2), -6",
        "-1,           0;   -sqrt(2),  0",
    )
    reference = (
        'Donovan, Geronimo, Hardin and Massopust, "Construction of orthogonal wavelets using '
        'fractal interpolation functions", SIAM J. Math. Anal. 27 (1996)'
    )
    return FilterBank(h, g, name="ghm", reference=reference)


def _cl2() -> FilterBank:
    h = matrices("sqrt(2)/8", "2, 2; -sqrt(7), -sqrt(7)", "4, 0; 0, 2")
    g = matrices("sqrt(2)/8", "-2, -2; 1, 1", "4, 0; 0, 2*sqrt(7)")
    return FilterBank(mirrored(h, 3), mirrored(g, 3), name="cl2", reference=_CHUI_LIAN)


def _cl3() -> FilterBank:
    h = matrices(
        "sqrt(2)/80",
        "10-3*sqrt(10), 5*sqrt(6)-2*sqrt(15);  5*sqrt(6)-3*sqrt(15),  5-3*sqrt(10)",
        "30+3*sqrt(10), 5*sqrt(6)-2*sqrt(15); -5*sqrt(6)-7*sqrt(15), 15-3*sqrt(10)",
    )
    g = matrices(
        "sqrt(2)/80",
        " 5*sqrt(6)-2*sqrt(15), -10+3*sqrt(10); -5+3*sqrt(10), 5*sqrt(6)-3*sqrt(15)",
        "-5*sqrt(6)+2*sqrt(15),  30+3*sqrt(10); 15-3*sqrt(10), 5*sqrt(6)+7*sqrt(15)",
    )
    return FilterBank(mirrored(h, 4), mirrored(g, 4), name="cl3", reference=_CHUI_LIAN)


def _sa4() -> FilterBank:
    h = matrices("sqrt(2)/16", "4-sqrt(15), 1; 4-sqrt(15), -1", "4+sqrt(15), 1; -4-sqrt(15), 1")
    g = matrices("sqrt(2)/16", "-1, 4-sqrt(15); -1, -4+sqrt(15)", "1, -4-sqrt(15); -1, -4-sqrt(15)")
    reference = (
        'Shen, Tan and Tham, "Symmetric-antisymmetric orthonormal multiwavelets and related '
        'scalar wavelets", Appl. Comput. Harmon. Anal. 8 (2000)'
    )
    return FilterBank(mirrored(h, 4), mirrored(g, 4), name="sa4", reference=reference)


CLASSICAL: Mapping[str, Callable[[], FilterBank]] = {
    "kck": _kck,
    "cheung": _cheung,
    "ghm": _ghm,
    "cl2": _cl2,
    "cl3": _cl3,
    "sa4": _sa4,
}
