"""The coefficients of a transform in an .npz file: one array for each band, and a JSON header.

The header holds all that the inverse needs, as numbers. Nothing is looked up or derived again, so
a file means the same on every machine and to every later release. See docs/coefficients.md.
"""

from __future__ import annotations

import json
import re
import zipfile
from collections.abc import Mapping
from dataclasses import astuple
from typing import Any, NamedTuple

import numpy as np

from mwdesign.core.bank import FilterBank, changed, has_dual
from mwdesign.core.coefficients import Coefficients
from mwdesign.core.rounding import FLOAT_ROUNDING
from mwdesign.errors import FileFormatError, whole_number
from mwdesign.exact.arithmetic import Array
from mwdesign.io.atomic import write_atomically
from mwdesign.io.containers import MAX_VARIABLES, npz_bytes, numpy_variables
from mwdesign.io.paths import PathLike, as_path
from mwdesign.io.source import MEGABYTE, check_size, foreign_reader, read_bytes, reading
from mwdesign.transform.arguments import MAX_LEVEL, checked_modes
from mwdesign.transform.floating import Recipe
from mwdesign.transform.layout import (
    Layout,
    Pyramid,
    band_keys,
    layout_of,
    marked,
    packed,
    unpacked,
)
from mwdesign.transform.lossless import lifting
from mwdesign.transform.lossless.reversible import IntegerRecipe, IntegerStage
from mwdesign.transform.prefilter import checked_prefilter, make_prefilter
from mwdesign.transform.stage import Scheme
from mwdesign.transform.stationary import StationaryRecipe

VERSION = 1
MAX_BYTES = 2048 * MEGABYTE

#: With more axes, one level has more bands than a file may have arrays.
_MAX_AXES = MAX_VARIABLES.bit_length()
_HEADER = "mwdesign"
#: Arrays whose names begin so describe the file that the signal came from.
_SOURCE = "signal_"
_BAND = re.compile(r"(c[AHVD]|[ad]*d[ad]*)(\d{1,2})")
#: The names of the details by their keys. In the layout "dict" a key is its own name.
_NAMES = {"array": {"d": "cD"}, "triple": {"da": "cH", "ad": "cV", "dd": "cD"}, "dict": {}}
_INVERSES = {"array": "waverec", "triple": "waverec2", "dict": "waverecn"}
_STEPS = {
    "lift": lifting.Lift,
    "filter-lift": lifting.FilterLift,
    "rearrange": lifting.Rearrange,
    "negate": lifting.Negate,
    "advance": lifting.Advance,
    "mean-and-difference": lifting.MeanAndDifference,
    "dyadic-cheung": lifting.DyadicCheung,
}


class Stored(NamedTuple):
    """What a file of coefficients holds."""

    #: A plain list if the file does not say how they were made.
    coeffs: list[Any]
    source: dict[str, Array]
    #: The name of the public function that undoes them.
    inverse: str


def named_bands(coeffs: Any) -> dict[str, Array]:
    """The arrays by PyWavelets' names, such as cD3, the coarsest first."""
    layout = _layout(coeffs)
    approximation, details = unpacked(coeffs, layout)
    named = {} if approximation is None else {f"cA{len(details)}": approximation}
    for level in range(len(details), 0, -1):
        for key, band in details[level - 1].items():
            named[f"{_NAMES[layout].get(key, key)}{level}"] = band
    return named


def write_decomposition(
    coeffs: Any, path: PathLike, source: Mapping[str, Any] | None = None
) -> None:
    """Save coefficients, and any arrays that describe their `source`, such as a sampling rate."""
    path = as_path(path)
    if path.suffix.lower() != ".npz":
        raise FileFormatError(f"The coefficients are saved as .npz, so they cannot go to {path}.")
    arrays, layout = named_bands(coeffs), _layout(coeffs)
    header = {"format": "coefficients", "version": VERSION, "layout": layout}
    header |= {"levels": len(coeffs) - 1, "bands": list(arrays)}
    header["recipe"] = _recipe_fields(getattr(coeffs, "recipe", None))
    arrays[_HEADER] = np.array(json.dumps(header, separators=(",", ":")))
    arrays |= {_SOURCE + name: np.asarray(value) for name, value in (source or {}).items()}
    # Headers of arrays and of the archive take less than the spare megabyte.
    check_size(
        "The coefficients have", MEGABYTE + sum(a.nbytes for a in arrays.values()), MAX_BYTES
    )
    write_atomically(path, npz_bytes(arrays))


def holds_decomposition(path: PathLike) -> bool:
    """Whether the names in a file are those of coefficients. No array is read."""
    try:
        if not (path := as_path(path)).is_file():
            return False
        with zipfile.ZipFile(path) as archive:
            names = [name.removesuffix(".npy") for name in archive.namelist()]
    except Exception:  # Whichever reader is tried next says what is wrong with the file.
        return False
    return _HEADER in names or _has_only_bands(names)


def read_decomposition(path: PathLike) -> Stored:
    """Load what `write_decomposition` saved, or bands by the same names without a header."""
    with reading(path := as_path(path)):
        arrays = numpy_variables(read_bytes(path, MAX_BYTES), MAX_BYTES)
        source = {n[len(_SOURCE) :]: arrays.pop(n) for n in list(arrays) if n.startswith(_SOURCE)}
        with foreign_reader("a file of coefficients"):
            header = _header(arrays)
            recipe = _recipe(header["recipe"])
            if isinstance(recipe, Recipe) and recipe.level == header["levels"] == 1:
                arrays = {name: marked(band, recipe) for name, band in arrays.items()}  # for idwt
            coeffs = packed(_pyramid(arrays, header), header["layout"], recipe)
            inverse = getattr(coeffs.recipe, "inverse", _INVERSES[header["layout"]])
            unpacked(coeffs, header["layout"])
    return Stored(list(coeffs) if coeffs.recipe is None else coeffs, source, inverse)


def _layout(coeffs: Any) -> Layout:
    recipe = getattr(coeffs, "recipe", None)
    return getattr(recipe, "layout", None) or layout_of(coeffs)


def _has_only_bands(names: list[str]) -> bool:
    return any(name.startswith("c") for name in names) and all(map(_BAND.fullmatch, names))


def _header(arrays: dict[str, Array]) -> dict[str, Any]:
    if _HEADER in arrays:
        header = json.loads(arrays[_HEADER].item())
        if header["format"] != "coefficients":
            raise ValueError(f"its format is {header['format']!r}")
        if header["version"] != VERSION:
            raise FileFormatError(
                f"These coefficients have format version {header['version']!r:.20}, and this "
                f"release reads version {VERSION}. Upgrade mwdesign."
            )
        return header
    if not _has_only_bands(list(arrays)):
        raise FileFormatError(
            "There are no coefficients here. Give a file from save or from decompose --out."
        )
    levels = max(int(name.lstrip("cAHVDad")) for name in arrays)
    kinds = {name.rstrip("0123456789") for name in arrays} - {"cA"}
    layout = "triple" if kinds & {"cH", "cV"} else "array" if "cD" in kinds else "dict"
    keys = _NAMES[layout].values() or band_keys(min(max(map(len, kinds), default=1), _MAX_AXES))[1:]
    bands = [f"cA{levels}", *(f"{key}{n + 1}" for n in range(levels) for key in keys)]
    return {"layout": layout, "levels": levels, "bands": bands, "recipe": None}


def _pyramid(arrays: dict[str, Array], header: dict[str, Any]) -> Pyramid:
    if missing := [name for name in header["bands"] if name not in arrays]:
        raise FileFormatError(f"The band {missing[0]!r:.20} is missing. Save the list again.")
    levels = whole_number("levels", header["levels"], 0, MAX_LEVEL)
    keys = {name: key for key, name in _NAMES[header["layout"]].items()}
    details: list[dict[str, Any]] = [dict.fromkeys(keys.values()) for _ in range(levels)]
    for name, band in arrays.items():
        if name != f"cA{levels}" and (match := _BAND.fullmatch(name)):
            key, level = keys[match[1]] if keys else match[1], int(match[2])
            details[whole_number("A band's level", level, 1, levels) - 1][key] = band
    return Pyramid(arrays.get(f"cA{levels}"), details)


def _recipe_fields(recipe: Any) -> dict[str, Any] | None:
    if recipe is None:
        return None
    fields = {"axes": recipe.axes, "lengths": recipe.lengths, "level": recipe.level}
    if isinstance(recipe, IntegerRecipe):
        fields |= {"first": _stage_fields(recipe.first), "deeper": _stage_fields(recipe.deeper)}
        return {"transform": "integer", "dtype": recipe.dtype.str, **fields}
    fields["schemes"] = [_scheme_fields(scheme) for scheme in recipe.schemes]
    if isinstance(recipe, StationaryRecipe):
        fields |= {"start_level": recipe.start_level, "norm": recipe.norm}
        return {"transform": "undecimated", **fields}
    return {"transform": "decimated", **fields}


def _recipe(fields: dict[str, Any] | None) -> Any:
    if fields is None:
        return None
    axes = tuple(whole_number("An axis", axis, 0) for axis in fields["axes"])
    lengths = tuple(whole_number("A length", length, 1) for length in fields["lengths"])
    shape = axes, lengths, whole_number("The level", fields["level"], 0, MAX_LEVEL)
    if not 0 < len(set(axes)) == len(axes) == len(lengths) == len(fields.get("schemes", axes)):
        raise ValueError("its axes do not match")
    if fields["transform"] == "integer":
        first, deeper = _stage(fields["first"]), _stage(fields["deeper"])
        if (dtype := np.dtype(fields["dtype"])).kind not in "biu":
            raise ValueError("its integers have another type")
        return IntegerRecipe(first, deeper, *shape, dtype)
    schemes = tuple(map(_scheme, fields["schemes"]))
    if fields["transform"] == "undecimated":
        start = whole_number("start_level", fields["start_level"], 0, MAX_LEVEL)
        if not isinstance(fields["norm"], bool):
            raise ValueError("norm is neither true nor false")
        return StationaryRecipe(schemes, *shape, start, fields["norm"])
    if fields["transform"] != "decimated":
        raise ValueError(f"the transform {fields['transform']!r} is unknown")
    return Recipe(schemes, *shape)


def _stage_fields(stage: IntegerStage) -> dict[str, Any]:
    names = {kind: name for name, kind in _STEPS.items()}
    steps = [(names[type(step)], *astuple(step)) for step in stage.steps]  # type: ignore[call-overload]
    fields = {"multiplicity": stage.multiplicity, "start": stage.start, "gain": stage.gain}
    return fields | {"steps": steps}


def _stage(fields: dict[str, Any]) -> IntegerStage:
    r = whole_number("The multiplicity", fields["multiplicity"], 1, 2**16)
    start = whole_number("The start", fields["start"], -(2**32), 0)
    steps = tuple(
        _STEPS[name](*(tuple(each) if isinstance(each, list) else each for each in arguments))
        for name, *arguments in fields["steps"]
    )
    stage = IntegerStage(r, 0, steps, start, float(fields["gain"]))
    trial = np.arange(1, 8 * r + 1) ** 2 % 1009
    with np.errstate(all="raise"):
        approximation, detail = stage.split(trial, 0)
        restored = stage.merge(approximation, detail, 0, len(trial))
    if not (stage.gain >= 1 and np.array_equal(restored, trial)):
        raise ValueError("its lifting steps cannot be undone")
    return stage


def _scheme_fields(scheme: Scheme) -> dict[str, Any]:
    bank, mode, choice = scheme
    return {
        "name": bank.name,
        "h": _numbers(bank.h),
        "g": _numbers(bank.g),
        "dual": [_numbers(bank.dual.h), _numbers(bank.dual.g)] if has_dual(bank) else None,
        "tol": bank.tol,
        "auto": _numbers(_auto(bank)),
        "carried": bank.prefilter is not None,
        "prefilter": _numbers(choice.values) if isinstance(choice, Coefficients) else choice,
        "mode": mode,
    }


def _scheme(fields: dict[str, Any]) -> Scheme:
    dual = fields["dual"] and [_taps(each) for each in fields["dual"]]
    h, g, auto = (_taps(fields[key]) for key in ("h", "g", "auto"))
    bank = FilterBank(h, g, name=fields["name"], dual=dual, tol=fields["tol"])
    # The bank stays equal to the user's, unless this machine would derive another prefilter.
    derived = None if fields["carried"] else _auto(bank)
    if (
        derived is None
        or derived.shape != auto.shape
        or np.abs(derived - auto).max() > FLOAT_ROUNDING
    ):
        bank = changed(bank, prefilter=auto)
    choice = fields["prefilter"]
    choice = checked_prefilter(_taps(choice) if isinstance(choice, dict) else choice)
    return Scheme(bank, checked_modes(fields["mode"], 1)[0], choice)


def _auto(bank: FilterBank) -> Array:
    return make_prefilter("auto", bank).taps


def _numbers(taps: Array) -> dict[str, Any]:
    parts = {"real": taps.real, "imag": taps.imag} if np.iscomplexobj(taps) else {"real": taps}
    return {name: part.tolist() for name, part in parts.items()}


def _taps(parts: dict[str, Any]) -> Array:
    real = np.array(parts["real"], float)
    return real + 1j * np.array(parts["imag"], float) if "imag" in parts else real
