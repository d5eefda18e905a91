"""The parts that a report is built from. The page's template has a macro for each, under the name of its class."""

import base64
import io
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from matplotlib import rc_context
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from hearthfit.errors import HearthfitWarning

# Text stays text, so that the browser's fonts can show any script. The salt makes the output repeatable.
_SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "hearthfit", "svg.image_inline": True}


class Heading(NamedTuple):
    text: str
    detail: str = ""


class Paragraph(NamedTuple):
    text: str
    quiet: bool = False
    lead: str = ""


class Bullets(NamedTuple):
    items: Sequence[str]


class Alert(NamedTuple):
    title: str
    items: Sequence[str]
    serious: bool = False


class Terms(NamedTuple):
    pairs: Sequence[tuple[str, str]]
    verbatim: bool = False


class Cell(NamedTuple):
    text: str
    aside: str = ""
    """Smaller, beside a number or under a word."""


class Grid(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    numeric: Sequence[bool]


class Tabular(NamedTuple):
    caption: str
    parts: Sequence[Grid]
    """A table too wide for paper is cut into several."""
    note: str = ""
    folded: bool = False


class Picture(NamedTuple):
    caption: str
    address: str
    width: int
    height: int
    figure: Figure


Block = Heading | Paragraph | Bullets | Alert | Terms | Tabular | Picture


def picture(caption: str, draw: Callable[..., Figure], *given: object, **options: object) -> Block:
    """One figure that fails must not cost the reader the whole report."""
    image = io.StringIO()
    try:
        with warnings.catch_warnings(), rc_context(_SVG):
            warnings.filterwarnings("ignore", message="Glyph .* missing from|Matplotlib currently does not support")
            figure = draw(*given, **options)
            # `savefig` would draw it all twice. The dots an inch are for the parts that are images.
            figure.set_dpi(130)
            FigureCanvasSVG(figure).print_svg(image, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    except Exception as error:
        text = f"The figure '{draw.__name__}' could not be drawn"
        warnings.warn(f"{text}; please report it: {error!r}", HearthfitWarning, stacklevel=2)
        return Alert("A figure is missing", [f"{text}."])
    svg = re.sub(r"font-family: [^;\"]*", "font-family: Arial, Helvetica, sans-serif", image.getvalue())
    svg = re.sub(r"\n\s*", " ", svg[svg.index("<svg") :])
    width, height = (round(100 * inches) for inches in figure.get_size_inches())
    return Picture(
        caption, f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}", width, height, figure
    )
