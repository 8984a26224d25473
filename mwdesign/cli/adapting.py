"""The commands that choose or make a bank for the user's data: compare and adapt."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mwdesign.cli.outputs import bank_out_option, check_bank_out, protect, write_bank
from mwdesign.cli.printing import Report, command
from mwdesign.cli.sources import PATH, SOURCE, Function, is_file, read_bank, signal_options

if TYPE_CHECKING:
    from mwdesign.apply.compression.task import Task


def _task_options(function: Function) -> Function:
    options = [
        click.argument("files", type=PATH, nargs=-1, required=True, metavar="FILE..."),
        click.option(
            "--keep", default=0.05, show_default=True, help="The share of coefficients to keep."
        ),
        click.option("--level", type=int, help="Levels.  [default: as many as pay]"),
    ]
    function = signal_options(function)
    for option in reversed(options):
        function = option(function)
    return function


def _read_task(
    files: tuple[Path, ...], keep: float, level: int | None, **reading: Any
) -> tuple[Task, list[str]]:
    """The task on these files, and the notes from reading them."""
    from mwdesign.apply.compression.task import checked_record, task_of
    from mwdesign.io.signals.formats import read_signal

    records = []
    notes: list[str] = []
    for file in files:
        signal = read_signal(file, **reading)
        records.append(checked_record(signal.samples, str(file), signal.axes))
        notes += signal.notes
    return task_of(records, keep, level), notes


@command("compare")
@_task_options
@click.option(
    "-w",
    "--bank",
    "--wavelet",
    "wavelets",
    type=SOURCE,
    multiple=True,
    metavar="SOURCE",
    help="A bank to rank; repeat it for more.  [default: the catalogue and PyWavelets]",
)
@click.option("--bits", is_flag=True, help="Also estimate the bits per sample at equal SNR.")
@click.option("--top", type=click.IntRange(min=1), metavar="N", help="Show only the N best.")
def compare(wavelets: tuple[str, ...], bits: bool, top: int | None, **data: Any) -> Report:
    """Rank banks by how well they compress your data.

    The score is the signal-to-noise ratio after keeping the largest coefficients. FILE is a table,
    a workbook, a .npy or .mat file, a sound or an image. Several files are averaged in dB.

    \b
    Examples:
      mwdesign compare ecg.csv --column 2 --keep 0.1 --top 10
      mwdesign compare test.png -w out/adapted.json -w photo -w bior4.4 --bits
    """
    from mwdesign.api.fitting import entrants
    from mwdesign.apply.compression.ranking import rank
    from mwdesign.cli.progress import Bar

    given = {each: read_bank(each) if is_file(each) else each for each in wavelets}
    named = entrants(given or None)
    task, notes = _read_task(**data)
    with Bar("Comparing") as bar:
        ranking = rank(task, named, bits, bar)[:top]
    fields = {"keep": task.keep, "level": task.level, "rows": [row._asdict() for row in ranking]}
    return Report(fields, [str(replace(ranking, notes=()))], [*notes, *ranking.notes])


@command("adapt")
@_task_options
@bank_out_option
@click.option("--multiplicity", type=int, metavar="R", help="[default: chosen for the data]")
@click.option("--start", type=SOURCE, metavar="SOURCE", help="A bank to begin from.")
@click.option("--orthogonal", is_flag=True, help="Keep the bank and its prefilter orthogonal.")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same bank.")
def adapt(
    out: Path | None,
    multiplicity: int | None,
    start: str | None,
    orthogonal: bool,
    seed: int,
    **data: Any,
) -> Report:
    """Fit a bank to your data.

    FILE is a table, a workbook, a .npy or .mat file, a sound or an image. A quarter of the data is
    held back to measure the gain. Without a gain, the result is the best scalar wavelet. The files
    are adapted.json and adapted.png.

    \b
    Examples:
      mwdesign adapt speech.wav --keep 0.1 --out out
      mwdesign adapt scans/*.png --multiplicity 4 --out out
    """
    from mwdesign.api.fitting import adapted, plot_adaptation
    from mwdesign.cli.progress import Bar

    if out is not None:
        check_bank_out(out)
        for source in filter(None, [*data["files"], start]):
            for target in (out, out / "adapted.json", out / "adapted.png"):
                protect(source, target)
    begin = read_bank(start) if start else None
    task, notes = _read_task(**data)
    with Bar("Fitting") as bar:
        found = adapted(task, multiplicity, begin, orthogonal, seed, lambda n, of, _: bar(n, of))
    bank = found.bank
    files = write_bank(bank, out, "adapted", lambda: plot_adaptation(found))
    fields = {
        "name": bank.name,
        "multiplicity": bank.multiplicity,
        "taps": bank.taps,
        "keep": task.keep,
        "level": task.level,
        "gain": found.gain,
        "rival": found.rival.name,
        "h": bank.h,
        "g": bank.g,
        "dual": None if bank.is_orthogonal else {"h": bank.dual.h, "g": bank.dual.g},
        "prefilter": bank.prefilter,
    }
    kind = "orthogonal" if bank.is_orthogonal else "biorthogonal"
    line = f"{bank.name}: multiplicity {bank.multiplicity}, {bank.taps} taps, {kind}"
    notes += ["Nothing was saved: give --out DIR."] * (out is None)
    return Report(fields, [line], [*bank.notes, *notes], files)
