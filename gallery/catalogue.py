"""Write filters/, the pictures in gallery/banks/ and the tables in docs/catalogue.md.

Run it as ``python gallery/catalogue.py`` after any change to the catalogue.
"""

import re
from pathlib import Path

import mwdesign as mw

ROOT = Path(__file__).resolve().parent.parent
FAMILY_MEMBER = re.compile(r"(legendre|interpolating|chebyshev|db|sym|coif|bior|rbio)[\d.]+")
SAMPLES = [f"legendre{r}" for r in (2, 3, 4, 5, 8)] + ["interpolating3", "chebyshev3", "haar"]
SAMPLES += [f"db{order}" for order in (2, 3, 4, 6, 8)] + ["sym4", "coif2", "bior2.2", "bior4.4"]
#: Every bank outside the families, and those members of the families that are most in use.
NAMES = [n for n in mw.wavelist() if n not in SAMPLES and not FAMILY_MEMBER.fullmatch(n)] + SAMPLES
GENERATED = re.compile(r"(?<=<!-- begin generated -->\n).*(?=<!-- end generated -->)", re.DOTALL)


def comparison_row(name):
    analysis = mw.analyze(name)
    sides = [side for side in (analysis, analysis.dual) if side]
    symmetric = all(analysis.symmetry.phi + analysis.symmetry.psi)
    return [
        f"[`{name}`](../gallery/banks/{name}.png)",
        analysis.multiplicity,
        analysis.taps,
        analysis.multiplicity * analysis.taps,
        " / ".join(str(side.approximation_order) for side in sides),
        " / ".join(str(side.balancing_order) for side in sides),
        " / ".join(f"{side.sobolev:.4f}" for side in sides),
        f"{analysis.coding_gain:.3f}",
        "yes" if symmetric else "no",
        "yes" if mw.filter_bank(name).exact_g else "no",
    ]


def source_rows():
    users = {}
    for name in NAMES:
        users.setdefault(mw.filter_bank(name).reference, []).append(f"`{name}`")
    return [
        [", ".join(names), f"`{source}`" if source.startswith("mwdesign ") else source]
        for source, names in users.items()
    ]


def markdown(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def tables():
    headings = ["Bank", "r", "Taps", "Work", "Order", "Balancing", "Sobolev", "Gain (dB)"]
    comparison = markdown([*headings, "Symmetric", "Exact"], map(comparison_row, NAMES))
    return f"\n{comparison}\n{markdown(['Bank', 'Source'], source_rows())}\n"


def main():
    for folder, suffix in (("filters", ".json"), ("gallery/banks", ".png")):
        (ROOT / folder).mkdir(exist_ok=True)
        for path in (ROOT / folder).glob(f"*{suffix}"):
            if path.stem not in NAMES:
                print(f"{path} is not in the catalogue. Delete it or move it.")
    for name in NAMES:
        mw.save(name, ROOT / "filters" / f"{name}.json")
        mw.plot(name).savefig(ROOT / "gallery" / "banks" / f"{name}.png", dpi=110)
    page = ROOT / "docs" / "catalogue.md"
    text = GENERATED.sub(lambda _: tables(), page.read_text(encoding="utf-8"))
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
