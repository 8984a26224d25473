"""The transfer operator (TX)_i = Σ_{k,l} H_k X_{2i-k+l} H_l*, and its restriction.

It acts on sequences X_-N … X_N of r×r matrices, N = taps - 1, flattened in C order. The sum
rules give it eigenvalues that say nothing about smoothness. They disappear on the invariant
subspace where X(ω) y(ω)* vanishes to order p at ω = 0, and y(ω) X(ω) y(ω)* to order 2p.
T keeps positive sequences positive, so its spectral radius shows among the Hermitian ones,
X_-i = X_i*: a real space, and for a real mask one of half the size.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from mwdesign.analysis.sum_rules import power_series
from mwdesign.errors import ConvergenceError
from mwdesign.exact.arithmetic import FLOAT, Arithmetic, Array

#: Above this many rows, Arnoldi's method is quicker than a dense eigenvalue solve.
DENSE_ROWS = 700
#: Relative accuracy asked of Arnoldi's method, its basis size, and its most restarts.
_ARNOLDI_TOLERANCE = 1e-12
_ARNOLDI_VECTORS = 40
_ARNOLDI_RESTARTS = 100


def transfer_matrix(a: Array, b: Array | None = None) -> Array:
    """The blocks T[i, j] = Σ_k A_k ⊗ conj(B_{k-2i+j}), with B = A by default.

    T is linear in A and conjugate-linear in B, so a change D of H changes it by
    `transfer_matrix(d, h) + transfer_matrix(h, d)`.
    """
    taps, r, _ = a.shape
    lags, places = _layout(taps)
    padded = np.concatenate([(a if b is None else b).conj(), np.zeros((1, r, r))])
    blocks = a.reshape(taps, -1).T @ padded[lags].reshape(len(lags), taps, -1)
    size = len(places) * r * r
    gathered = blocks[places].reshape(*places.shape, r, r, r, r)
    return gathered.transpose(0, 2, 4, 1, 3, 5).reshape(size, size)


def restricted_transfer(h: Array, basis: Array) -> Array:
    """The real matrix of T in the orthonormal columns that `invariant_basis` gives."""
    return (basis.conj().T @ transfer_matrix(h) @ basis).real


def invariant_basis(y: Array, taps: int, *, is_complex: bool = False) -> Array:
    """Orthonormal columns for the Hermitian part of the subspace of the sum rule vectors y.

    y is (order, r), as from `sum_rule_vectors`, and the order at most about 8.
    """
    series = y * power_series.exponentials(np.ones(1), len(y)).T if len(y) else y
    return _kernel(constraints(series, taps), taps, y.shape[1], is_complex or np.iscomplexobj(y))


def constraints(series: Array, taps: int, arithmetic: Arithmetic = FLOAT) -> Array:
    """2pr float rows that vanish on the invariant subspace of the series y(t), of order p.

    They are orthonormal if the arithmetic is finer than float64, which high orders need.
    """
    order, r = series.shape
    if not order:
        return np.zeros((0, (2 * taps - 1) * r * r))
    delays = power_series.delays(1 - taps, 2 * taps - 1, 2 * order, arithmetic).transpose(1, 0, 2)
    y = np.vstack([series, arithmetic.zeros(order, r)])
    mirrored = arithmetic.conj(y) * ((-1) ** np.arange(2 * order))[:, None]
    pairs = arithmetic.matmul(power_series.multipliers(y.T).reshape(-1, 2 * order), mirrored)
    both = pairs.reshape(r, 2 * order, r).transpose(1, 0, 2)
    # Beside y X y*, it is enough to test y X and X y* on all components but one.
    pivot = np.argmax(np.abs(arithmetic.to_float(series[0])))
    others = np.eye(r, dtype=int)[np.arange(r) != pivot]
    left = y[:, None, :, None] * others[:, None, :]
    right = others[:, :, None] * mirrored[:, None, None, :]
    sides = np.concatenate([left, right], axis=1)[:order]
    parts = []
    for terms, products in ((2 * order, both[:, None]), (order, sides)):
        shifts = delays[:terms, :, :terms].reshape(-1, terms)
        delayed = arithmetic.matmul(shifts, products.reshape(terms, -1))
        by_row = delayed.reshape(terms, 2 * taps - 1, -1, r * r).transpose(0, 2, 1, 3)
        parts.append(by_row.reshape(-1, (2 * taps - 1) * r * r))
    rows = np.vstack(parts)
    if arithmetic is not FLOAT:
        rows = arithmetic.matmul(power_series.orthonormalizer(rows, arithmetic), rows)
    return arithmetic.to_float(rows)


def spectral_radius(h: Array, rows: Array | None = None) -> float:
    """The spectral radius of T, on the sequences on which the rows vanish if any are given."""
    if rows is None:
        rows = np.zeros((0, size_of(h)))
    if size_of(h) > DENSE_ROWS:
        return abs(_arnoldi(h, rows)[0])
    basis = _kernel(rows, len(h), h.shape[1], np.iscomplexobj(h))
    return float(np.abs(np.linalg.eigvals(restricted_transfer(h, basis))).max(initial=0.0))


def size_of(h: Array) -> int:
    """The number of rows of T."""
    return (2 * len(h) - 1) * h[0].size


def dominant_sequence(h: Array) -> Array:
    """The eigenvector of T's largest eigenvalue, as (2 taps - 1, r, r), up to a factor."""
    r = h.shape[1]
    if size_of(h) > DENSE_ROWS:
        return _arnoldi(h, np.zeros((0, size_of(h))))[1].reshape(-1, r, r)
    values, vectors = np.linalg.eig(transfer_matrix(h))
    return vectors[:, np.argmax(np.abs(values))].reshape(-1, r, r)


@lru_cache(maxsize=32)
def _layout(taps: int) -> tuple[Array, Array]:
    """The tap k - m of B for each lag m, and the lag of each block. Index -1 is a zero."""
    lags = np.arange(1 - taps, taps)
    partner = np.arange(taps) - np.append(lags, taps)[:, None]
    place = 2 * lags[:, None] - lags
    return (
        np.where((partner >= 0) & (partner < taps), partner, -1),
        np.where(np.abs(place) < taps, place + taps - 1, -1),
    )


@lru_cache(maxsize=8)
def _hermitian_basis(taps: int, r: int, is_complex: bool) -> Array:
    """Orthonormal columns whose real combinations are the sequences with X_-i = X_i*."""
    index = np.arange((2 * taps - 1) * r * r)
    mirror = index.reshape(-1, r, r)[::-1].transpose(0, 2, 1).ravel()
    identity = np.eye(len(index))
    columns = (identity + identity[mirror])[:, index <= mirror]
    if is_complex:
        columns = np.hstack([columns, 1j * (identity - identity[mirror])[:, index < mirror]])
    return columns / np.linalg.norm(columns, axis=0)


def _kernel(rows: Array, taps: int, r: int, is_complex: bool) -> Array:
    """The Hermitian sequences on which the rows vanish."""
    hermitian = _hermitian_basis(taps, r, is_complex)
    if not len(rows):
        return hermitian
    # Rows and Hermitian sequences are both closed under X -> X*, so their angles are 0 or 90°.
    overlap = np.linalg.qr(rows.conj().T)[0].conj().T @ hermitian
    cosines, vectors = np.linalg.eigh((overlap.conj().T @ overlap).real)
    return hermitian @ vectors[:, cosines < 0.5]


def _arnoldi(h: Array, rows: Array) -> tuple[complex, Array]:
    """The dominant eigenpair of T where the rows vanish, without forming T."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    taps, r, _ = h.shape
    size, length = rows.shape[1], 4 * taps - 3
    is_complex = np.iscomplexobj(h)
    forward, backward = (np.fft.fft, np.fft.ifft) if is_complex else (np.fft.rfft, np.fft.irfft)
    symbol = forward(h, length, axis=0)
    outputs = (2 * np.arange(1 - taps, taps) + taps - 1) % length
    normals = np.linalg.qr(rows.conj().T)[0]

    def project(x: Array) -> Array:
        return x - normals @ (x.conj() @ normals).conj()

    def apply(x: Array) -> Array:
        spectrum = forward(project(x).reshape(-1, r, r), length, axis=0)
        product = symbol @ spectrum @ symbol.conj().swapaxes(1, 2)
        return project(backward(product, length, axis=0)[outputs].ravel())

    operator = LinearOperator((size, size), apply, dtype=h.dtype)
    start = np.asarray(np.random.default_rng(0).standard_normal(size), dtype=h.dtype)
    options = {"ncv": _ARNOLDI_VECTORS, "maxiter": _ARNOLDI_RESTARTS, "tol": _ARNOLDI_TOLERANCE}
    try:
        # The radius is itself an eigenvalue, and the rightmost stands apart even when others tie.
        values, vectors = eigs(operator, 1, which="LR", v0=start, **options)
    except ArpackError:
        raise ConvergenceError(
            f"The largest eigenvalue of the transfer operator ({size} rows) did not settle. "
            "Check that H is a scaling filter."
        ) from None
    return complex(values[0]), vectors[:, 0]
