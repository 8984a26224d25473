"""The shared linear algebra, against SciPy and against identities."""

import numpy as np
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ortho_group

from mwdesign.numerics.gauss_newton import gauss_newton
from mwdesign.numerics.lattice import peel
from mwdesign.numerics.polynomials import convolve
from mwdesign.numerics.subspaces import lanczos, null_space

SIZES = st.integers(1, 6)


@given(SIZES, SIZES, SIZES, st.integers(0, 999))
def test_null_space_is_scipys(rows, rank, columns, seed):
    rng = np.random.default_rng(seed)
    a = rng.normal(size=(rows, rank)) @ rng.normal(size=(rank, 2 * columns)).view(complex)
    ours, theirs = null_space(a, 1e-10), scipy.linalg.null_space(a, 1e-12)
    assert np.allclose(ours @ ours.conj().T, theirs @ theirs.conj().T, rtol=0, atol=1e-10)


def test_lanczos_gives_the_legendre_polynomials():
    nodes, weights = np.polynomial.legendre.leggauss(40)
    basis = np.array([*lanczos(np.sqrt(weights / 2), lambda q: [nodes * q[:, -1]])])
    truth = np.polynomial.legendre.legvander(nodes, 39) * np.sqrt(np.arange(40) + 0.5)
    assert np.abs(basis - truth.T * np.sqrt(weights)).max() < 1e-12


def test_gauss_newton_finds_the_nearest_point_although_equations_repeat():
    start = np.array([0.6, 0.8, 0.01]) * 1.001
    x, residual = gauss_newton(
        lambda x: np.full(2, x @ x - 1), lambda x: np.array([x + x] * 2), start
    )
    assert residual < 1e-15
    assert np.abs(x - start / np.linalg.norm(start)).max() < 1e-12


def product(matrices, staying):
    e = matrices[0][None]
    for count, matrix in zip(staying, matrices[1:], strict=True):
        kept = np.diag(np.arange(len(matrix)) < count).astype(float)
        e = matrix @ convolve(np.stack([kept, np.eye(len(matrix)) - kept]), e)
    return e


@given(st.integers(2, 6), st.integers(0, 3), st.integers(0, 999))
def test_a_peeled_lattice_multiplies_back(size, degree, seed):
    matrices = [ortho_group.rvs(size, random_state=seed + n) for n in range(degree + 1)]
    e = product(matrices, [size // 2] * degree)
    lattice = peel(e, 1e-11)
    assert np.abs(product(lattice.matrices, lattice.staying) - e).max() < 1e-10
