"""The self-contained HTML report."""

import base64
import io

from jinja2 import Environment, PackageLoader
from matplotlib.figure import Figure

from hearthfit.inference.estimates import show, show_interval
from hearthfit.report import figures
from hearthfit.report.results import Results
from hearthfit.version import __version__


def _embedded(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="svg")
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def render(results: Results) -> str:
    templates = Environment(loader=PackageLoader("hearthfit.report"), autoescape=True)
    templates.filters |= {"show": show, "show_interval": show_interval, "embedded": _embedded}
    return templates.get_template("report.html").render(results=results, figures=figures, version=__version__)
