import runpy
import sys
from pathlib import Path

import pytest
from PIL import Image

GALLERY = Path(__file__).resolve().parents[2] / "gallery"


@pytest.mark.parametrize("demo", ["lossless", "prefilter"])
def test_each_demo_reports_on_the_peers_and_draws_its_picture(demo, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [f"{demo}.py", str(tmp_path)])
    runpy.run_path(str(GALLERY / f"{demo}.py"), run_name="__main__")
    report = capsys.readouterr().out
    assert "db4" in report
    assert "sym4" in report
    assert "smooth-r2t4p3" in report
    with Image.open(tmp_path / f"{demo}.png") as new, Image.open(GALLERY / f"{demo}.png") as kept:
        assert new.size == kept.size
