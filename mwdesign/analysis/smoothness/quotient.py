"""The restricted transfer operator of a scalar mask, as the whole operator of its quotient.

Dividing the p zeros at z = -1 out of H gives the restriction in a basis in which the radius is
far better conditioned. In an orthonormal basis, float64 gets the exponent of coif17 wrong by 0.5.
"""

from __future__ import annotations

import math

import numpy as np
from flint import acb_poly

from mwdesign.analysis.smoothness import transfer
from mwdesign.analysis.sum_rules import power_series
from mwdesign.exact.arithmetic import FLOAT, Arithmetic, Array, precision

#: Dividing out p zeros magnifies rounding by up to C(taps, p); float64 can take this much.
_FLOAT_DIVISION = 1e4
#: A radius this small beside the quotient's taps is at the mercy of float64's rounding. So is any
#: radius beyond this order, where spurious eigenvalues can hide that it is small.
_FLOAT_RADIUS, _FLOAT_ORDER = 1e-7, 40
#: The power method stops when the radius changes by this share, or after this many double steps.
_SETTLED, _MOST_STEPS = 1e-11, 200


def restricted_radius(h: Array, order: int) -> float:
    """The spectral radius, for a mask that has `order` zeros to the accuracy of float64."""
    if math.comb(len(h), min(order, len(h) // 2)) < _FLOAT_DIVISION:
        return transfer.spectral_radius(_quotient(h, order, FLOAT))
    with precision(power_series.digits_for(order)) as arithmetic:
        quotient = _quotient(h, order, arithmetic)
        # Scaled, since the quotient of a long filter can leave the range of float64 when squared.
        size = arithmetic.norm(quotient)
        quotient = arithmetic.array(quotient / size)
        radius = transfer.spectral_radius(arithmetic.to_float(quotient))
    if radius < _FLOAT_RADIUS or order > _FLOAT_ORDER:
        # The radius is at least 4^-order of the operator, so that this many digits survive.
        with precision(30 + order) as arithmetic:
            radius = _power_method(quotient.ravel(), arithmetic)
    return float(radius * size**2)


def _quotient(h: Array, order: int, arithmetic: Arithmetic) -> Array:
    """H(z) / (1 + 1/z)^order, after the least change of H that leaves no remainder."""
    signs = (-1) ** np.arange(len(h))
    taps = arithmetic.array(signs * h.ravel())[:, None]
    if arithmetic is not FLOAT:
        powers = power_series.exponentials(
            np.arange(len(h)) - (len(h) - 1) / 2, order, arithmetic
        ).T
        moments = arithmetic.matmul(power_series.orthonormalizer(powers, arithmetic), powers)
        taps = taps - arithmetic.matmul(moments.T, arithmetic.matmul(moments, taps))
    for _ in range(order):
        taps = np.cumsum(taps, axis=0)[:-1]
    return arithmetic.array(taps * signs[:-order, None])[:, None]


def _power_method(q: Array, arithmetic: Arithmetic) -> float:
    """The radius in high precision, from the growth of X_0 under T for a positive sequence X."""
    middle = len(q) - 1
    kernel = acb_poly(list(q)) * acb_poly(list(arithmetic.conj(q[::-1])))
    x, radius = [0.0] * middle + [1.0], 0.0
    for _ in range(_MOST_STEPS):
        for _ in range(2):  # Two steps at a time, as minus the radius may be an eigenvalue too.
            x = [entry.mid() for entry in (kernel * acb_poly(x)).coeffs()[::2]]
        growth, previous = x[middle].real, radius
        x, radius = [entry / growth for entry in x], math.sqrt(float(growth))
        if abs(radius - previous) < _SETTLED * radius:
            break
    return radius
