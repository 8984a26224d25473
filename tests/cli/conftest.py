"""Running the command line in an empty folder."""

import json

import matplotlib.font_manager  # noqa: F401  (makes its cache before HOME moves)
import pytest
from click.testing import CliRunner

from mwdesign.cli import main


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))


@pytest.fixture
def run():
    """Run a command line and check its status. Any exception but an exit fails the test."""

    def invoke(line, *more, status=0):
        result = CliRunner().invoke(main, [*line.split(), *more], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def run_json(run):
    """Run with --json, and parse all of standard output as strict JSON."""

    def invoke(line, *more, status=0):
        output = run(line, *more, "--json", status=status).stdout
        return json.loads(output, parse_constant=pytest.fail)

    return invoke
