"""The family of banks that `adapt` searches, and the gradient that it follows."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mwdesign as mw
from mwdesign.apply.adaptation import sparsity
from mwdesign.apply.adaptation.layers import Layers, freedom, polished
from mwdesign.core.bank import reconstruction_error


def member(start, r, order, seed, longer=False):
    layers = Layers.of(polished(mw.filter_bank(start)), r, "lapped")
    layers = layers.longer() if longer else layers
    bases, masks = freedom(layers, order)
    step = np.random.default_rng(seed).normal(0, 0.05, masks.shape)
    return layers.moved(bases.mT @ (masks * step) @ bases)


@given(
    st.sampled_from(["sym3", "bior4.4", "cl3"]),
    st.sampled_from([4, 6]),
    st.sampled_from([None, 1, 2]),
    st.integers(0, 99),
    st.booleans(),
)
def test_every_member_reconstructs_and_keeps_the_order(start, r, order, seed, longer):
    bank = member(start, r, order, seed, longer).bank()
    assert reconstruction_error(bank) < 1e-14
    for side in (bank, bank.dual):
        assert mw.approximation_order(side) == (order or mw.approximation_order(start))


@pytest.mark.parametrize("shape", [(2, 64), (1, 16, 32)])
def test_the_gradient_is_that_of_the_loss(shape):
    """At the power 1, the loss is Σ c²/(1 + c²) - ‖e‖² + ‖Se‖² with e = c/(1 + c²)."""
    random = np.random.default_rng(0)
    x, layers = random.standard_normal(shape), member("bior4.4", 4, 2, 0, longer=True)

    def loss(layers):
        first, deeper, _ = layers.filters()
        c = sparsity._forward(x, [first[0], deeper[0]])[0]
        e = c / (1 + c * c)
        return np.sum(c * e - e * e + sparsity._adjoint(e, [first[1], deeper[1]])[0] ** 2)

    first, deeper, pull_back = layers.filters()
    gradient = 2 * pull_back(*sparsity.loss_gradient(x, first, deeper, 2, 1, False)[:2])
    step = 1e-6 * freedom(layers, 0)[1] * random.standard_normal(gradient.shape)
    change = (loss(layers.moved(step)) - loss(layers.moved(-step))) / 2
    assert np.sum(gradient * step) == pytest.approx(change, rel=2e-3)
