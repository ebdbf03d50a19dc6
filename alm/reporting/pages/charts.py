"""Each function draws one of the usual charts: it returns the `draw` of a `Chart`.

Values are euros or decimals, as in a table, and `format` says how the value axis shows them.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from alm.reporting.pages.cells import NUMBER_FORMATS
from alm.reporting.pages.document import Format
from alm.reporting.pages.language import ENGLISH, Language
from alm.reporting.pages.line_plot import INK, Area, Line, LinePlot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

Draw = Callable[["Axes"], None]

COLOURS = ["#1f4e79", "#d9822b", "#2a9d8f", "#8e5ea2", "#6baed6", "#7a8b3a", "#c2577f", "#7b8794"]
RED = "#ad2e28"
WHISKER = "#c08a4a"  # shows on a dark bar and on the page


def _numbers(values: ArrayLike) -> np.ndarray:
    return np.asarray(values, dtype=float)


def _colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def value_axis(axis: "Axis", label: str, format: Format, language: Language = ENGLISH) -> None:
    style = NUMBER_FORMATS[format]
    axis.set_label_text(label)
    # Rounding removes the float noise of a tick at zero.
    axis.set_major_formatter(
        lambda value, _: language.digits(f"{round(value * style.scale, 14):z,.12g}{style.suffix}")
    )


def line_plot(
    x: ArrayLike,
    marks: Sequence[Line | Area],
    xlabel: str,
    ylabel: str,
    format: Format,
    language: Language,
    x_margin: float = 0.05,
) -> LinePlot:
    style = NUMBER_FORMATS[format]
    return LinePlot(_numbers(x), marks, xlabel, ylabel, style.scale, style.suffix, language, x_margin)


def legend(axes: "Axes", entries: Mapping[str, Any]) -> None:
    """Put the legend above the axes, where it hides nothing."""
    letters = 12 * axes.figure.bbox.width / axes.figure.dpi
    sizes = [len(name) + 4 for name in entries]

    def fits(columns: int) -> bool:
        return sum(max(column) for column in np.array_split(sizes, columns)) <= letters

    columns = next(filter(fits, range(len(sizes), 1, -1)), 1)
    box = axes.legend(
        list(entries.values()),
        [" "] * len(entries),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        borderaxespad=0.2,
        columnspacing=1.2,
        handlelength=1.4,
    )
    # Set afterwards, since matplotlib may drop a label that starts with an underscore.
    for text, name in zip(box.get_texts(), entries, strict=True):
        text.set_text(name)


def fan(
    x: ArrayLike,
    quantiles: Mapping[float, ArrayLike],
    *,
    lines: Mapping[str, ArrayLike] | None = None,
    xlabel: str = "",
    ylabel: str = "",
    format: Format = "number",
    language: Language = ENGLISH,
) -> LinePlot:
    """`quantiles` maps levels such as 0.05, 0.5 and 0.95 to their paths, paired from the outside in."""
    levels = sorted(quantiles)
    marks: list[Line | Area] = []
    for rank in range(len(levels) // 2):
        low, high = levels[rank], levels[-1 - rank]
        name, opacity = language.digits(f"{100 * low:g}–{100 * high:g}%"), min(0.12 + 0.08 * rank, 0.5)
        marks.append(Area(name, _numbers(quantiles[low]), _numbers(quantiles[high]), COLOURS[0], opacity))
    if len(levels) % 2:
        middle = levels[len(levels) // 2]
        name = language("Median") if middle == 0.5 else f"{100 * middle:g}%"
        marks.append(Line(name, _numbers(quantiles[middle]), COLOURS[0]))
    for index, (name, values) in enumerate((lines or {}).items(), 1):
        marks.append(Line(name, _numbers(values), _colour(index), dashed=True))
    return line_plot(x, marks, xlabel, ylabel, format, language, x_margin=0)


def band(
    x: ArrayLike,
    estimate: ArrayLike,
    target: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    *,
    names: tuple[str, str, str] = ("Estimate", "Target", "Interval"),
    xlabel: str = "",
    ylabel: str = "",
    format: Format = "number",
    language: Language = ENGLISH,
) -> LinePlot:
    """Draw an estimate against its target, with an interval around either, and mark the points outside it."""
    at, mean, aim, bottom, top = np.broadcast_arrays(*map(_numbers, (x, estimate, target, low, high)))
    marks: list[Line | Area] = [
        Line(names[0], mean, COLOURS[0]),
        Line(names[1], aim, COLOURS[1], width=1.2, dashed=True),
        Area(names[2], bottom, top, COLOURS[0], opacity=0.15),
    ]
    excess = np.maximum(bottom - np.minimum(mean, aim), np.maximum(mean, aim) - top)
    if (outside := excess > 1e-10 * np.maximum(1, np.abs(aim))).any():
        marks.append(Line(language("Outside"), np.where(outside, mean, np.nan), RED, width=0, markers=True))
    return line_plot(at, marks, xlabel, ylabel, format, language)


def heatmap(
    values: ArrayLike,
    rows: Sequence[object],
    columns: Sequence[object],
    *,
    limit: float | None = None,
    xlabel: str = "",
    ylabel: str = "",
    format: Format = "number",
) -> Draw:
    """Draw errors by row and column, red above zero and blue below. Colours are full at `limit`."""

    def draw(axes: "Axes") -> None:
        style = NUMBER_FORMATS[format]
        cells = np.ma.masked_invalid(_numbers(values) * style.scale)
        reach = (limit or 0) * style.scale or float(np.abs(cells.filled(0)).max(initial=0)) or 1.0
        mesh = axes.pcolormesh(
            cells, cmap="RdBu_r", vmin=-reach, vmax=reach, edgecolors="white", linewidth=0.5
        )
        for axis, labels in ((axes.xaxis, columns), (axes.yaxis, rows)):
            names = [f"{label:g}" if isinstance(label, float) else str(label) for label in labels]
            step = 1 + len(names) // 18
            axis.set_ticks((np.arange(len(names)) + 0.5)[::step], names[::step], fontsize=8)
        width, height = np.divide(axes.figure.bbox.size, axes.figure.dpi)
        if len(columns) <= 2.4 * width and len(rows) <= 5 * height:
            digits = 0 if reach >= 20 else 1 if reach >= 1 else 2
            for row, column in np.argwhere(~np.ma.getmaskarray(cells)):
                value = cells[row, column]
                colour = "white" if abs(value) > 0.6 * reach else INK
                text = f"{value:z.{digits}f}"
                axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=7, color=colour)
        axes.invert_yaxis()
        axes.grid(False)
        axes.tick_params(length=0)
        axes.set(xlabel=xlabel, ylabel=ylabel, frame_on=False)
        bar = axes.figure.colorbar(mesh, ax=axes, pad=0.02, aspect=30, format=f"{{x:g}}{style.suffix}")
        bar.ax.set_frame_on(False)
        bar.ax.spines[:].set_visible(False)

    return draw


def lines(
    x: ArrayLike,
    series: Mapping[str, ArrayLike],
    *,
    markers: bool = False,
    xlabel: str = "",
    ylabel: str = "",
    format: Format = "number",
    language: Language = ENGLISH,
) -> LinePlot:
    marks = [
        Line(name, _numbers(values), _colour(index), markers=markers)
        for index, (name, values) in enumerate(series.items())
    ]
    return line_plot(x, marks, xlabel, ylabel, format, language)


def curve(
    x: ArrayLike,
    values: ArrayLike,
    errors: ArrayLike,
    reference: float,
    *,
    xlabel: str,
    xformat: Format,
    ylabel: str,
    format: Format,
) -> Draw:
    """Draw points with whiskers of half-width `errors`, and a level line at `reference`."""

    def draw(axes: "Axes") -> None:
        axes.errorbar(
            _numbers(x), _numbers(values), _numbers(errors), fmt="o-", markersize=4, capsize=2, elinewidth=1
        )
        axes.axhline(reference, color=INK, linewidth=0.8, linestyle="--")
        value_axis(axes.xaxis, xlabel, xformat)
        value_axis(axes.yaxis, ylabel, format)

    return draw


def bars(
    labels: Sequence[object],
    series: Mapping[str, ArrayLike],
    *,
    stacked: bool = False,
    errors: Mapping[str, ArrayLike] | None = None,
    horizontal: bool = False,
    xlabel: str = "",
    ylabel: str = "",
    format: Format = "number",
    language: Language = ENGLISH,
) -> Draw:
    """`errors` gives half-widths for any of the series. Stacks grow from zero, each sign on its own side."""

    def draw(axes: "Axes") -> None:
        at, width = np.arange(len(labels)), 0.76 / (1 if stacked else max(len(series), 1))
        above, below = np.zeros(len(labels)), np.zeros(len(labels))
        entries = {}
        for index, (name, given) in enumerate(series.items()):
            values = _numbers(given)
            start = np.where(values < 0, below, above)
            options: dict[str, Any] = {
                "color": _colour(index),
                "error_kw": {"ecolor": WHISKER, "elinewidth": 1.2},
            }
            if errors and name in errors:
                options |= {"xerr" if horizontal else "yerr": _numbers(errors[name]), "capsize": 2}
            offset = 0 if stacked else (index - (len(series) - 1) / 2) * width
            entries[name] = (axes.barh if horizontal else axes.bar)(
                at + offset, values, width, start, **options
            )
            if stacked:
                above, below = above + np.fmax(values, 0), below + np.fmin(values, 0)
        names = [str(label) for label in labels]
        axes.use_sticky_edges = not below.any() and not stacked
        if horizontal:
            axes.set_yticks(at, names)
            axes.invert_yaxis()
            axes.axvline(0, color=INK, linewidth=0.7)
        else:
            longest = max(map(len, names), default=0)
            step = 1 + len(names) // 16 if longest <= 4 else 1
            crowded = (longest + 1) * len(names) / step > 11 * axes.figure.bbox.width / axes.figure.dpi
            slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if crowded else {}
            axes.set_xticks(at[::step], names[::step], **slant)
            axes.axhline(0, color=INK, linewidth=0.7)
        axes.set(xlabel=xlabel, ylabel=ylabel)
        (axes.yaxis if horizontal else axes.xaxis).grid(False)
        value_axis(
            axes.xaxis if horizontal else axes.yaxis, xlabel if horizontal else ylabel, format, language
        )
        if len(entries) > 1:
            legend(axes, entries)

    return draw


def intervals(
    labels: Sequence[object],
    values: ArrayLike,
    errors: ArrayLike,
    *,
    groups: Sequence[str] | None = None,
    reference: float | None = None,
    xlabel: str = "",
    format: Format = "number",
) -> Draw:
    """Draw a dot for each label, with whiskers of half-width `errors` and a line at `reference`."""

    def draw(axes: "Axes") -> None:
        at = np.arange(len(labels))
        centres, widths = np.broadcast_arrays(_numbers(values), _numbers(errors))
        names = [""] * len(labels) if groups is None else list(groups)
        entries = {}
        for index, name in enumerate(dict.fromkeys(names)):
            members = np.array([group == name for group in names])
            entries[name] = axes.errorbar(
                centres[members],
                at[members],
                xerr=widths[members],
                fmt="o",
                color=_colour(index),
                markersize=5,
                capsize=2,
            )
        if reference is not None:
            axes.axvline(reference, color=INK, linewidth=0.8, linestyle="--", zorder=1)
        axes.set_yticks(at, [str(label) for label in labels])
        axes.set_ylim(len(labels) - 0.4, -0.6)
        value_axis(axes.xaxis, xlabel, format)
        if len(entries) > 1:
            legend(axes, entries)

    return draw
