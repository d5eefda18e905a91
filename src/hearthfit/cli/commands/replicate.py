from typing import Annotated

import typer

from hearthfit.replication import load_paper, paper_names


def replicate(
    paper: Annotated[str | None, typer.Argument(help=f"One of: {', '.join(paper_names())}. All by default.")] = None,
) -> None:
    """Rerun the papers' analyses, and print the published figures beside ours.

    The exit status is 3 if a figure differs without a known reason, or by another amount than that reason covers.
    """
    from hearthfit.cli.replicate import replicate

    names = paper_names() if paper is None else [paper]
    raise typer.Exit(replicate({name.lower(): load_paper(name) for name in names}))
