"""Write a document as one HTML file, which needs no script and no network."""

from functools import partial
from importlib.resources import files
from pathlib import Path

from markupsafe import Markup

from alm.reporting.pages.cells import readable, rows, shown
from alm.reporting.pages.document import Chart, Document, Table
from alm.reporting.pages.readable_tables import with_intervals, without_nil_columns

_PAGE_WIDTH, _POINTS_PER_INCH = 10.4, 72  # the width is in inches


def _svg(chart: Chart) -> Markup:
    width = _PAGE_WIDTH if chart.wide else _PAGE_WIDTH / 2
    return Markup(chart.draw.svg(_POINTS_PER_INCH * width, _POINTS_PER_INCH * chart.height))


def _for_page(table: Table, document: Document) -> Table:
    return without_nil_columns(
        with_intervals(table, document.interval_factor, document.language), document.language
    )


def write_html(path: Path, document: Document) -> None:
    """The same document gives the same bytes."""
    from jinja2 import Environment, StrictUndefined  # once the projection has freed its memory

    here = files("alm.reporting.pages")
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string((here / "page.html").read_text(encoding="utf-8")).render(
        document=document,
        sections=document.page_sections(),
        css=Markup((here / "page.css").read_text(encoding="utf-8")),
        kind=lambda block: type(block).__name__,
        svg=_svg,
        rows=rows,
        for_page=partial(_for_page, document=document),
        shown=partial(shown, language=document.language),
    )
    path.write_text(readable(page) + "\n", encoding="utf-8", newline="\n")
