"""The arithmetic as a parameter: float64, any number of digits, or exact.

An algorithm takes an `Arithmetic` and NumPy arrays of its numbers. Slicing, `+`, `-`, `*` and `/`
are NumPy's own; what differs between the three goes through the methods here.
"""

from __future__ import annotations

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, reduce
from typing import Any, TypeAlias

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, fmpq
from numpy.typing import NDArray

from mwdesign.errors import NoClosedFormError
from mwdesign.exact.numbers import ball, is_sympy, to_complex
from mwdesign.exact.surd import Surd
from mwdesign.exact.threads import working_bits

Array: TypeAlias = NDArray[Any]
EPS = float(np.finfo(float).eps)


def each(function: Callable[[Any], Any], a: Any) -> Any:
    """Apply a function to a number, or to every entry of an array, giving objects."""
    # NumPy would report floating-point flags that the function's own internals leave raised.
    with np.errstate(all="ignore"):
        return np.frompyfunc(function, 1, 1)(a)


def real_if_possible(a: Array) -> Array:
    """Drop an imaginary part that is exactly zero."""
    return a.real.copy() if np.iscomplexobj(a) and not a.imag.any() else a


class Arithmetic(ABC):
    """Operations on arrays of one kind of number. Failures raise `numpy.linalg.LinAlgError`."""

    #: The unit roundoff, as a number that compares with `norm`. Zero when exact.
    eps: Any

    @abstractmethod
    def array(self, values: Any) -> Array:
        """Convert integers, exact numbers or (unless this arithmetic is exact) rounded ones."""

    @abstractmethod
    def sqrt(self, x: Any) -> Any:
        """The square root of the real part of one number."""

    def to_float(self, a: Any) -> Array:
        """Round to float64, or to complex128 if any entry is complex."""
        return FLOAT.array(a)

    def zeros(self, *shape: int) -> Array:
        return self.array(np.zeros(shape, dtype=int))

    def eye(self, n: int) -> Array:
        return self.array(np.eye(n, dtype=int))

    def conj(self, a: Any) -> Any:
        return np.conjugate(a)

    def real(self, a: Any) -> Any:
        return each(lambda x: x.real, a)

    def imag(self, a: Any) -> Any:
        return each(lambda x: x.imag, a)

    def adjoint(self, a: Array) -> Array:
        """The conjugate transpose of a matrix, or of each matrix in a stack."""
        return self.conj(a).swapaxes(-1, -2)

    def norm(self, a: Any) -> Any:
        """The largest modulus of an entry, as a rounded number for comparisons."""
        return float(np.abs(self.to_float(a)).max(initial=0.0))

    def is_zero(self, a: Any, tolerance: Any) -> bool:
        """Whether all entries vanish: to the tolerance, or exactly if the arithmetic is exact."""
        return bool(self.norm(a) <= tolerance)

    def matmul(self, *factors: Array) -> Array:
        """The product of matrices, from left to right."""
        return reduce(operator.matmul, factors)

    def inner(self, a: Array, b: Array) -> Array:
        """a* b."""
        return self.matmul(self.adjoint(a), b)

    @abstractmethod
    def solve(self, a: Array, b: Array) -> Array:
        """The matrix x with a x = b."""

    def solve_lower(self, lower: Array, b: Array) -> Array:
        """`solve` for a lower triangular matrix."""
        return self.solve(lower, b)

    def cholesky(self, a: Array) -> Array:
        """The lower triangular l with a positive diagonal and l l* = a."""
        lower = self.zeros(*a.shape)
        for j in range(len(a)):
            column = a[j:, j : j + 1]
            if j:
                column = column - self.matmul(lower[j:, :j], self.adjoint(lower[j : j + 1, :j]))
            pivot = column[0, 0].real
            if not pivot > 0:
                raise np.linalg.LinAlgError("the matrix is not positive definite")
            lower[j, j] = self.sqrt(pivot)
            lower[j + 1 :, j] = self.array(column[1:, 0] / lower[j, j])
        return lower


class Float(Arithmetic):
    """float64 and complex128, through LAPACK. `zeros` and `eye` are real."""

    eps = EPS

    def array(self, values: Any) -> Array:
        a = np.asarray(values)
        if a.dtype.kind != "O":
            return a.astype(complex if a.dtype.kind == "c" else float, copy=False)
        rounded = each(lambda x: to_complex(x) if is_sympy(x) else complex(x), a)
        return real_if_possible(np.asarray(rounded, dtype=complex))

    def sqrt(self, x: Any) -> Any:
        return math.sqrt(x.real)

    def zeros(self, *shape: int) -> Array:
        return np.zeros(shape)

    def conj(self, a: Any) -> Any:
        return a.conjugate()

    def real(self, a: Any) -> Any:
        return np.real(a)

    def imag(self, a: Any) -> Any:
        return np.imag(a)

    def solve(self, a: Array, b: Array) -> Array:
        return np.linalg.solve(a, b)

    # Transposing each equation lets BLAS read C-ordered arrays where they lie.

    def inner(self, a: Array, b: Array) -> Array:
        return _routine("gemm", a.dtype, b.dtype)(1.0, b.T, a.T, trans_b=2).T

    def solve_lower(self, lower: Array, b: Array) -> Array:
        return _routine("trsm", lower.dtype, b.dtype)(1.0, lower.T, b.T, side=1).T

    def cholesky(self, a: Array) -> Array:
        upper, failed = _routine("potrf", a.dtype)(a.T)
        if failed:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        return upper.T


@cache
def _routine(name: str, *types: np.dtype[Any]) -> Any:
    """One of SciPy's BLAS or LAPACK routines, without the wrappers that outweigh small matrices.

    NumPy has a BLAS of its own. A loop that alternates between the two is several times slower,
    because their threads get in each other's way, so doubling keeps to these.
    """
    from scipy.linalg import blas, lapack

    name = ("z" if any(kind.kind == "c" for kind in types) else "d") + name
    return getattr(blas, name, None) or getattr(lapack, name)


class Precise(Arithmetic):
    """Floating point of any length: the midpoints of FLINT's balls. Made by `precision`."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.eps = arb(2) ** (1 - bits)

    def _number(self, x: Any) -> Any:
        if isinstance(x, (arb, acb)):
            return x.mid()
        if isinstance(x, int | float | fmpq):
            return arb(x).mid()
        return acb(x) if isinstance(x, complex) else ball(x, self.bits).mid()

    def array(self, values: Any) -> Array:
        """Convert, and drop the radii: call it inside long recurrences, where they blow up."""
        return np.asarray(each(self._number, np.asarray(values)), dtype=object)

    def to_float(self, a: Any) -> Array:
        return real_if_possible(np.asarray(a).astype(complex))

    def sqrt(self, x: Any) -> Any:
        return x.real.mid().sqrt().mid()

    def conj(self, a: Any) -> Any:
        return each(lambda x: x.conjugate() if isinstance(x, acb) else x, a)

    def norm(self, a: Any) -> Any:
        return max((abs(x.mid()).mid() for x in np.ravel(a)), default=arb(0))

    def _matrices(self, *arrays: Array) -> list[Any]:
        entries = [a.ravel().tolist() for a in arrays]
        kind = acb_mat if any(acb in map(type, flat) for flat in entries) else arb_mat
        return [kind(*a.shape, flat).mid() for a, flat in zip(arrays, entries, strict=True)]

    def _unpack(self, matrix: Any) -> Array:
        entries = np.fromiter(matrix.mid().entries(), dtype=object)
        return entries.reshape(matrix.nrows(), matrix.ncols())

    def matmul(self, *factors: Array) -> Array:
        return self._unpack(reduce(lambda a, b: (a * b).mid(), self._matrices(*factors)))

    def solve(self, a: Array, b: Array) -> Array:
        left, right = self._matrices(a, b)
        try:
            return self._unpack(left.solve(right, algorithm="approx"))
        except ZeroDivisionError:
            raise np.linalg.LinAlgError("the matrix is singular") from None


@contextmanager
def precision(digits: int) -> Iterator[Precise]:
    """Work with this many decimal digits inside the block. Other threads wait at theirs."""
    bits = math.ceil(digits * math.log2(10))
    with working_bits(bits):
        yield Precise(bits)


class Exactly(Arithmetic):
    """`Surd` arithmetic. Numbers outside it raise `NoClosedFormError`."""

    eps = 0.0

    def _number(self, x: Any) -> Surd:
        if is_sympy(x):
            raise NoClosedFormError(f"{x} cannot be written with square roots.")
        return Surd.of(x)

    def array(self, values: Any) -> Array:
        return np.asarray(each(self._number, np.asarray(values)), dtype=object)

    def sqrt(self, x: Any) -> Any:
        return Surd.of(x).real.sqrt()

    def is_zero(self, a: Any, tolerance: Any = 0.0) -> bool:
        return not any(np.ravel(a))

    def solve(self, a: Array, b: Array) -> Array:
        n = len(a)
        rows = self.array(np.hstack([a, b]))
        for j in range(n):
            usable = [i for i in range(j, n) if rows[i, j]]
            if not usable:
                raise np.linalg.LinAlgError("the matrix is singular")
            pivot = min(usable, key=lambda i: len(rows[i, j].terms))
            rows[[j, pivot]] = rows[[pivot, j]]
            rows[j, j:] = rows[j, j:] / rows[j, j]
            for i in range(n):
                if i != j and rows[i, j]:
                    rows[i, j:] = rows[i, j:] - rows[j, j:] * rows[i, j]
        return rows[:, n:]


FLOAT = Float()
EXACT = Exactly()
