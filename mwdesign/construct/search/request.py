"""What the caller asks of a search, checked once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mwdesign.construct.search.objectives import COVARIANCES, Objective
from mwdesign.errors import InvalidArgumentError, whole_number

#: Limits on the size, within which a search at the default effort takes a few minutes at most.
MAX_TAPS = 24
MAX_COEFFICIENTS = 128
#: Beyond this order the sum rules are too ill conditioned for a search in float64.
MAX_ORDER = 10
MAX_EFFORT = 100


@dataclass(frozen=True)
class Request:
    """The arguments of `optimize` that decide its result."""

    multiplicity: int
    taps: int
    order: int
    objective: Objective
    symmetric: bool
    balanced: int
    seed: int
    effort: int

    def __post_init__(self) -> None:
        if isinstance(self.balanced, bool):
            vars(self)["balanced"] = int(self.balanced)
        least = {"multiplicity": 1, "taps": 2, "order": 1, "balanced": 0, "seed": 0}
        vars(self).update({key: whole_number(key, vars(self)[key], least[key]) for key in least})
        vars(self)["effort"] = whole_number("effort", self.effort, 1, MAX_EFFORT)
        if not isinstance(self.symmetric, bool | np.bool_):
            raise InvalidArgumentError(f"symmetric must be True or False, not {self.symmetric!r}.")
        names = ["sobolev", *COVARIANCES]
        named = isinstance(self.objective, str) and self.objective in names
        if not (named or callable(self.objective)):
            raise InvalidArgumentError(
                f"objective must be one of {', '.join(map(repr, names))} or a function of a bank, "
                f"not {self.objective!r:.60}."
            )
        self._check_possible()
        self._check_size()

    def _check_possible(self) -> None:
        if self.least_order > (highest := highest_order(self.multiplicity, self.taps)):
            raise InvalidArgumentError(
                f"No orthogonal bank of multiplicity {self.multiplicity} with {self.taps} taps has "
                f"order {self.least_order}: it cannot exceed {highest}. Ask for more taps or a "
                "lower order."
            )
        if self.symmetric and self.multiplicity == 1 and self.least_order > 1:
            raise InvalidArgumentError(
                "Haar's is the only symmetric orthogonal bank of multiplicity 1, and it has order "
                "1. Ask for multiplicity 2, or drop the symmetry."
            )

    def _check_size(self) -> None:
        if self.taps > MAX_TAPS or self.taps * self.multiplicity**2 > MAX_COEFFICIENTS:
            raise InvalidArgumentError(
                f"Multiplicity {self.multiplicity} with {self.taps} taps is too large to search. "
                f"The limits are {MAX_TAPS} taps, and {MAX_COEFFICIENTS} for taps * multiplicity^2."
            )
        if self.least_order > MAX_ORDER:
            raise InvalidArgumentError(
                f"The search is limited to order {MAX_ORDER}. For multiplicity 1, the catalogue's "
                "dbN have any order."
            )

    @property
    def least_order(self) -> int:
        """A bank that is balanced of order p has approximation order p as well."""
        return max(self.order, self.balanced)

    @property
    def searched_balancing(self) -> int:
        """Every bank is balanced of order 1 in some basis, though that may spoil its symmetry."""
        return self.balanced if self.symmetric else max(self.balanced, 1)

    def __str__(self) -> str:
        symmetry = "symmetric " if self.symmetric else ""
        balancing = f" and balancing order {self.balanced}" if self.balanced else ""
        return (
            f"{symmetry}orthogonal bank of multiplicity {self.multiplicity} with {self.taps} taps, "
            f"approximation order {self.least_order}{balancing}"
        )

    @property
    def name(self) -> str:
        """A name such as smooth-r2t6p3-bal2: objective, multiplicity, taps, order, constraints."""
        prefixes = {"sobolev": "smooth", "coding-gain": "gain", "stopband": "sharp"}
        prefix = "custom" if callable(self.objective) else prefixes[self.objective]
        symmetry = "-sym" if self.symmetric else ""
        balancing = f"-bal{self.balanced}" if self.balanced else ""
        return f"{prefix}-r{self.multiplicity}t{self.taps}p{self.least_order}{symmetry}{balancing}"

    @property
    def command(self) -> str | None:
        """The command line that repeats the search, unless the objective is a function."""
        if callable(self.objective):
            return None
        words = ["mwdesign optimize", f"--multiplicity {self.multiplicity} --taps {self.taps}"]
        words += [f"--order {self.order}", *["--symmetric"] * bool(self.symmetric)]
        defaults = {"balanced": 0, "objective": "sobolev", "seed": 0, "effort": 1}
        chosen = {key: getattr(self, key) for key in defaults}
        words += [f"--{key} {value}" for key, value in chosen.items() if value != defaults[key]]
        return " ".join(words)


def highest_order(multiplicity: int, taps: int) -> int:
    """A bound: Daubechies' for scalar filters, else the number of shifts that meet [0, 1]."""
    return taps // 2 if multiplicity == 1 else multiplicity * (taps - 1)
