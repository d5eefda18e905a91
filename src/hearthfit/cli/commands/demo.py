from pathlib import Path
from typing import Annotated

import typer

from hearthfit import datasets
from hearthfit.cli.commands.run import run
from hearthfit.cli.flags import Out, Report


def demo(
    example: Annotated[str, typer.Argument(help=f"One of: {', '.join(datasets.names())}.")] = "washington_households",
    out: Out = Path("hearthfit-demo"),
    report: Report = True,
) -> None:
    """Analyse a bundled study and write its report."""
    run(datasets.about(example).folder / "analysis.toml", out, report)
