"""Draw a chart as SVG that can stand inside a page."""

import io
import re
import threading
import warnings
from typing import Any

from alm.reporting.pages.charts import COLOURS, Draw
from alm.reporting.pages.document import Chart
from alm.reporting.pages.line_plot import GRID, INK, RULE, LinePlot

PAGE_WIDTH = 10.4  # inches
_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "alm",  # identifiers are otherwise random
    "text.parse_math": False,
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": RULE,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.titley": 1.0,  # or matplotlib measures every label, to place a title that is not there
    "xtick.bottom": False,
    "ytick.left": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "xtick.color": RULE,
    "ytick.color": RULE,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.6,
}
# matplotlib's settings belong to the whole process: two threads would each restore those of the other.
_DRAWING = threading.Lock()


def to_svg(chart: Chart, prefix: str) -> str:
    """`prefix` keeps the identifiers of one chart apart from those of the others on the page."""
    width, height = PAGE_WIDTH / (1 if chart.wide else 2), chart.height
    if isinstance(chart.draw, LinePlot):
        return chart.draw.svg(72 * width, 72 * height)
    with _DRAWING:
        drawing = _draw(chart.draw, width, height)

    def inline(tag: re.Match[str]) -> str:
        bare = re.sub(r' xmlns(:\w+)?="[^"]*"', "", tag[0])
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}-", bare)

    return re.sub(r"<[^>]+>", inline, "<svg" + drawing.partition("<svg")[2])


def _draw(draw: Draw, width: float, height: float) -> str:
    from matplotlib import rcParams, style
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler
    from matplotlib.ticker import NullFormatter

    # "default" shuts out the user's matplotlibrc.
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        rcParams["axes.prop_cycle"] = cycler(color=COLOURS)
        figure = Figure((width, height), layout="constrained")
        draw(figure.add_subplot())
        for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
            # The usual labels of a logarithmic axis are mathematics, which is switched off.
            if type(axis.get_major_formatter()).__name__.startswith("LogFormatter"):
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter(NullFormatter())
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    return text.getvalue()
