"""The banks that this project found. gallery/designs.py and gallery/photo.py write their tables."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from importlib.resources import files

from mwdesign.core.bank import FilterBank

_TABLE = json.loads(files(__package__).joinpath("designs.json").read_bytes())

DESIGNS: Mapping[str, Callable[[], FilterBank]] = {
    name: partial(FilterBank, entry["h"], entry["g"], name=name, reference=entry["command"])
    for name, entry in _TABLE.items()
}


def photo_bank() -> FilterBank:
    """The bank that is fitted to photographs."""
    table = json.loads(files(__package__).joinpath("photo.json").read_bytes())
    return FilterBank(**table, name="photo", reference="Fitted to four images by gallery/photo.py")
