"""What every command shares: its result as text or JSON, its warnings and its errors."""

from __future__ import annotations

import json
import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click

from mwdesign.cli.terminal import say
from mwdesign.errors import AccuracyWarning, MwdesignError


@dataclass(frozen=True)
class Report:
    """A command's result: `fields` for programs and `lines` for people."""

    fields: Mapping[str, Any]
    lines: Iterable[str] = ()
    notes: Sequence[str] = ()
    files: Sequence[Path] = ()
    status: int = 0


def command(name: str) -> Callable[[Callable[..., Report]], click.Command]:
    """Make a command, with --json, of a function that returns a `Report`.

    Nothing is printed until the function has returned, so a closed pipe costs no file.
    """

    def decorate(function: Callable[..., Report]) -> click.Command:
        @wraps(function)
        def run(as_json: bool, **options: Any) -> None:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", AccuracyWarning)
                try:
                    report = function(**options)
                except (MwdesignError, OSError, MemoryError) as error:
                    say(f"Error: {_explain(error)}", err=True)
                    raise click.exceptions.Exit(1) from None
            cautions = list(dict.fromkeys(_with_flags(str(each.message)) for each in caught))
            try:
                say(_as_json(report, cautions) if as_json else _as_text(report))
            finally:
                for caution in cautions:
                    say(f"Warning: {caution}", err=True)
            raise click.exceptions.Exit(report.status)

        made = click.command(name)(run)
        flag = ["--json", "as_json"]
        made.params.append(click.Option(flag, is_flag=True, help="Print one JSON object."))
        return made

    return decorate


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory. Try a smaller input."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return _with_flags(str(error))


def _with_flags(message: str) -> str:
    """Turn advice such as ``digits=50`` into the running command's ``--digits 50``."""
    for option in click.get_current_context().command.params:
        flag = max(option.opts, key=len)
        if isinstance(option, click.Option) and flag not in message:
            keyword = rf"(?<=[ (`]){option.name}="
            message = re.sub(rf"{keyword}(?:True|(?![\w'\"]))", flag, message)
            message = re.sub(rf"{keyword}(?!False)", f"{flag} ", message)
    return message


def _as_text(report: Report) -> str:
    remarks = [f"Note: {_with_flags(note)}" for note in dict.fromkeys(report.notes)]
    remarks += [f"Wrote {path}" for path in report.files]
    return "\n\n".join(filter(None, ["\n".join(report.lines), "\n".join(remarks)]))


def _as_json(report: Report, cautions: list[str]) -> str:
    notes = list(dict.fromkeys([*report.notes, *report.fields.get("notes", ())]))
    remarks = {"notes": notes, "warnings": cautions, "files": list(map(str, report.files))}
    return json.dumps(_plain({**report.fields, **remarks}), allow_nan=False)


def _plain(value: Any) -> Any:
    """The value in JSON's own types. JSON has no infinity and no NaN: they become null."""
    if isinstance(value, complex) or (hasattr(value, "dtype") and value.dtype.kind == "c"):
        return {"real": _plain(value.real), "imag": _plain(value.imag)}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
