"""What gallery/catalogue.py writes must be up to date. Run it when a test here fails."""

import json
import re
import runpy
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import mwdesign as mw

ROOT = Path(__file__).resolve().parents[2]
SCRIPT = runpy.run_path(str(ROOT / "gallery" / "catalogue.py"))
DECIMAL = re.compile(r"(?<=[|/] )\d+\.\d+(?= [|/])")


@pytest.mark.parametrize("pattern", ["filters/*.json", "gallery/banks/*.png"])
def test_one_file_for_each_bank(pattern):
    assert sorted(path.stem for path in ROOT.glob(pattern)) == sorted(SCRIPT["NAMES"])


@pytest.mark.parametrize("name", SCRIPT["NAMES"])
def test_coefficient_file_is_current(name, tmp_path):
    mw.save(name, tmp_path / "fresh.json")
    fresh = json.loads((tmp_path / "fresh.json").read_bytes())
    kept = json.loads((ROOT / "filters" / f"{name}.json").read_bytes())
    # Floats that are computed may differ in their last bits from one machine to another.
    for key in fresh.keys() & {"h", "g", "dual_h", "dual_g", "prefilter"}:
        assert_allclose(kept.pop(key), fresh.pop(key), rtol=0, atol=1e-14)
    assert kept == fresh


def test_comparison_table_is_current():
    page = (ROOT / "docs" / "catalogue.md").read_text(encoding="utf-8")
    kept, fresh = SCRIPT["GENERATED"].search(page)[0], SCRIPT["tables"]()
    assert DECIMAL.sub("#", kept) == DECIMAL.sub("#", fresh)
    # A figure on the edge between two roundings may fall on either side.
    steps = [[int(x.replace(".", "")) for x in DECIMAL.findall(text)] for text in (kept, fresh)]
    assert_allclose(*steps, rtol=0, atol=1)
