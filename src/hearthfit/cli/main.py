"""The `hearthfit` command."""

import sys
import warnings
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Annotated

import typer

from hearthfit.cli import commands
from hearthfit.cli.help import Grouped
from hearthfit.cli.terminal import say, show_warning, tell
from hearthfit.errors import InputError
from hearthfit.folders import module_names
from hearthfit.version import __version__

_FIRST = ("demo", "fit", "run", "audit")

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for _name in dict.fromkeys([*_FIRST, *module_names(commands.__path__)]):
    _command = getattr(import_module(f"{commands.__name__}.{_name}"), _name)
    app.command(_name, cls=Grouped, hidden=_name == "bridge")(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"hearthfit {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Estimate how an infection spreads in households and other close groups.

    The exit status is 0 for success, 2 for a fault in the input, and 3 for a fit that cannot be trusted.
    """


@cache
def _built() -> Callable[..., object]:
    """Typer would read every command's signature again at each call."""
    return typer.main.get_command(app)


def main(arguments: list[str] | None = None) -> None:
    with warnings.catch_warnings():
        warnings.showwarning = show_warning
        try:
            # On Windows, Click would expand the formula '~ sex' as a home folder, and 'a*b' as file names.
            _built()(arguments, prog_name="hearthfit", windows_expand_args=False)
        except InputError as error:
            tell(f"Error: {error}")
            sys.exit(2)
        except MemoryError:
            tell("Error: this machine has too little memory. Keep fewer rows or columns, or ask for fewer draws.")
            sys.exit(2)
