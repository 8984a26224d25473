"""Where the classes are now that released pickles name by an old module."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

#: Old module: {class: its module today}. An old module's name is never used again.
MOVED = {
    "core.surd": {"Surd": "exact.surd", "_Nested": "exact.surd"},
    "transform.integer": dict.fromkeys(
        ["IntegerStage", "IntegerRecipe"], "transform.lossless.reversible"
    ),
    "transform.lifting": dict.fromkeys(
        ["Lift", "Negate", "Advance", "MeanAndDifference", "DyadicCheung"],
        "transform.lossless.lifting",
    ),
}


def _find(homes: dict[str, str], name: str) -> object:
    if name not in homes:
        raise AttributeError(name)
    return getattr(import_module(f"mwdesign.{homes[name]}"), name)


def register() -> None:
    """Put a stand-in for each old module where `pickle` looks for it."""
    for old, homes in MOVED.items():
        module = sys.modules[f"mwdesign.{old}"] = ModuleType(f"mwdesign.{old}")
        vars(module)["__getattr__"] = partial(_find, homes)
