"""What holds for every command: help, errors, pipes and locales."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mwdesign as mw
from mwdesign.cli import listing, main
from mwdesign.transform.kernel.compiled import kernel_name

PROGRAM = [sys.executable, "-m", "mwdesign"]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(mw.__file__).parent.parent)}


@pytest.mark.parametrize("name", main.commands)
def test_help_has_examples_that_parse(run, name):
    text = run(f"{name} --help").stdout
    examples = [line for line in text.splitlines() if line.strip().startswith(f"mwdesign {name}")]
    assert text.isascii()
    assert examples
    assert all(main.commands[name].make_context(name, shlex.split(x)[2:]) for x in examples)


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", *PROGRAM[1:], "design", "--help"]
    imports = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "click" in loaded
    assert loaded.isdisjoint({"sympy", "matplotlib", "numpy"})


@pytest.mark.parametrize("flags", ["", "--json"])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("design chui-lain --out out", "Did you mean 'chui-lian'"),
        ("design missing.csv", "missing.csv"),
        ("design example3 --out out", "halfband"),
        ("design haar --out x.npy/out", "not a writable folder"),
        ("design p.txt --out p.txt", "is the input file"),
        ("factor negative.txt", "-0.2"),
        ("factor db6 --exact", "--digits"),
        ("factor p.txt --out link.txt", "is the input file"),
        ("analyze chui-lian", "'cl2'"),
        ("analyze p.txt", "mwdesign design"),
        ("analyze [bold]ghm", "'[bold]ghm'"),
        ("plot ghm picture", "picture format"),
        ("plot ghm missing/a.png", "does not exist"),
        ("plot ghm a.png --level 99", "level"),
        ("export ghm a.doc", ".doc"),
        ("export db4 a.csv --digits 40", "digits"),
        ("export p.txt link.txt", "is the input file"),
        ("optimize --multiplicity 0 --taps 4", "multiplicity"),
        ("decompose x.npy --out a.csv", ".npz"),
        ("decompose x.npy -w dmey", "not orthogonal"),
        ("decompose x.npy --sheet 2", "workbook"),
        ("reconstruct x.npy y.npy", "no coefficients"),
        ("denoise x.npy missing/y.npy", "does not exist"),
        ("denoise x.npy y.npy --sigma 0,5", "decimal sign"),
        ("design p.txt --out=~/p.txt", "is the input file"),
        ("export ~/p.txt p.txt", "is the input file"),
        ("factor ~/p.txt --out=~/link.txt", "is the input file"),
        ("denoise ~/x.npy ~/x.npy", "is the input file"),
        ("denoise x.npy p.txt --wavelet=~/p.txt", "is the input file"),
        ("denoise x.npy ./x.npy", "is the input file"),
        ("denoise x.npy y.npy --sigma -1", "sigma"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(run, line, cause, flags):
    Path("p.txt").write_text("P0 = 2\nP1 = 1\n")
    Path("negative.txt").write_text("P0 = 1\nP1 = 3/5\n")
    Path("link.txt").symlink_to("p.txt")
    np.save("x.npy", np.arange(64.0))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(f"{line} {flags}", status=1)
    assert result.stdout == ""
    assert result.stderr.startswith("Error: ")
    assert result.stderr.count("\n") == 1
    assert cause in result.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_tilde_is_the_home_folder_unless_a_dot_comes_first(run):
    run("design haar --out=~/results")
    assert sorted(path.name for path in Path().iterdir()) == ["results"]
    run("design haar --out=./~/results")
    assert Path("./~/results/haar.json").read_bytes() == Path("results/haar.json").read_bytes()


def test_version_names_the_kernel(run):
    assert run("--version").stdout.split("\n")[:2] == [
        f"mwdesign, version {mw.__version__}",
        f"Transform kernel: {kernel_name()}",
    ]


def test_name_stays_plain_text(run):
    haar = mw.filter_bank("haar")
    mw.save(mw.FilterBank(haar.h, haar.g, name="[red]a[/b] :smile: \x1b[2J"), "odd.json")
    assert "[red]a[/b] :smile: \\x1b[2J" in run("analyze odd.json").stdout


def test_terminal_gets_root_signs(run, monkeypatch):
    monkeypatch.setattr(listing, "shows_symbols", lambda: True)
    output = run("analyze db3 --coefficients").stdout
    assert "√2/32 · (" in output
    assert "5+√10+3√(5+2√10)" in output


@pytest.mark.parametrize("setting", [{"LC_ALL": "C"}, {"PYTHONIOENCODING": "ascii"}])
def test_ascii_locale_and_narrow_terminal(setting):
    ghm = mw.filter_bank("ghm")
    mw.save(mw.FilterBank(ghm.h, ghm.g, name="Kučera"), "a.json")
    output = subprocess.check_output(
        [*PROGRAM, "analyze", "a.json", "--coefficients"],
        env={**ENVIRONMENT, **setting, "COLUMNS": "20"},
    ).decode("ascii")
    assert "phi(x) = sqrt(2) sum H_k phi(2x-k)" in output
    assert "0.4242640687119285" in output


def test_closed_pipe_is_quiet_and_costs_no_file():
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PROGRAM, "export", "haar", "a.csv"]
    result = subprocess.run(command, env=ENVIRONMENT, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert result.stderr == b""
    assert mw.load("a.csv").taps == 2
