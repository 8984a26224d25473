"""Stochastic descent on the layers of a bank.

The moments are those of D. Kingma and J. Ba, "Adam: a method for stochastic optimization". The
steps are relative, M -> (I + X) M, and the variance of a gradient stands for the curvature, as in
S. Amari, "Natural gradient works efficiently in learning". Without that, a step that suits the
small coefficients would spill the large ones over them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mwdesign.apply.adaptation.layers import INNER, Layers, freedom
from mwdesign.apply.adaptation.patches import Patches
from mwdesign.apply.adaptation.sparsity import loss_gradient

#: A step is this times mean / variance, divided by r² because every entry adds its own noise.
_RATE = 32.0
#: No entry of a step is larger, however flat the loss is.
_LONGEST_STEP = 0.05
#: Steps that change H, or that are not rotations, are shorter by this factor.
_CAUTION = 0.3
#: What is left of the mean and of the variance of the gradient after one step.
_MEMORY = 0.8, 0.97
#: The last power of the loss. Higher ones are closer to the score, but their gradient is noisy.
_SHARPEST = 4.0
#: Steps in which the rate rises to its full size, and in which the threshold follows the data.
_SETTLING = 10
#: In bytes.
_LARGE_BLOCK = 30 * 2**20


class Plan(NamedTuple):
    """What a descent may change, and how fast."""

    #: The approximation order that H must keep as it is learned, or None to leave H's space alone.
    order: int | None
    #: Whether the layers stay orthogonal.
    rotations: bool
    steps: int
    #: The share of the full rate.
    pace: float = 1.0
    #: The power of the loss at the first step.
    power: float = 1.0


def descend(layers: Layers, plan: Plan, patches: Patches, random: np.random.Generator) -> Layers:
    """The layers after the plan's steps, during which the loss is sharpened."""
    # Once it has freed a large block, glibc keeps smaller ones, where it would map and clear them
    # anew in every step. That saves a quarter of the time.
    np.empty(_LARGE_BLOCK, np.uint8)
    r, steps, power = layers.multiplicity, plan.steps, plan.power
    shape, level = patches.layout(r)
    bases, masks = freedom(layers, plan.order)
    scales = masks * _CAUTION
    scales[:, 1::2, 1::2], scales[INNER:] = 1, masks[INNER:]
    scales = np.stack([scales, scales * _CAUTION * (not plan.rotations)])
    orthogonal = plan.rotations and layers.start.dual is layers.start
    mean, variance, threshold = np.zeros_like(scales), np.zeros_like(scales), 1.0
    for step in range(1, steps + 1):
        sharpness = power * (_SHARPEST / power) ** min(1.5 * step / steps, 1)
        first, deeper, pull_back = layers.filters()
        x = patches.draw(shape, random) / threshold
        *slopes, share = loss_gradient(x, first, deeper, level, sharpness, orthogonal)
        threshold *= math.exp(min(share / patches.keep - 1, 1) / _SETTLING)
        threshold = min(max(threshold, 1e-3), 1e3)

        g = bases @ pull_back(*slopes) @ bases.mT
        g = np.stack([g - g.mT, g + g.mT])
        mean += (g - mean) * max(1 - _MEMORY[0], 1 / step)
        variance += (g * g - variance) * max(1 - _MEMORY[1], 1 / step)
        resistance = np.maximum(variance * r**2 / _RATE, np.sqrt(variance) / _LONGEST_STEP)
        direction = mean / np.maximum(resistance, 1)
        pace = plan.pace * min(step / _SETTLING, 1, 2 * (1 - (step - 1) / steps))
        layers = layers.moved(-pace * bases.mT @ (scales * direction).sum(axis=0) @ bases)
    return layers
