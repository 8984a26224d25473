"""The command line. Each command imports its mathematics when it runs, so that help is quick."""

import click

from mwdesign._version import __version__
from mwdesign.cli import banks, designing, signals

_COMMANDS = [
    designing.design,
    designing.factor,
    designing.optimize,
    banks.analyze,
    banks.plot,
    banks.export,
    banks.list_names,
    signals.decompose,
    signals.reconstruct,
    signals.denoise,
]


@click.group(commands=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="mwdesign")
def main() -> None:
    """Design, analyse and apply multiwavelet filter banks.

    SOURCE is a name from 'mwdesign list', or a file. Every command takes --json and --help.

    \b
    Example:
      mwdesign design chui-lian --out out
    """
