"""From a spectral factor F to a multiscaling filter F U, by a constant unitary U."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from mwdesign.analysis.sum_rules.equations import tap_weights
from mwdesign.construct.factor.all_factors import Factors
from mwdesign.construct.factor.candidates import Candidate, best_of, tolerance_for
from mwdesign.construct.factor.longer import explore
from mwdesign.errors import InvalidFilterError
from mwdesign.exact.arithmetic import FLOAT, Arithmetic, Array
from mwdesign.numerics.gram_schmidt import Span, add_largest_first, null_vectors, unit
from mwdesign.numerics.polynomials import convolve


def rotate(f: Array, arithmetic: Arithmetic, rounding: float) -> Candidate:
    """The F U of highest order, then the smoothest. F wins a tie, and may be r × rank.

    `rounding` is how far F, in floats, may lie from the true factor.
    """
    _, r, rank = f.shape
    precise = arithmetic is not FLOAT
    tolerance = arithmetic.sqrt(arithmetic.eps) if precise else tolerance_for(rounding)

    def candidate(u: Array) -> Candidate:
        h = convolve(f, u[None], arithmetic)
        return Candidate(arithmetic.to_float(h), rounding, h if precise else None)

    rotations, exhaustive = _rotations(f, arithmetic, tolerance)
    identity = arithmetic.eye(r)[:rank]
    others = [u for u in rotations if not arithmetic.is_zero(u - identity, tolerance)]
    best = best_of(map(candidate, [identity, *others]))
    if r == 1 or (exhaustive and best.converges):
        return best
    return explore([Factors.rotated(arithmetic.to_float(f))], best)


def _rotations(f: Array, arithmetic: Arithmetic, tolerance: Any) -> tuple[list[Array], bool]:
    """One or two rotations that reach the highest order, and whether there are no others.

    Each sum rule asks that U take one more given row to another. A unitary matrix can do so as
    long as the rows on both sides have the same inner products. The rest of U is free.
    """
    taps, r, rank = f.shape
    weights = tap_weights(taps, (taps - 1) * r if r > 1 and taps > 1 else 1, arithmetic)
    passed, stopped = (
        arithmetic.matmul(part, f.reshape(taps, -1)).reshape(-1, r, rank) for part in weights
    )
    kernel = [unit(v, arithmetic) for v in null_vectors(stopped[0], arithmetic, tolerance)]
    if not kernel:
        raise _no_zero_at_minus_one(arithmetic.to_float(stopped[0]))

    sources, targets = Span(arithmetic, tolerance), Span(arithmetic, tolerance)
    for source, target in _demands(passed, stopped, np.array(kernel), arithmetic, tolerance):
        misfit = sources.coordinates(source) - targets.coordinates(target)
        if len(sources) and not arithmetic.is_zero(misfit, tolerance):
            break
        if sources.is_new(source) and targets.add(target):
            sources.add(source)
        if len(sources) == rank:
            break
    fixed = len(sources)

    add_largest_first(sources, arithmetic.eye(rank))
    add_largest_first(targets, arithmetic.eye(r))
    a, b = (np.array([unit(v, arithmetic) for v in s.vectors[:rank]]) for s in (sources, targets))
    for n in range(fixed, rank):
        # Of all phases, those that make H(1) real on its diagonal lead to closed forms.
        entry = arithmetic.matmul(b[n][None], passed[0], arithmetic.adjoint(a[n][None]))[0]
        if not arithmetic.is_zero(entry, tolerance):
            b[n] = b[n] * unit(arithmetic.conj(entry), arithmetic)
    rotations = [arithmetic.matmul(arithmetic.adjoint(a), b)]
    if fixed < rank:
        b[-1] = -b[-1]
        rotations.append(arithmetic.matmul(arithmetic.adjoint(a), b))
    only_a_sign = fixed == r - 1 and not np.iscomplexobj(arithmetic.to_float(f))
    return rotations, len(kernel) == 1 and (fixed == rank or only_a_sign)


def _demands(
    passed: Array, stopped: Array, kernel: Array, arithmetic: Arithmetic, tolerance: Any
) -> Iterator[tuple[Array, Array]]:
    """The terms of w A and of y, for as long as w B = 0 can hold. See `equations`.

    `passed` and `stopped` are the series A and B of F, and `kernel` spans the left null space of
    B(0). The equation w B = 0 does not involve U, and gives w up to a scalar series. That series
    follows from the inner products of the later terms with the first.
    """
    # With the kernel beside it, B(0) has full rank, and this gives its pseudo-inverse.
    wide = np.hstack([stopped[0], arithmetic.adjoint(kernel)])
    gram = arithmetic.matmul(wide, arithmetic.adjoint(wide))
    inverse = arithmetic.adjoint(arithmetic.solve(gram, stopped[0]))
    w = [kernel[0]]

    def term(series: Array, n: int) -> Array:
        """The coefficient of t^n in w times the series, as far as w is known."""
        coefficients = series[n::-1][: len(w)].reshape(-1, series.shape[2])
        return arithmetic.matmul(np.concatenate(w)[None], coefficients)[0]

    first = term(passed, 0)
    yield first, w[0]
    scale = 1
    for n in range(1, len(passed)):
        # The n-th terms are about this much smaller than the first.
        scale *= 4 * n
        w.append(-arithmetic.matmul(term(stopped, n)[None], inverse)[0])
        if not arithmetic.is_zero(term(stopped, n) * scale / 2**n, tolerance):
            return
        gap = w[n] @ arithmetic.conj(w[0]) / 2**n - term(passed, n) @ arithmetic.conj(first)
        w[n] = arithmetic.array(w[n] + w[0] * (gap * 2**n / (2**n - 1)))
        yield term(passed, n) * scale, w[n] * scale / 2**n


def _no_zero_at_minus_one(b: Array) -> InvalidFilterError:
    least = 2 * np.linalg.eigvalsh(b @ b.conj().T)[0]
    return InvalidFilterError(
        "P gives no scaling function: that needs a zero of det P at z = -1, but the least "
        f"eigenvalue of P(-1) is {least:.3g}. If that is rounding, say so with tol=. An "
        "orthogonal bank without a scaling function is complete(factorize(p).h), for a p that is "
        "scaled so that P_0 is the identity."
    )
