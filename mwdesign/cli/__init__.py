"""The command line. Each command imports its mathematics when it runs, so that help is quick."""

import click

from mwdesign._version import __version__
from mwdesign.cli import adapting, banks, designing, signals

_COMMANDS = [
    designing.design,
    designing.factor,
    designing.optimize,
    adapting.adapt,
    adapting.compare,
    banks.analyze,
    banks.plot,
    banks.export,
    banks.list_names,
    signals.decompose,
    signals.reconstruct,
    signals.denoise,
]


def _print_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:
        from mwdesign.transform.kernel.compiled import kernel_name

        click.echo(f"mwdesign, version {__version__}\nTransform kernel: {kernel_name()}")
        context.exit()


@click.group(commands=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version and the transform kernel in use, and exit.",
)
def main() -> None:
    """Design, analyse and apply multiwavelet filter banks.

    SOURCE is a name from 'mwdesign list', or a file. Every command takes --json and --help.

    \b
    Example:
      mwdesign design chui-lian --out out
    """
