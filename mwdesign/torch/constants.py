"""How what NumPy works out enters PyTorch: as constants, which `torch.compile` does not trace."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

import torch

from mwdesign.exact.arithmetic import Array

_T = TypeVar("_T")


class _Kept:
    """The constants of compiled graphs. The compiler looks only into objects that have a name."""


def constant(function: Callable[..., _T], *arguments: Any) -> _T:
    """The result of a pure function of numbers, names and objects that never change.

    A compiled graph holds it, and is compiled again when an argument is another.
    """
    if not torch.compiler.is_dynamo_compiling():
        return function(*arguments)
    return getattr(_Kept, _keep(function, *[_fixed(each) for each in arguments]))


@torch.compiler.disable  # type: ignore[untyped-decorator]
def untraced(function: Callable[..., _T], *arguments: Any) -> _T:
    """The result of any function. A compiled graph ends before the call."""
    return function(*arguments)


def tensor(source: Callable[..., Array], like: torch.Tensor, *arguments: Any) -> torch.Tensor:
    """The constant `source(*arguments)` on the device of `like`. Weights also take its type."""
    return constant(_tensor, source, like.dtype, like.device, *arguments)


@torch.compiler.assume_constant_result  # type: ignore[untyped-decorator]
def _keep(function: Callable[..., Any], *arguments: Any) -> str:
    result = untraced(function, *arguments)
    setattr(_Kept, name := f"at_{id(result)}", result)
    return name


def _fixed(value: Any) -> Any:
    """Sizes that the compiler has made symbolic, as the numbers that they are in this call."""
    if isinstance(value, (tuple, list)):
        return tuple([_fixed(each) for each in value])
    if isinstance(value, (int, torch.SymInt)) and not isinstance(value, bool):
        return operator.index(value)
    return value


def _tensor(*arguments: Any) -> torch.Tensor:
    # While a tracer fakes tensors, none may enter the cache or come from it.
    real = type(torch.empty(0)) is torch.Tensor
    return (_cached if real else _cached.__wrapped__)(*arguments)


@lru_cache(maxsize=1024)
def _cached(
    source: Callable[..., Array], dtype: torch.dtype, device: torch.device, *arguments: Any
) -> torch.Tensor:
    array = source(*arguments).copy()
    with torch.inference_mode(False):  # Or a later call could not take gradients.
        kind = torch.int64 if array.dtype.kind == "i" else dtype
        return torch.from_numpy(array).to(kind).to(device)
