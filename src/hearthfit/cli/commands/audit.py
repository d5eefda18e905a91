from pathlib import Path
from typing import Annotated, Any

import typer

from hearthfit.cli.flags import data_table, with_data_flags
from hearthfit.cli.terminal import say


@with_data_flags
def audit(file: Annotated[Path, typer.Argument(help="A data file, or an analysis file.")], **flags: Any) -> None:
    """Say how a file is read, and what is wrong in it."""
    from hearthfit.cli.analysis_file import read_analysis
    from hearthfit.data.audit import FaultyData
    from hearthfit.data.observations import describe_totals
    from hearthfit.data.readers import read_described

    data, folder = data_table(file, flags), Path()
    if file.suffix == ".toml":
        analysis = read_analysis(file)
        data, folder = {**analysis.data, **data, "file": analysis.data.get("file")}, analysis.folder
    try:
        study: Any = read_described(data, folder)
        if study.kind == "people" and study.has_dates and study.has_follow_up:
            study = study.dated()
    except FaultyData as faulty:
        say(faulty.audit)
        raise typer.Exit(2) from None
    say(study.audit)
    say(describe_totals(study))
