"""An orthogonal bank whose parameters are the angles of its paraunitary lattice.

The polyphase matrix is E(z) = C (I - P_n + z P_n) ... (I - P_1 + z P_1), with an orthogonal C and
projectors P_i. Each P_i turns freely, since its factor is I at z = 1. Only C acts on a constant,
and it turns about the vector that it makes of one.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from torch import Tensor

from mwdesign.api.coercion import as_transform_bank
from mwdesign.core.bank import FilterBank, allowed_error
from mwdesign.core.rounding import FLOAT_ROUNDING, UNSEEN_ROUNDING
from mwdesign.errors import InvalidArgumentError, InvalidFilterError, warn_accuracy
from mwdesign.exact.arithmetic import Array
from mwdesign.numerics.lattice import peel
from mwdesign.numerics.polynomials import polyphase
from mwdesign.torch.constants import tensor
from mwdesign.transform.prefilter import PrefilterChoice, make_prefilter
from mwdesign.transform.stage import checked_reconstruction, folded


class _Start:
    """The lattice at zero angles. It stays in float64, whatever type the module is moved to."""

    def __init__(self, h: Array, g: Array, prefilter: Array) -> None:
        taps, r, _ = h.shape
        e = polyphase(np.hstack([h, g]))
        matrices, staying, _ = peel(e, FLOAT_ROUNDING)
        turned, projectors = np.eye(2 * r), []
        for matrix, count in zip(matrices, staying, strict=False):
            turned = _orthogonal(matrix @ turned)
            projectors.append(turned[count:].T @ turned[count:])
        constant = _orthogonal(e.sum(axis=0))
        fixed = constant @ np.tile(prefilter.sum(axis=(0, 2)), 2)
        across = np.eye(2 * r) - np.outer(fixed, fixed) / (fixed @ fixed)
        # An odd number of taps stays odd while P_1 keeps to the first of the two vectors.
        odd = bool(taps % 2 and projectors and np.abs(projectors[0][r:]).max() < UNSEEN_ROUNDING)
        spaces = np.array([*[np.eye(2 * r)] * len(projectors), across])
        if odd:
            spaces[0, r:] = projectors[0][r:] = projectors[0][:, r:] = 0
        self.factors = np.array([*projectors, constant])
        #: For each factor, the projector onto the space within which it turns.
        self.spaces = spaces
        self.taps = 2 * len(e) - odd
        padding = [(0, self.taps - taps), (0, 0), (0, 0)]
        self.bank = FilterBank(np.pad(h, padding), np.pad(g, padding), prefilter=prefilter)


class LearnableBank(torch.nn.Module):
    """A bank that is orthogonal whatever its parameters are, and gives constants no detail.

    Pass it as the wavelet to the transforms of `mwdesign.torch`. It keeps the multiplicity, the
    taps and the prefilter of its start. Calling it returns H and G as tensors.

    Parameters
    ----------
    start : FilterBank, str or pywt.Wavelet
        A real orthogonal bank.

    Attributes
    ----------
    angles : torch.nn.Parameter
        For each factor of the lattice, the upper triangle of the skew-symmetric matrix whose
        exponential turns it. They begin at zero, so weight decay pulls toward the start.

    Examples
    --------
    >>> bank = LearnableBank("ghm")
    >>> _ = torch.nn.init.normal_(bank.angles)
    >>> bank.to_bank().is_orthogonal
    True
    """

    def __init__(self, start: Any) -> None:
        super().__init__()
        bank = as_transform_bank(start)
        checked_reconstruction(bank)
        prefilter = make_prefilter("auto", bank).taps
        if not bank.is_orthogonal or any(map(np.iscomplexobj, (bank.h, bank.g, prefilter))):
            raise InvalidFilterError(
                f"A LearnableBank starts from a real orthogonal bank, and {bank!r} is not one."
            )
        self._start = _Start(bank.h, bank.g, prefilter)
        count, size, _ = self._start.factors.shape
        self.angles = torch.nn.Parameter(torch.zeros(count, size * (size - 1) // 2))
        zeros = torch.zeros(self.angles.shape, dtype=torch.float64, device="cpu")
        given = self._start.bank
        error = np.abs(self._filters(zeros).numpy() - np.hstack([given.h, given.g])).max()
        if error > allowed_error(bank):
            warn_accuracy(
                f"The lattice of this bank is ill-conditioned: it starts {error:.0e} off."
            )

    def forward(self) -> tuple[Tensor, Tensor]:
        """H and G, each of shape (taps, r, r), with their gradients."""
        h, g = self._filters(self.angles).chunk(2, dim=1)
        return h, g

    def to_bank(self, name: str | None = None) -> FilterBank:
        """The present filters in float64, as a bank that carries their prefilter."""
        h, g = np.hsplit(self._filters(self.angles.detach().cpu().double()).numpy(), 2)
        return FilterBank(h, g, name=name, prefilter=self._start.bank.prefilter)

    def get_extra_state(self) -> Tensor:
        """The start's H, G and prefilter, from which the angles are counted."""
        bank = self._start.bank
        return torch.from_numpy(np.concatenate([bank.h, bank.g, bank.prefilter]))

    def set_extra_state(self, state: Tensor) -> None:
        taps, filters = self._start.bank.taps, state.cpu().double().numpy()
        self._start = _Start(*np.split(filters, [taps, 2 * taps]))

    def _filters(self, angles: Tensor) -> Tensor:
        """H on top of G, in the type and on the device of the angles."""
        factors, spaces = (
            tensor(getattr, angles, self._start, key) for key in ("factors", "spaces")
        )
        size = factors.shape[1]
        upper = torch.cat([angles, angles.new_zeros(len(angles), 1)], 1)[
            :, tensor(_places, angles, size)
        ]
        turns = torch.linalg.matrix_exp(spaces @ (upper - upper.mT) @ spaces)
        e = (turns[-1] @ factors[-1])[None]
        for i in reversed(range(len(factors) - 1)):
            advanced, zero = e @ (turns[i] @ factors[i] @ turns[i].mT), torch.zeros_like(e[:1])
            e = torch.cat([e - advanced, zero]) + torch.cat([zero, advanced])
        return e.unflatten(2, (2, -1)).transpose(1, 2).flatten(0, 1)[: self._start.taps]


def start_of(module: LearnableBank) -> FilterBank:
    """A fixed bank that has the module's taps, prefilter and boundaries."""
    return module._start.bank


def learned_taps(
    module: LearnableBank, choice: PrefilterChoice, like: Tensor
) -> list[tuple[Tensor, Tensor]]:
    """The taps of analysis and synthesis, for the first level and for the deeper ones."""
    if isinstance(choice, str) and choice == "interpolating":
        raise InvalidArgumentError(
            'The interpolating prefilter depends on H. A LearnableBank takes "auto", None or taps.'
        )
    # Exponentials in half precision would be far from orthogonal.
    precision = torch.promote_types(like.real.dtype, torch.float32)
    filters = module._filters(module.angles.to(like.device, precision))
    rows = filters.transpose(0, 1).flatten(1).to(like.dtype)
    taps = []
    for each in (choice, None):
        forward, backward = rows @ tensor(_folding, like, start_of(module), each)
        taps.append((forward, backward.mH.flip(0)))
    return taps


def _folding(bank: FilterBank, choice: PrefilterChoice) -> Array:
    """`folded` as a linear map on the rows of filters, for the prefilter and for its dual."""
    units = np.eye(bank.taps * bank.multiplicity).reshape(-1, *bank.h.shape[:2]).swapaxes(0, 1)
    prefilter = make_prefilter(choice, bank)
    return np.array([folded(units, prefilter.taps), folded(units, prefilter.dual)])


def _orthogonal(matrix: Array) -> Array:
    """The nearest orthogonal matrix."""
    left, _, right = np.linalg.svd(matrix)
    return left @ right


def _places(size: int) -> Array:
    """The number of each entry of a matrix in its upper triangle. The others get the next one."""
    places = np.full((size, size), size * (size - 1) // 2)
    places[np.triu_indices(size, 1)] = np.arange(size * (size - 1) // 2)
    return places
