import re

import pytest


@pytest.mark.parametrize(("demo", "extra"), [("denoising", "skimage"), ("learning", "torch")])
def test_ours_comes_last_and_leads_the_peers(demo, extra, run_demo):
    pytest.importorskip("skimage")
    pytest.importorskip(extra)
    comparisons = run_demo(demo).split("noisy")[1:]
    assert comparisons
    for comparison in comparisons:
        *others, ours = map(float, re.findall(r"([\d.]+) dB", comparison))
        assert ours > max(others) + 0.1
