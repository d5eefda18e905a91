"""The report as a Word document, whose paragraphs, tables and figures can go into a paper."""

import io
import warnings
from itertools import count

from docx import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.shared import Cm, Pt, RGBColor
from docx.text.paragraph import Paragraph as Line
from matplotlib.backends.backend_agg import FigureCanvasAgg

from hearthfit.reporting.blocks import Alert, Block, Bullets, Grid, Heading, Paragraph, Picture, Tabular, Terms
from hearthfit.reporting.draft import Draft
from hearthfit.version import __version__

# The rest of the page is for checking the analysis, and not for a paper.
_SECTIONS = ("findings", "methods", "participants", "crude", "estimates", "delays", "checks", "comparison")
_FURTHER = ("interventions", "further")
_TEXT_WIDTH_CM = 17.0
_GREY, _RED = RGBColor(0x55, 0x55, 0x55), RGBColor(0xA3, 0x2B, 0x00)


def as_word(draft: Draft) -> bytes:
    writer, sections = _Writer(draft), {section.anchor: section for section in draft.sections}
    for section in (sections[anchor] for anchor in (*_SECTIONS, *_FURTHER) if anchor in sections):
        writer.document.add_heading(section.title, 1)
        for block in section.blocks:
            writer.add(block)
    content = io.BytesIO()
    writer.document.save(content)
    return content.getvalue()


class _Writer:
    def __init__(self, draft: Draft) -> None:
        self._plain, self._tables, self._figures = draft.plain, count(1), count(1)
        self.document = document = Document()
        page = document.sections[0]
        page.page_width, page.page_height = Cm(21), Cm(29.7)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2)
        document.styles["Normal"].font.name, document.styles["Normal"].font.size = "Calibri", Pt(10.5)
        about = document.core_properties
        about.title, about.author, about.comments = self._plain(draft.title)[:255], "", f"hearthfit {__version__}"
        document.add_heading(self._plain(draft.title), 0)
        if draft.contents.individuals:
            self.add(Alert("This report may name people and households. Share it with care.", ()))

    def _write(self, line: Line, text: str, size: float | None = None, colour: RGBColor | None = None) -> None:
        """What stands between backticks is the name of an option or a column."""
        parts = self._plain(text).split("`")
        for position, part in enumerate(parts if len(parts) % 2 else ["`".join(parts)]):
            run = line.add_run(part)
            run.italic, run.font.size = position % 2 == 1 or None, Pt(size) if size else None
            if colour:
                run.font.color.rgb = colour

    def _paragraph(self, text: str, lead: str = "", style: str | None = None, quiet: bool = False) -> Line:
        line = self.document.add_paragraph(style=style)
        if lead:
            line.add_run(f"{self._plain(lead)} ").bold = True
        self._write(line, text, 9 if quiet else None, _GREY if quiet else None)
        return line

    def add(self, block: Block) -> None:
        match block:
            case Heading(text, detail):
                self.document.add_heading(self._plain(f"{text} ({detail})" if detail else text), 2)
            case Paragraph(text, quiet, lead):
                self._paragraph(text, lead, quiet=quiet)
            case Bullets(items):
                for item in items:
                    self._paragraph(item, style="List Bullet")
            case Alert(title, items, serious):
                line = self._paragraph("", title)
                line.paragraph_format.keep_with_next = True
                line.runs[0].font.color.rgb = _RED if serious else None
                self.add(Bullets(items))
            case Terms(pairs):
                for term, text in pairs:
                    self._paragraph(text, f"{term}.")
            case Tabular(caption, parts, note, folded=False):
                self._paragraph(caption, f"Table {next(self._tables)}.").paragraph_format.keep_with_next = True
                for part in parts:
                    self._grid(part)
                    self._paragraph(note if part is parts[-1] else "", quiet=True)
            case Tabular(caption):
                self._paragraph(f"The long table “{caption}” is in the page and the workbook alone.", quiet=True)
            case Picture():
                self._picture(block)

    def _picture(self, block: Picture) -> None:
        image = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Glyph .* missing from")
            # It was laid out when the picture was made, and `savefig` would do that again and draw it twice.
            block.figure.set_layout_engine("none")
            block.figure.set_dpi(200)
            FigureCanvasAgg(block.figure).print_png(image)
        line = self.document.add_paragraph()
        line.add_run().add_picture(image, width=Cm(min(15.0, 22.0 * block.width / block.height)))
        line.paragraph_format.keep_with_next = True
        self._paragraph(block.caption, f"Figure {next(self._figures)}.")

    def _grid(self, grid: Grid) -> None:
        table = self.document.add_table(rows=1 + len(grid.rows), cols=len(grid.headers), style="Table Grid")
        table.autofit, widths = False, _widths(grid)
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Cm(width)
        header, *body = table.rows
        # python-docx has no call of its own to repeat a header on every page.
        header._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))  # noqa: SLF001
        for row, texts in ((header, [(text, "") for text in grid.headers]), *zip(body, grid.rows, strict=True)):
            cells = row.cells if len(texts) == len(widths) else [row.cells[0].merge(row.cells[-1])]
            for cell, (text, aside), numeric, width in zip(cells, texts, grid.numeric, widths, strict=False):
                line = cell.paragraphs[0]
                if len(texts) == len(widths):
                    cell.width = Cm(width)
                    line.alignment = WD_ALIGN_PARAGRAPH.RIGHT if numeric else None
                self._write(line, text, 9)
                if aside:
                    self._write(line, (" " if aside.startswith("(") else "\n") + aside, 8, _GREY)
                for run in line.runs:
                    run.bold = row is header or len(texts) < len(widths)


def _widths(grid: Grid) -> list[float]:
    """In centimetres, by the longest cell, as far as a cell can be wrapped."""
    needs = []
    for i, header in enumerate(grid.headers):
        cells = [row[i] for row in grid.rows if len(row) == len(grid.headers)]
        longest = max((len(f"{cell.text} {cell.aside}") for cell in cells), default=0)
        needs.append(4 + max(min(longest, 22 if grid.numeric[i] else 45), *map(len, header.split() or [""])))
    return [_TEXT_WIDTH_CM * need / max(sum(needs), 60) for need in needs]
