from pathlib import Path
from typing import Annotated

import typer

from hearthfit.cli.flags import RESULTS, Out, Report


def run(
    analysis: Annotated[Path, typer.Argument(metavar="ANALYSIS.toml")],
    out: Out = RESULTS,
    report: Report = True,
) -> None:
    """Run an analysis file."""
    from hearthfit.cli.analysis_file import read_analysis
    from hearthfit.cli.run import run

    described = read_analysis(analysis)
    raise typer.Exit(run(described, described.read_study(), out, report))
