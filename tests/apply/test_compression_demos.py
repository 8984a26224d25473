"""The demos of compression run, on little data, and name the peers."""

import runpy
import sys
from pathlib import Path

import pytest
from PIL import Image

from mwdesign.apply.adaptation import selection

GALLERY = Path(__file__).resolve().parents[2] / "gallery"


@pytest.mark.parametrize(("demo", "flags"), [("ecg", []), ("image_compression", ["--quick"])])
def test_a_demo_reports_and_draws(demo, flags, tmp_path, monkeypatch, capsys):
    if flags:
        pytest.importorskip("skimage")
    for name in ("_TRIAL", "_FIT", "_LONG"):
        monkeypatch.setattr(selection, name, 5)
    monkeypatch.setattr(sys, "argv", [f"{demo}.py", str(tmp_path), *flags])
    runpy.run_path(str(GALLERY / f"{demo}.py"), run_name="__main__")
    report = capsys.readouterr().out
    assert all(word in report for word in ("bior4.4", "best scalar wavelet", "work", "bits"))
    with Image.open(tmp_path / f"{demo}.png") as new, Image.open(GALLERY / f"{demo}.png") as kept:
        assert new.size == kept.size
