import re
import runpy
import sys
from pathlib import Path

import pytest
from PIL import Image

GALLERY = Path(__file__).resolve().parents[2] / "gallery"


@pytest.mark.parametrize(("demo", "extra"), [("denoising", "skimage"), ("learning", "torch")])
def test_ours_comes_last_and_leads_the_peers(demo, extra, tmp_path, monkeypatch, capsys):
    pytest.importorskip("skimage")
    pytest.importorskip(extra)
    monkeypatch.setattr(sys, "argv", [f"{demo}.py", str(tmp_path)])
    runpy.run_path(str(GALLERY / f"{demo}.py"), run_name="__main__")
    comparisons = capsys.readouterr().out.split("noisy")[1:]
    assert comparisons
    for comparison in comparisons:
        *others, ours = map(float, re.findall(r"([\d.]+) dB", comparison))
        assert ours > max(others) + 0.1
    with Image.open(tmp_path / f"{demo}.png") as new, Image.open(GALLERY / f"{demo}.png") as kept:
        assert new.size == kept.size
