"""The gradient of a smooth stand-in for the error that is left by keeping the largest coefficients.

At a threshold of 1, dropping a coefficient c costs c² and keeping it costs 1. Here it is dropped by
the share w = 1/(1 + |c|^2p), and costs ρ(c) with ρ' = 2cw². That is Geman and McClure's c²/(1 + c²)
for p = 1, and min(c², 1) in the limit. Raising p as the fit goes on is the graduated non-convexity
of A. Blake and A. Zisserman, "Visual Reconstruction". If the synthesis S is not orthogonal, the
dropped parts e = cw cost ‖Se‖² in place of ‖e‖².

The transform is periodic and in place: level n works on every 2ⁿ-th entry. The first axis counts
the patches.
"""

from __future__ import annotations

import numpy as np

from mwdesign.exact.arithmetic import Array

#: Coefficients beyond this ratio to the threshold count as wholly kept or wholly dropped. Powers of
#: anything further out would overflow, or slow the processor down by underflowing.
_RANGE = 30.0


def loss_gradient(
    x: Array, first: Array, deeper: Array, level: int, power: float, orthogonal: bool
) -> tuple[Array, Array, float]:
    """Half the gradients for two pairs of filters, and the share of coefficients above 1."""
    first, deeper = (pair.astype(x.dtype) for pair in (first, deeper))
    analysis, synthesis = ([first[n], *[deeper[n]] * (level - 1)] for n in range(2))
    gradients = np.zeros_like(first), np.zeros_like(deeper)

    def add(side: int, inputs: list[Array], outputs: list[Array]) -> None:
        for n, (windows, blocks) in enumerate(zip(inputs, outputs, strict=True)):
            gradients[n >= x.ndim - 1][side] += windows.T @ blocks

    c, inputs = _forward(x, analysis)
    w = 1 / (1 + np.clip(c * c, _RANGE**-2, _RANGE**2) ** power)
    w *= w > _RANGE**-4
    dropped = c * w
    slope = dropped * w
    if not orthogonal:
        error, outputs = _adjoint(dropped, synthesis)
        back, errors = _forward(error, synthesis)
        add(1, errors, outputs)
        slope += (back - dropped) * w * (1 - 2 * power * (1 - w))
    add(0, inputs, _adjoint(slope, analysis)[1])
    return *gradients, np.count_nonzero(w < 0.5) / w.size


def _forward(x: Array, filters: list[Array]) -> tuple[Array, list[Array]]:
    """The coefficients, and the windows that each filtering has read."""
    c, read = x.copy(), []
    for depth, columns in enumerate(filters):
        band = y = _band(c, depth)
        for _ in range(c.ndim - 1):
            y, windows = _filtered(np.moveaxis(y, 1, -1), columns, 0)
            read.append(windows)
        band[...] = y
    return c, read


def _adjoint(c: Array, filters: list[Array]) -> tuple[Array, list[Array]]:
    """The adjoint of `_forward`, and the blocks that stood at the output of each filtering."""
    x, read = c.copy(), []
    for depth, columns in reversed(list(enumerate(filters))):
        width, size = columns.shape
        backward = columns.reshape(-1, size, size)[::-1].mT.reshape(width, size)
        band = _band(x, depth)
        y = band.copy()
        for _ in range(x.ndim - 1):
            read.append(y.reshape(-1, size))
            y = np.moveaxis(_filtered(y, backward, size - width)[0], -1, 1)
        band[...] = y
    return x, read[::-1]


def _band(x: Array, depth: int) -> Array:
    return x[(slice(None), *[slice(None, None, 2**depth)] * (x.ndim - 1))]


def _filtered(x: Array, columns: Array, start: int) -> tuple[Array, Array]:
    """Windows of the last axis, from `start` on, times the columns; and those windows, as rows."""
    (width, size), length = columns.shape, x.shape[-1]
    lines = x.take(np.arange(start, start + length + width - size) % length, axis=-1)
    shape = lines.size // lines.shape[-1], length // size, width
    strides = [x.itemsize * n for n in (lines.shape[-1], size, 1)]
    windows = np.ndarray(shape, x.dtype, lines, strides=strides).copy().reshape(-1, width)
    return (windows @ columns).reshape(x.shape), windows
