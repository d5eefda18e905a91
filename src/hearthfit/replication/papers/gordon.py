"""Gordon et al. 2018."""

from collections.abc import Iterator

from hearthfit import datasets
from hearthfit.replication.paper import Comparison, Paper, Run
from hearthfit.replication.recovery import recovery

_EXAMPLE = "gordon_simulated"


def _comparisons(run: Run) -> Iterator[Comparison]:
    fit = run(_EXAMPLE, sections=()).fits["main"]
    yield recovery("SIMULATED study: the paper's model, by maximum likelihood", fit, datasets.about(_EXAMPLE).truth)


PAPER = Paper(
    "Gordon et al. 2018, technical appendix: influenza in households of Managua",
    "SIMULATED data only. The appendix holds no individual records, no final-size table and no estimates, so no "
    "published estimate is reproduced here. The study has the paper's household sizes and enrolment rule, and true "
    "values of our choosing. It shows that the paper's model can be fitted and finds them.",
    _comparisons,
)
