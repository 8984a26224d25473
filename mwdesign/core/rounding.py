"""The rounding that a table of numbers shows in its own digits."""

from __future__ import annotations

import math
from numbers import Real

import numpy as np

from mwdesign.errors import InvalidArgumentError
from mwdesign.exact.arithmetic import EPS, Array

#: What a few hundred operations in float64 leave on coefficients of size one.
FLOAT_ROUNDING = 1e-13
#: Rounding grows by up to this factor in a computation before it is compared with zero.
GROWTH = 100
#: The residual of an identity that holds as nearly as float64 lets it.
FULL_ACCURACY = 1e-14
#: Tables of four digits, the coarsest in print, meet their identities to this accuracy.
COARSEST_ROUNDING = 1e-3

#: Floats may be this far off without showing it, as after a computation with an 8-digit table.
UNSEEN_ROUNDING = 1e-8

#: Tables are printed with H summing to 1, √2 or 2, and may since have been brought to another.
_NORMALISATIONS = 2 ** (np.array([0, 1, -1, 2, -2]) / 2)
#: Shorter numbers, such as 0.75, mean what they say. Longer ones cannot be told from any float.
_FEWEST_DIGITS, _MOST_DIGITS = 3, 12
#: A rounded number may look this many digits short because it ended in zeros.
_DROPPED_ZEROS = 2


def checked_tol(tol: object) -> float | None:
    """The `tol` that a user states, as a float or None."""
    if tol is None:
        return None
    if not (isinstance(tol, Real) and 0 <= float(tol) < math.inf):
        raise InvalidArgumentError(f"tol must be a finite number >= 0, not {tol!r}.")
    return float(tol)


def allowed_defect(rounding: float, shape: tuple[int, ...]) -> float:
    """The largest error of orthogonality that this rounding explains in a filter of this shape.

    Each of two rows of norm 1 meets errors of norm √(taps r) times the rounding, or twice that if
    the table was cut off and not rounded.
    """
    return (
        4 * math.sqrt(shape[0] * shape[2]) * max(min(rounding, COARSEST_ROUNDING), UNSEEN_ROUNDING)
    )


def visible_rounding(values: Array) -> float:
    """Half a unit in the last place of a table of decimals or of float32, and otherwise zero.

    A table of so many decimals is also one of so many significant digits, so one rule serves both.

    >>> visible_rounding(np.array([0.4830, 0.8365, 0.2241, -0.1294]))
    5e-05
    >>> visible_rounding(np.array([0.25, 0.5, 0.25])), visible_rounding(np.sqrt([2, 3]))
    (0.0, 0.0)
    """
    sizes = np.abs(np.concatenate([values.real.ravel(), values.imag.ravel()]))
    # What is this small beside the largest entry is a zero to whoever computed the table.
    sizes = sizes[sizes > max(EPS * sizes.max(), np.finfo(float).tiny / EPS**2)]
    if not len(sizes) or sizes.max() > np.finfo(np.float32).max:
        return 0.0
    if any(_is_dyadic(scale * sizes) for scale in _NORMALISATIONS[:2]):
        return 0.0
    readings = [(*_last_place(scale * sizes), scale) for scale in _NORMALISATIONS]
    # Twice a table of four digits has only three now and then, by chance.
    digits, rounding, scale = min(readings, key=lambda reading: max(reading[0], _FEWEST_DIGITS + 1))
    if digits <= _MOST_DIGITS:
        return float(rounding / scale)
    single = np.array_equal(sizes.astype(np.float32), sizes)
    return float(np.spacing(np.float32(sizes.max()))) / 2 if single else 0.0


def _is_dyadic(sizes: Array) -> bool:
    """Whether these are short binary fractions, such as 0.09375, and so no rounded decimals."""
    shifted = sizes * 2.0**16
    return bool((np.abs(shifted - shifted.round()) <= 8 * EPS * shifted).all())


def _last_place(sizes: Array) -> tuple[float, float]:
    """How many digits positive numbers have, and their rounding, if they look rounded."""
    decades = _decades(sizes)

    def end_within(count: int) -> Array:
        shifted = sizes / decades * 10.0 ** (count - 1)
        return np.abs(shifted - shifted.round()) <= 8 * EPS * shifted

    if not end_within(_MOST_DIGITS).all():
        return math.inf, 0.0
    digits = 1 + sum(~end_within(count) for count in range(1, _MOST_DIGITS))
    return int(np.max(digits)), float(half_units(sizes, np.asarray(digits)).max())


def half_units(sizes: Array, digits: Array) -> Array:
    """The rounding of positive numbers that show so many significant digits, one by one.

    Each counts as having the digits of the longest, or as exact if it is too short for that.
    """
    most = int(digits.max())
    rounded = digits >= max(most - _DROPPED_ZEROS, _FEWEST_DIGITS)
    return np.where(rounded, _decades(sizes) * 10.0 ** (1 - most) / 2, 0.0)


def _decades(sizes: Array) -> Array:
    return 10.0 ** np.floor(np.log10(sizes * (1 + 8 * EPS)))
