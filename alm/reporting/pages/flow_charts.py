"""These charts show amounts that add up or compare: stacks by year, tornadoes and waterfalls."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from alm.reporting.pages.cells import shown
from alm.reporting.pages.charts import COLOURS, WHISKER, Draw, legend, line_plot, value_axis
from alm.reporting.pages.document import Format
from alm.reporting.pages.language import Language
from alm.reporting.pages.line_plot import INK, Area, Line, LinePlot

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def stack(
    series: Mapping[str, ArrayLike], xlabel: str, ylabel: str, format: Format, language: Language
) -> LinePlot:
    """Stack amounts by year from year 1, with each sign on its own side of zero."""
    # Each amount stands at both edges of its year.
    values = np.array(list(series.values()), dtype=float).repeat(2, axis=1)
    edges = (np.arange(values.shape[1]) + 1) // 2 + 0.5
    above, below = np.zeros((2, edges.size))
    marks: list[Line | Area] = [Line("", np.zeros(edges.size), INK, width=0.7)]
    for name, amounts, colour in zip(series, values, COLOURS, strict=False):
        start = np.where(amounts < 0, below, above)
        marks.append(Area(name, start, start + amounts, colour))
        above, below = above + np.fmax(amounts, 0), below + np.fmin(amounts, 0)
    return line_plot(edges, marks, xlabel, ylabel, format, language, x_margin=0)


def tornado(
    bars: Mapping[str, Mapping[str, tuple[float, float]]], unit: str, format: Format, language: Language
) -> Draw:
    """`bars` gives a difference and its half-width by input, then by side. The widest input comes first."""

    def draw(axes: "Axes") -> None:
        def reach(name: str) -> float:
            return float(np.ptp([0, *(value for value, _ in bars[name].values())]))

        names = sorted(bars, key=reach, reverse=True)
        entries: dict[str, Any] = dict.fromkeys(side for sides in bars.values() for side in sides)
        colours = dict(zip(entries, COLOURS, strict=False))
        for row, name in enumerate(names):
            sides = bars[name]
            # Two bars on the same side of zero would hide one another.
            split = len(sides) > 1 and np.prod([value for value, _ in sides.values()]) > 0
            for rank, (side, (value, width)) in enumerate(sides.items()):
                at = row + split * (rank - 0.5) * 0.35
                entries[side] = axes.barh(at, value, 0.35 if split else 0.7, color=colours[side])
                axes.plot([value - width, value + width], [at, at], color=WHISKER, linewidth=1.2)
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.use_sticky_edges = False
        axes.axvline(0, color=INK, linewidth=0.7)
        axes.yaxis.grid(False)
        value_axis(axes.xaxis, unit, format, language)
        legend(axes, entries)

    return draw


def waterfall(
    labels: Sequence[str], amounts: Sequence[float], unit: str, format: Format, language: Language
) -> Draw:
    """The first and last amounts are levels, and the others steps. The axis need not start at zero, so levels are
    marks and not bars."""

    def draw(axes: "Axes") -> None:
        levels, last = np.cumsum(amounts[:-1]), len(amounts) - 1
        for at, level in enumerate(levels):
            axes.plot([at, at + 1], [level, level], color=WHISKER, linewidth=0.8, zorder=1)
        for at, amount in enumerate(amounts):
            text = shown(amount, format, language)
            if at in (0, last):
                axes.plot(
                    [at - 0.32, at + 0.32], [amount] * 2, color=COLOURS[0], linewidth=5, solid_capstyle="butt"
                )
                top = amount
            else:
                axes.bar(at, amount, 0.64, levels[at - 1], color=COLOURS[2 if amount >= 0 else 1], zorder=2)
                text, top = "+" * (amount > 0) + text, max(levels[at - 1 : at + 1])
            axes.annotate(text, (at, top), (0, 5), textcoords="offset points", ha="center", size=8.5)
        axes.set_xticks(
            range(len(labels)), [textwrap.fill(label, 14, break_long_words=False) for label in labels]
        )
        axes.use_sticky_edges = False
        axes.margins(y=0.15)
        axes.xaxis.grid(False)
        value_axis(axes.yaxis, unit, format, language)

    return draw
