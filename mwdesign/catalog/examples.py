"""The seven product filters in the paper of Kolev, Cooklev and Keinert."""

from collections.abc import Callable, Mapping
from functools import partial

from mwdesign.catalog.printed import matrices
from mwdesign.exact.arithmetic import Array

# The printed P_2 of example 1 is the transpose of the one that its printed solution factors.
_KUCERA = partial(matrices, "1", "1, 0; 0, 9", "0, 0; 0, -2", "0, 0; 2, 0")
_UNNORMALISED_HAAR = partial(matrices, "1", "2", "1")
_EPHREMIDZE = partial(matrices, "1", "6, 22; 22, 84", "2, 7; 11, 38")
_CHEUNG = partial(matrices, "1/4", "4, 0; 0, 4", "2, sqrt(2); -sqrt(2), 0")
_CHUI_LIAN = partial(matrices, "1/8", "8, 0; 0, 8", "4, -1-sqrt(7); 1+sqrt(7), -sqrt(7)")
# This is legendre2 with its second function negated.
_LEGENDRE_2 = partial(matrices, "1/4", "4, 0; 0, 4", "2, -sqrt(3); sqrt(3), -1")
# As printed. It is not legendre5, which has 33*sqrt(7) in place of 39*sqrt(7).
_PRINTED_LEGENDRE_5 = partial(
    matrices,
    "1/256",
    "256, 0, 0, 0, 0; 0, 256, 0, 0, 0; 0, 0, 256, 0, 0; 0, 0, 0, 256, 0; 0, 0, 0, 0, 256",
    "        128,  64*sqrt(3),           0,  -16*sqrt(7),           0;"
    "-64*sqrt(3),         -64, 16*sqrt(15),  16*sqrt(21),  -8*sqrt(3);"
    "          0,-16*sqrt(15),        -112,  -8*sqrt(35),  24*sqrt(5);"
    " 16*sqrt(7), 16*sqrt(21),  8*sqrt(35),          -40, -39*sqrt(7);"
    "          0,   8*sqrt(3),  24*sqrt(5),   39*sqrt(7),          53",
)

#: From a name to the function that gives [P_0, ..., P_m].
EXAMPLES: Mapping[str, Callable[[], Array]] = {
    "chui-lian": _CHUI_LIAN,
    "cheung": _CHEUNG,
    "example1": _KUCERA,
    "example2": _UNNORMALISED_HAAR,
    "example3": _EPHREMIDZE,
    "example4": _CHEUNG,
    "example5": _CHUI_LIAN,
    "example6": _LEGENDRE_2,
    "example7": _PRINTED_LEGENDRE_5,
}
