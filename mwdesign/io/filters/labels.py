"""The names under which files hold filters."""

import re
from collections.abc import Iterable
from typing import Any

BANK_LABELS = H, G, DUAL_H, DUAL_G = "H", "G", "dual_H", "dual_G"
P, PREFILTER, UNLABELLED = "P", "prefilter", ""
#: The analysis filters of PyWavelets and MATLAB: the duals with their taps reversed.
REVERSED = {"dec_lo": DUAL_H, "dec_hi": DUAL_G}
#: Rows without labels would not show which side analyses.
FOUR_FILTERS = " Four filters need labels: H, G, dual_H, dual_G, or dec_lo, dec_hi, rec_lo, rec_hi."

_DUALS = "dual_{} dual{} {}_dual {}dual {}_tilde {}tilde {}t {}~ ~{} {}\u0303"
_SPELLINGS = {
    P: "p",
    H: "h rec_lo lo_r lor",
    G: "g rec_hi hi_r hir",
    DUAL_H: _DUALS.replace("{}", "h"),
    DUAL_G: _DUALS.replace("{}", "g"),
    "dec_lo": "dec_lo lo_d lod",
    "dec_hi": "dec_hi hi_d hid",
    PREFILTER: "prefilter",
}
NAMES = {name: label for label, names in _SPELLINGS.items() for name in names.split()}
#: Papers also call the masks of φ and ψ C and D.
TEXT_NAMES = NAMES | {"c": H, "d": G}
VARIABLE_NAMES = NAMES | {"coefficients": P}
#: The index in a label. MATLAB names cannot hold a minus sign, so P_-1 is Pm1 there.
INDEX = r"[-+m]?[0-9]{1,9}"
_NUMBERED = re.compile(rf"(.*?)(?:_?({INDEX}))?", re.DOTALL)


def with_duals_named(members: dict[str, Any]) -> dict[str, Any]:
    """A member "dual" as `FilterBank` takes it beside a G, and as `complete` does without one."""
    dual: Any = members.get("dual")
    if isinstance(dual, dict) and "real" not in dual:
        parts = dual
    elif not (isinstance(dual, dict | list) or getattr(dual, "size", 0) > 1):
        return members
    else:
        is_pair = members.keys() & {"g", "G"} and len(dual) == 2 and not isinstance(dual, dict)
        parts = dict(zip("hg", dual if is_pair else [dual], strict=False))
    others = {name: value for name, value in members.items() if name != "dual"}
    return {f"dual_{name}": taps for name, taps in parts.items()} | others


def label_and_tap(name: str, names: dict[str, str]) -> tuple[str, int | None] | None:
    """The filter that a name stands for, and the index if it is that of one tap.

    >>> label_and_tap("Pm1", NAMES), label_and_tap("dual h", NAMES), label_and_tap("x", NAMES)
    (('P', -1), ('dual_H', None), None)
    """
    match = _NUMBERED.fullmatch(name.strip().lower().replace(" ", "_"))
    if match is None or match[1] not in names:
        return None
    return names[match[1]], int(match[2].replace("m", "-")) if match[2] else None


def filter_names(names: Iterable[str]) -> dict[str, tuple[str, int | None]]:
    """The names that stand for filters or their taps. Beside a whole P, H or G, h0 is none."""
    named = {name: key for name in names if (key := label_and_tap(name, VARIABLE_NAMES))}
    if {(P, None), (H, None), (G, None)} & set(named.values()):
        return {name: key for name, key in named.items() if key[1] is None or key[0] not in "PHG"}
    return named
