"""A prefilter for any bank, which is orthogonal if the bank is.

A multifilter takes polynomials to zero detail only if they arrive as the vectors c_k = ∫ f φ(x-k).
A prefilter makes such vectors from the groups g_k of r samples: c_k = Σ_j Q_j g_{k+j}.
"""

import math

import numpy as np

from mwdesign.analysis.mask import standardize
from mwdesign.analysis.sum_rules.balanced import balanced_rules
from mwdesign.analysis.sum_rules.order import sum_rule_vectors, sum_rules
from mwdesign.core.rounding import COARSEST_ROUNDING
from mwdesign.exact.arithmetic import FLOAT, Array
from mwdesign.numerics.polynomials import convolve
from mwdesign.numerics.subspaces import lanczos

#: Each step halves the error of the position operator, so this many leave only rounding.
_POSITION_STEPS = 56
#: A direction this short is the rounding of a table rounded to 8 digits. Positions are counted in
#: vectors, so the scale is 1.
_NO_DIRECTION = 1e-6
#: Slopes this close differ by rounding, and are not worth two more taps.
_SAME_SLOPE = 1e-14
#: In a biorthogonal bank, a factor up to this matches the slopes. Delays do the rest.
_MOST_STRETCH = 2.0
#: A change of basis that is worse conditioned would cost a round trip half its digits.
_WORST_BASIS = 1e8


def orthogonal_prefilter(h: Array, dual: Array | None = None, tol: float | None = None) -> Array:
    """The taps Q_j, an odd number with j = 0 in the middle, of the derived prefilter.

    It keeps approximation order min(order, 2). It is the identity where grouping the samples does
    that already, so that a higher balancing order is kept too. `dual` is the H̃ of a biorthogonal
    bank. There the sizes of the φ_i mean nothing, so the prefilter is derived in the basis that
    evens them out, and keeps only volumes. For an orthogonal bank it is paraunitary.
    """
    r = h.shape[1]
    if r == 1:
        return np.eye(r)[None]
    mask = standardize(h, tol)
    order = min(sum_rules(mask).order, 2)
    if balanced_rules(h, mask, order) >= order:
        return np.eye(r)[None]
    h, dual = mask.scale * h, mask.scale * h if dual is None else dual / mask.scale
    skewed = np.abs(h - dual).max() > COARSEST_ROUNDING
    basis = mask.basis if np.linalg.cond(mask.basis) < _WORST_BASIS else np.eye(r)
    back = FLOAT.adjoint(np.linalg.inv(basis))
    if skewed:
        h, dual = FLOAT.adjoint(back) @ h @ basis, FLOAT.adjoint(basis) @ dual @ back

    # The constant 1 has c_k = u, and the ramp x has c_k = k u + ramp.
    moments = np.conj(sum_rule_vectors(h, order))
    u, *ramp = moments / _signed_norm(moments[0])
    vectors = _basis_by_degree(_position_operator(h, dual), [u, *ramp])
    places = np.arange(r) / r
    groups = _basis_by_degree(np.diag(places), [np.full(r, r**-0.5)])

    # Across u, a ramp has one slope within a group and another within c_k. No rotation changes
    # a length, so delays have to make up the difference.
    spread = float(np.std(places))
    slope = abs(np.vdot(vectors[:, 1], ramp[0])) if ramp else spread
    if skewed:
        stretch = float(np.clip(slope / spread, 1 / _MOST_STRETCH, _MOST_STRETCH))
        vectors, slope = back @ (vectors * [1, stretch, *[1] * (r - 2)]), slope / stretch
        vectors /= abs(np.linalg.det(vectors)) ** (1 / r)
    return vectors @ _steepening(slope - spread, r) @ groups.T


def _signed_norm(u: Array) -> complex:
    """The divisor that makes u a unit vector whose first sizeable entry is positive."""
    leading = u[np.argmax(np.abs(u) > _NO_DIRECTION * np.abs(u).max())]
    return np.linalg.norm(u) * leading / abs(leading)


def _position_operator(h: Array, dual: Array) -> Array:
    """Σ_k ∫ x φ̃(x) φ(x-k)* dx, the fixed point of the refinement equation for those integrals."""
    taps, r, _ = h.shape
    backward = FLOAT.adjoint(h[::-1])
    weighted = np.pad(np.arange(taps)[:, None, None] * dual, [(taps - 1, taps - 1), (0, 0), (0, 0)])
    integrals = np.zeros((2 * taps - 1, r, r))
    for _ in range(_POSITION_STEPS):
        integrals = convolve(convolve(dual, integrals) + weighted, backward)[::2] / 2
    return integrals.sum(axis=0)


def _basis_by_degree(position: Array, first: list[Array]) -> Array:
    """Orthonormal columns that stand for polynomials of rising degree, starting from `first`.

    Each is the one before times the position. Unit vectors step in where that leads nowhere new.
    """

    def following(basis: Array) -> list[Array]:
        return [*first[basis.shape[1] :][:1], position @ basis[:, -1], *np.eye(len(position))]

    return np.column_stack(list(lanczos(first[0], following, _NO_DIRECTION)))


def _steepening(excess: float, r: int) -> Array:
    """A paraunitary V with V(1) = I that adds `excess` times a ramp's slope to component 1.

    Advancing the direction at the angle θ between components 0 and 1, and delaying the one at -θ,
    adds sin 2θ. A single delay could do it too, but only this pair stays near the identity.
    """
    steepening = np.eye(r)[None]
    pairs = math.ceil(abs(excess) - _SAME_SLOPE)
    for _ in range(pairs):
        angle = math.asin(np.clip(excess / pairs, -1, 1)) / 2
        advanced, delayed = np.zeros((2, r))
        advanced[:2] = math.cos(angle), math.sin(angle)
        delayed[:2] = math.cos(angle), -math.sin(angle)
        ahead, behind = np.outer(advanced, advanced), np.outer(delayed, delayed)
        pair = convolve(
            np.stack([np.eye(r) - ahead, ahead]), np.stack([behind, np.eye(r) - behind])
        )
        steepening = convolve(steepening, pair)
    return steepening
