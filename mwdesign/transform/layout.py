"""PyWavelets' three layouts of coefficients, and the list that remembers how it was made."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from mwdesign.errors import InvalidArgumentError
from mwdesign.exact.arithmetic import Array
from mwdesign.transform.samples import as_samples

#: How the details of a level are held: as in wavedec, wavedec2 or wavedecn.
Layout: TypeAlias = Literal["array", "triple", "dict"]
#: The bands of one level by PyWavelets' keys, which have "a" or "d" for each transformed axis.
Bands: TypeAlias = dict[str, Array]

_TRIPLE = ("da", "ad", "dd")
#: Short signals would feel the time that it takes to spell these out.
_USUAL_KEYS = {1: ("a", "d"), 2: ("aa", "ad", "da", "dd")}
_MADE = frozenset(map(np.dtype, "dfDF"))


class Decomposition(list[Any]):
    """The list [cA_n, details_n, ..., details_1], with the `recipe` that undoes it.

    Copies, slices and sums of it remember the recipe too.
    """

    def __init__(self, items: Iterable[Any] = (), recipe: Any = None) -> None:
        super().__init__(items)
        self.recipe = recipe

    def copy(self) -> Decomposition:
        return Decomposition(self, self.recipe)

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Decomposition(found, self.recipe) if isinstance(index, slice) else found

    def __add__(self, other: list[Any]) -> Decomposition:
        if not isinstance(other, list):
            return NotImplemented
        return Decomposition([*self, *other], self.recipe)

    def __radd__(self, other: list[Any]) -> Decomposition:
        if not isinstance(other, list):
            return NotImplemented
        return Decomposition([*other, *self], self.recipe)


class _Storage(np.ndarray[Any, Any]):
    """The memory behind a band, with the recipe that made it.

    `idwt` is handed two arrays and no list that could remember. Keeping the recipe on their `base`
    leaves them plain arrays, and passes it on to nothing that is computed from them.
    """

    recipe: Any


def marked(band: Array, recipe: Any) -> Array:
    """The band, with a recipe for `origin` to find."""
    # NumPy takes a view's base from further down if that has the view's own type. Two layers of
    # another type keep the recipe within reach, without a copy.
    storage = band.view(_Storage).view(_Storage)
    storage.recipe = recipe
    return storage.view(np.ndarray)


def origin(band: Any) -> Any:
    """The recipe that this very array was marked with, or None."""
    base = getattr(band, "base", None)
    # A part or a transpose of a band shares its base, but is no longer what the recipe made.
    if isinstance(base, _Storage) and (band.shape, band.strides) == (base.shape, base.strides):
        return getattr(base, "recipe", None)
    return None


class Pyramid(NamedTuple):
    """Coefficients in the one form that the algorithms use. Missing bands are left out."""

    approximation: Array | None
    #: The finest level comes first.
    details: list[Bands]

    def arrays(self) -> list[Array]:
        """Every array that is there, from the finest to the approximation."""
        details = [band for bands in self.details for band in bands.values()]
        return details if self.approximation is None else [*details, self.approximation]


def band_keys(count: int) -> tuple[str, ...]:
    """The keys of all bands of `count` axes, in PyWavelets' order: the approximation is first."""
    return _USUAL_KEYS.get(count) or tuple(map("".join, product("ad", repeat=count)))


def packed(pyramid: Pyramid, layout: Layout, recipe: Any) -> Decomposition:
    """The list that the user gets."""
    levels: list[Any] = pyramid.details[::-1]
    if layout == "array":
        levels = [bands["d"] for bands in levels]
    elif layout == "triple":
        levels = [tuple(bands[key] for key in _TRIPLE) for bands in levels]
    return Decomposition([pyramid.approximation, *levels], recipe)


def layout_of(coeffs: Any) -> Layout:
    """The layout of a list whose origin is not known."""
    levels = _entries(coeffs)[1:]
    if any(isinstance(level, Mapping) for level in levels):
        return "dict"
    return "triple" if any(isinstance(level, (tuple, list)) for level in levels) else "array"


def unpacked(coeffs: Any, layout: Layout) -> Pyramid:
    """The checked arrays of a user's list."""
    first, *levels = _entries(coeffs)
    flat = layout == "array"
    # What a transform has made needs no closer look, and short signals would feel one.
    details = [
        {"d": level}
        if flat and type(level) is np.ndarray and level.dtype in _MADE and level.size > 1
        else _bands(level, layout, f"coeffs[{i}]")
        for i, level in enumerate(levels, 1)
    ]
    pyramid = Pyramid(None if first is None else as_samples(first, "coeffs[0]"), details[::-1])
    if first is None and not any(pyramid.details):
        raise InvalidArgumentError("All the coefficients are None. At least one array is needed.")
    return pyramid


def _entries(coeffs: Any) -> Sequence[Any]:
    if not isinstance(coeffs, (list, tuple)):
        raise InvalidArgumentError(
            f"coeffs must be a list such as wavedec returns, not {type(coeffs).__name__}."
        )
    if not coeffs:
        raise InvalidArgumentError("coeffs is empty. It needs at least the approximation.")
    return coeffs


def _bands(level: Any, layout: Layout, label: str) -> Bands:
    if level is None:
        return {}
    if layout == "array" and not isinstance(level, (tuple, dict)):
        return {"d": as_samples(level, label)}
    if layout == "triple" and isinstance(level, (tuple, list)) and len(level) == len(_TRIPLE):
        level = dict(zip(_TRIPLE, level, strict=True))
    elif layout != "dict" or not isinstance(level, Mapping):
        wanted = {"array": "an array", "triple": "three arrays", "dict": "a dict of arrays"}[layout]
        raise InvalidArgumentError(
            f"{label} must be {wanted} here. waverec takes what wavedec returns, waverec2 what "
            "wavedec2 returns, and waverecn what wavedecn returns; pywt.array_to_coeffs makes "
            "each of them, given the output_format."
        )
    for key in level:
        if not isinstance(key, str) or "d" not in key or key.strip("ad"):
            raise InvalidArgumentError(
                f'{label} has the key {key!r}. A detail has "a" or "d" for each axis, as in "ad".'
            )
    return {key: as_samples(band, label) for key, band in level.items() if band is not None}
