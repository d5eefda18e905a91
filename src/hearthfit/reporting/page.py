"""The self-contained HTML report."""

import base64
import io
from pathlib import Path

from jinja2 import Environment, PackageLoader
from matplotlib.figure import Figure

from hearthfit import figures
from hearthfit.inference.estimates import show, show_interval
from hearthfit.inference.fit import Fit
from hearthfit.output import write_files
from hearthfit.reporting.results import Results
from hearthfit.version import __version__


def _embedded(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="svg")
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def render(results: Results) -> str:
    templates = Environment(loader=PackageLoader("hearthfit.reporting"), autoescape=True)
    templates.filters |= {"show": show, "show_interval": show_interval, "embedded": _embedded}
    return templates.get_template("report.html").render(results=results, figures=figures, version=__version__)


def report(*fits: Fit, path: str | Path = "report.html") -> None:
    """Write the report of some fits of one study."""
    named = {f"model {number}": fit for number, fit in enumerate(fits, 1)}
    write_files({Path(path): render(Results(fits[0].study, named))}, ())
