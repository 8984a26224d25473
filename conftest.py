"""Settings shared by the tests and the docstring examples."""

import json
import os
from importlib.util import find_spec
from pathlib import Path

# The matrices here are small: BLAS threads only get in the way of parallel test workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import pytest
from hypothesis import HealthCheck, settings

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
