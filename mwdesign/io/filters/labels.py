"""The names under which files hold filters."""

import re

BANK_LABELS = H, G, DUAL_H, DUAL_G = "H", "G", "dual_H", "dual_G"
P, PREFILTER, UNLABELLED = "P", "prefilter", ""
#: The analysis filters of PyWavelets and MATLAB: the duals with their taps reversed.
REVERSED = {"dec_lo": DUAL_H, "dec_hi": DUAL_G}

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


def label_and_tap(name: str, names: dict[str, str]) -> tuple[str, int | None] | None:
    """The filter that a name stands for, and the index if it is that of one tap.

    >>> label_and_tap("Pm1", NAMES), label_and_tap("dual h", NAMES), label_and_tap("x", NAMES)
    (('P', -1), ('dual_H', None), None)
    """
    match = _NUMBERED.fullmatch(name.strip().lower().replace(" ", "_"))
    if match is None or match[1] not in names:
        return None
    return names[match[1]], int(match[2].replace("m", "-")) if match[2] else None
