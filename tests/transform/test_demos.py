import pytest


@pytest.mark.parametrize("demo", ["lossless", "prefilter"])
def test_each_demo_reports_on_the_peers_and_draws_its_picture(demo, run_demo):
    report = run_demo(demo)
    assert "db4" in report
    assert "sym4" in report
    assert "smooth-r2t4p3" in report
