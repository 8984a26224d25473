"""Warnings that one thread holds back still reach the others."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import mwdesign as mw
from mwdesign.errors import held_warnings, warn_accuracy


def test_only_the_holding_thread_is_silent():
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()
        with held_warnings() as held:
            warn_accuracy("mine")
            with pytest.warns(mw.AccuracyWarning, match="theirs"):
                pool.submit(warn_accuracy, "theirs").result()
    assert held == ["mine"]
    with pytest.warns(mw.AccuracyWarning, match="afterwards"):
        warn_accuracy("afterwards")


@pytest.mark.parametrize("function", [mw.design, mw.factorize])
def test_a_warning_points_at_the_caller(function):
    with pytest.warns(mw.AccuracyWarning) as caught:
        function("chui-lian", method="bauer")
    assert {warning.filename for warning in caught} == {__file__}
