"""The demos of compression run, on little data, and name the peers."""

import pytest

from mwdesign.apply.adaptation import selection


@pytest.mark.parametrize(("demo", "flags"), [("ecg", []), ("image_compression", ["--quick"])])
def test_a_demo_reports_and_draws(demo, flags, run_demo, monkeypatch):
    if flags:
        pytest.importorskip("skimage")
    for name in ("_TRIAL", "_FIT", "_LONG"):
        monkeypatch.setattr(selection, name, 5)
    report = run_demo(demo, *flags)
    assert all(word in report for word in ("bior4.4", "best scalar wavelet", "work", "bits"))
