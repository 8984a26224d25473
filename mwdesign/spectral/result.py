"""What a factorization returns."""

from __future__ import annotations

import cmath
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from mwdesign.core.coefficients import Coefficients, sympy_matrices
from mwdesign.exact.arithmetic import Array, each
from mwdesign.exact.threads import cached_property


class UnitZero(NamedTuple):
    """A zero of det P on the unit circle. Its multiplicity is even, and twice that in det H."""

    point: complex
    multiplicity: int


def unit_zeros(points: Iterable[Any], multiplicities: Iterable[int]) -> tuple[UnitZero, ...]:
    """Those of the points that have a multiplicity, by rising angle."""
    found = (UnitZero(complex(z), int(k)) for z, k in zip(points, multiplicities, strict=True) if k)
    return tuple(sorted(found, key=lambda zero: cmath.phase(zero.point)))


class Step(NamedTuple):
    """One step of an iteration: the largest entry of H H* - P, and the current H_0."""

    residual: float
    h0: Array


@dataclass(frozen=True)
class Solution:
    """A factor of the scaled problem, in the arithmetic that found it, with its evidence."""

    h: Array
    error: float
    zeros: tuple[UnitZero, ...] = ()
    #: The iterates that led to `h`, as floats.
    iterates: Sequence[Array] = ()
    #: Whether the data were replaced by a nearby P that is valid, or has `zeros`.
    moved: bool = False
    #: The longest Jordan chain of H at a zero on the circle.
    longest_chain: int = 0
    #: If the data also allow zeros just off the circle in place of `zeros`, the error then.
    ambiguity: float = 0.0

    @property
    def estimate(self) -> float:
        """The error, whether `zeros` are right or not."""
        return max(self.error, self.ambiguity)

    @property
    def singularity(self) -> int:
        """How many conditions the zeros put on P. A point other than 1 and -1 absorbs one."""
        return sum(count - (point not in (1, -1)) for point, count in self.zeros)


@dataclass(frozen=True, eq=False, repr=False)
class Factorization:
    """The minimum-phase factor of P(z) = H(z) H(z)*, with the evidence for it.

    Attributes
    ----------
    residual : float
        The largest entry of H H* - P. For a singular P it says little about the error.
    error_estimate : float
        An estimate of the largest error in an entry of `h`.
    unit_zeros : tuple of (point, multiplicity)
        The zeros of det P on the unit circle, by rising angle in (-π, π]. For a rank-deficient
        P, the points where the rank drops further.
    history : tuple of (residual, h0)
        One entry for each step of the iteration.
    method : str
    distance : float
        How far an entry of rounded data was moved to make P valid, or to put its zeros on the
        circle. Zero if the data were used as they are.
    notes : tuple of str
    """

    _h: Coefficients
    residual: float
    error_estimate: float
    unit_zeros: tuple[UnitZero, ...]
    history: tuple[Step, ...]
    method: str
    distance: float = 0.0
    notes: tuple[str, ...] = ()
    #: The real and imaginary parts of the entries as decimal text, and their number of digits.
    _decimals: tuple[Array, Array, int] | None = None

    @property
    def h(self) -> Array:
        """[H_0, ..., H_m]: read-only, shape (m + 1, r, rank), H_0 lower triangular."""
        return self._h.values

    @cached_property
    def exact_h(self) -> tuple[Any, ...] | None:
        """The taps as SymPy matrices: closed forms, or floats of the digits asked for, or None."""
        if self._decimals is None:
            return self._h.sympy
        import sympy

        real, imag, digits = self._decimals

        def convert(text: str) -> Any:
            return sympy.S.Zero if text == "0" else sympy.Float(text, digits)

        return sympy_matrices(each(convert, real) + each(convert, imag) * sympy.I)

    @property
    def iterations(self) -> int:
        """The number of steps taken."""
        return len(self.history)

    def __repr__(self) -> str:
        taps, rows, rank = self.h.shape
        return (
            f"<Factorization by {self.method!r}: {taps} taps of {rows} x {rank}, "
            f"error estimate {self.error_estimate:.1e}>"
        )


def factor_of(factorization: Factorization) -> Coefficients:
    """H with its closed forms, for use inside the package."""
    return factorization._h


def decimals_of(factorization: Factorization) -> tuple[Array, Array, int] | None:
    """H as decimal text if digits were asked for, for use inside the package."""
    return factorization._decimals
