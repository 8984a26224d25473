"""The Sobolev exponent as the least of several smooth functions, with their gradients.

The exponent is -log4 of the restricted transfer operator's spectral radius. That operator keeps
positive sequences positive, so the radius is one of its positive eigenvalues. At an optimum the
largest of them often meet and the exponent has a kink, so the search follows each by itself.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from mwdesign.analysis.smoothness.transfer import invariant_basis, transfer_matrix
from mwdesign.exact.arithmetic import Array

#: Eigenvalues followed. More do not find better banks, since the small ones collide too often.
BRANCHES = 2
#: Stands in for eigenvalues that are missing or lost in rounding. Its exponent is 15.
_NEGLIGIBLE = 4.0**-15
#: Inverse iteration shifts by this share of the eigenvalue, so that no pivot is exactly zero.
_OFFSET = 1e-12


class Exponents:
    """-log4 of the leading eigenvalues for taps h with sum rule vectors y, the least first."""

    def __init__(self, h: Array, y: Array) -> None:
        self._h = h
        self._transfer = transfer_matrix(h)
        self._basis = invariant_basis(y, len(h))
        spectrum = np.linalg.eigvals(self._basis.T @ self._transfer @ self._basis)
        # Rounding can turn a multiple leading eigenvalue into a complex pair.
        leading = np.argmax(np.abs(spectrum))
        others = np.delete(spectrum, leading)
        real = np.sort(others.real[others.imag == 0])[::-1]
        followed = np.concatenate([[abs(spectrum[leading])], real, np.zeros(BRANCHES)])
        self._eigenvalues = np.maximum(followed[:BRANCHES], _NEGLIGIBLE)
        self.values: Array = -np.log(self._eigenvalues) / math.log(4)

    def gradients(self) -> Array:
        """The derivatives of the values by the flattened taps, where the sum rules stay true."""
        with np.errstate(all="ignore"):  # Colliding eigenvalues have no derivative.
            gradients = np.array([self._gradient(eigenvalue) for eigenvalue in self._eigenvalues])
        return np.where(np.isfinite(gradients).all(axis=1, keepdims=True), gradients, 0.0)

    def _gradient(self, eigenvalue: float) -> Array:
        """dλ = <W, dT X> / <W, X>, with the eigenvectors of the whole operator.

        Those of its restriction would not do, because the subspace moves with the taps.
        """
        h = self._h
        taps, r, _ = h.shape
        if eigenvalue == _NEGLIGIBLE:
            return np.zeros(h.size)
        right, left = self._eigenvectors(eigenvalue)
        # (TX)_i = Σ H_k X_{2i-k+l} H_lᵀ. Both factors H add the same, as X and W are Hermitian.
        x = np.zeros((6 * taps - 5, r, r))
        x[2 * taps - 2 : 4 * taps - 3] = right.reshape(-1, r, r).swapaxes(1, 2)
        windows = np.lib.stride_tricks.sliding_window_view(x, taps, axis=0)
        products = np.tensordot(windows, h, ([3, 1], [0, 2])).swapaxes(1, 2)
        lags = 2 * np.arange(2 * taps - 1)[:, None] + np.arange(taps - 1, -1, -1)
        change = 2 * (left.reshape(-1, 1, r, r) @ products[lags]).sum(axis=0).ravel()
        return -change / (left @ right * eigenvalue * math.log(4))

    def _eigenvectors(self, eigenvalue: float) -> tuple[Array, Array]:
        """The right and the left one, by inverse iteration from a sequence in the subspace."""
        shifted = self._transfer - eigenvalue * (1 + _OFFSET) * np.eye(len(self._transfer))
        factors, pivots, _ = dgetrf(shifted)
        start = self._basis @ np.cos(np.arange(self._basis.shape[1]) ** 2)
        right = self._hermitian_part(dgetrs(factors, pivots, start)[0])
        return right, self._hermitian_part(dgetrs(factors, pivots, right, trans=1)[0])

    def _hermitian_part(self, sequence: Array) -> Array:
        """Rounding mixes in skew eigenvectors, which may have the very same eigenvalue."""
        blocks = sequence.reshape(-1, *self._h.shape[1:])
        return (blocks + blocks[::-1].swapaxes(1, 2)).ravel() / 2
