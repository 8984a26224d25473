"""The one way in which a value reaches the catalogue, which is built on top of the values."""

from collections.abc import Callable
from typing import Any

#: The bank of a name, for `ProductFilter.from_factor`. The package sets it as it is imported.
bank_named: Callable[[str], Any]
