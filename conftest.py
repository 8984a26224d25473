"""Settings shared by the tests and the docstring examples."""

import json
import os
import runpy
import sys
from importlib.util import find_spec
from pathlib import Path

# The matrices here are small: BLAS threads only get in the way of parallel test workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import pytest
from hypothesis import HealthCheck, settings
from PIL import Image

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

collect_ignore = [] if find_spec("torch") else ["mwdesign/torch", "tests/torch"]


@pytest.fixture(scope="session")
def shared():
    """The optional folder of other programs' tables and users' files, beside the checkout."""
    folder = Path(__file__).resolve().parent.parent / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("the third-party tables are not present")
    return folder


@pytest.fixture(scope="session")
def reference(shared):
    """Read another program's table by name."""
    return lambda name: json.loads((shared / "reference" / f"{name}.json").read_text())


@pytest.fixture
def run_demo(tmp_path, monkeypatch, capsys):
    """Run a script of the gallery, check the size of its picture, and give what it printed."""
    gallery = Path(__file__).resolve().parent / "gallery"

    def run(demo, *flags):
        monkeypatch.setattr(sys, "argv", [f"{demo}.py", str(tmp_path), *flags])
        runpy.run_path(str(gallery / f"{demo}.py"), run_name="__main__")
        name = f"{demo}.png"
        with Image.open(tmp_path / name) as new, Image.open(gallery / name) as kept:
            assert new.size == kept.size
        return capsys.readouterr().out

    return run
