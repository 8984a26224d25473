"""Banks that the catalogue does not have, and helpers for coefficient lists."""

from functools import cache
from unittest.mock import patch

import numpy as np

import mwdesign as mw
from mwdesign.transform.kernel import compiled
from tests.construct.random_filters import random_filter, random_unitary, times

MODES = ["symmetric", "periodization", "zero"]


def disguised(name, seed, delays=0, complex_data=False):
    """The same spaces in another orthonormal basis: V(z²) H(z) V(z)⁻¹ has the same order."""
    rng, bank = np.random.default_rng(seed), mw.filter_bank(name)
    r = bank.multiplicity
    v = random_unitary(rng, r, complex_data)[None]
    direction = random_unitary(rng, r, complex_data)[:, :1]
    delayed = direction @ direction.conj().T
    for _ in range(delays):
        v = times(v, np.stack([np.eye(r) - delayed, delayed]))
    stretched = np.zeros((2 * len(v) - 1, r, r), v.dtype)
    stretched[::2] = v
    inverse = v[::-1].conj().swapaxes(1, 2)
    return mw.FilterBank(*(times(times(stretched, f), inverse) for f in (bank.h, bank.g)))


def random_bank(seed, r, taps):
    """Orthogonal, and nothing else: it has no sum rule."""
    return mw.complete(random_filter(np.random.default_rng(seed), r, taps))


def rounded(name, digits):
    bank = mw.filter_bank(name)
    return mw.FilterBank(bank.h.round(digits), bank.g.round(digits))


_MADE = {
    "complex": lambda: disguised("ghm", 1, delays=1, complex_data=True),
    "complex-4": lambda: disguised("legendre4", 2, complex_data=True),
    "lopsided": lambda: disguised("cl2", 3, delays=1),
    "staggered-3": lambda: disguised("legendre3", 4, delays=6),
    "random": lambda: random_bank(5, 3, 6),
    "rounded": lambda: rounded("ghm", 8),
}
#: Each of these has approximation order 2 or more.
SECOND_ORDER = ["ghm", "cl2", "cl3", "legendre2", "legendre5", "legendre20", "db3"]
SECOND_ORDER += ["complex", "complex-4", "lopsided", "staggered-3"]
FIRST_ORDER = [*SECOND_ORDER, "sa4", "kck", "cheung", "haar"]
VARIED = [*FIRST_ORDER, "sym3", "random", "rounded"]


@cache
def bank(name):
    return _MADE[name]() if name in _MADE else mw.filter_bank(name)


def kernel(form):
    """A context in which the transforms use this kernel."""
    return patch.object(compiled, "form", form)


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def flat(coeffs):
    """All numbers of a list of coefficients, in any layout."""
    if isinstance(coeffs, np.ndarray):
        return coeffs.ravel()
    items = [coeffs[key] for key in sorted(coeffs)] if isinstance(coeffs, dict) else coeffs
    return np.concatenate([flat(item) for item in items])


def assert_close(actual, expected, tolerance=1e-12):
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)
