"""The processes of a search."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import Pool

import pytest

import mwdesign as mw
from mwdesign.construct.search import workers

BUSY = """
import time
from mwdesign.construct.search.workers import mapper
with mapper(2, None) as run:
    naps = run(time.sleep, [0, 60, 60])
    print(next(naps), flush=True)
    list(naps)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_workers_end_with_their_parent(name):
    root = os.path.dirname(os.path.dirname(mw.__file__))
    parent = subprocess.Popen([sys.executable, "-c", BUSY], cwd=root, stdout=subprocess.PIPE)
    assert parent.stdout.readline()
    parent.send_signal(getattr(signal, name))
    # The pipe stays open for as long as any worker holds it.
    assert parent.communicate(timeout=30)[0] == b""


def test_all_cores_are_those_that_the_process_may_use(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {3}, raising=False)
    with workers.mapper(-1, "sobolev") as run:
        assert run is map


@pytest.mark.parametrize("kind", [Pool, ProcessPoolExecutor])
def test_a_lambda_on_a_pool_of_processes_is_explained(kind):
    with kind(1) as pool, pytest.raises(mw.MwdesignError, match="top level of a module"):
        mw.optimize(1, 4, objective=lambda bank: bank.h[0, 0, 0], workers=pool.map)


def test_a_lambda_on_a_pool_of_threads_is_fine():
    with ThreadPoolExecutor(1) as pool, workers.mapper(pool.map, lambda bank: 0) as run:
        assert list(run(abs, [-1])) == [1]
