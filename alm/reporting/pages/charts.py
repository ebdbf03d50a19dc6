"""Each function draws one of the usual charts: it returns the `draw` of a `Chart`.

Values are euros or decimals, as in a table, and `format` says how the value axis shows them.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from alm.reporting.pages.cells import NUMBER_FORMATS, in_full
from alm.reporting.pages.document import Format
from alm.reporting.pages.language import ENGLISH, Language
from alm.reporting.pages.marks import INK, Area, Bars, Cells, Line, Mark, Rule, Whiskers
from alm.reporting.pages.plot import Plot, Ticks

COLOURS = ["#1f4e79", "#d9822b", "#2a9d8f", "#8e5ea2", "#6baed6", "#7a8b3a", "#c2577f", "#7b8794"]
RED = "#ad2e28"
WHISKER = "#c08a4a"  # shows on a dark bar and on the page
ZERO = Rule("", np.zeros(1), INK, width=0.7)
# A heat map's red, green and blue, from its lowest value to its highest.
_HEAT = np.array([(20, 65, 120), (105, 170, 210), (245, 245, 245), (230, 130, 105), (125, 15, 35)])


def _numbers(values: ArrayLike) -> np.ndarray:
    return np.asarray(values, dtype=float)


def _colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def _names(labels: Sequence[object], most: int | None = None) -> Ticks:
    """Name the positions from 0. With more than `most` labels, only some are shown, at even steps."""
    names = [f"{label:g}" if isinstance(label, float) else str(label) for label in labels]
    return {at: names[at] for at in range(0, len(names), 1 + len(names) // most if most else 1)}


def _reference(value: float) -> Rule:
    return Rule("", _numbers([value]), INK, width=0.8, dashed=True)


def whiskers(values: ArrayLike, errors: ArrayLike, colour: str, offset: np.ndarray | float = 0.0) -> Whiskers:
    centres, widths = _numbers(values), _numbers(errors)
    return Whiskers("", np.array([centres - widths, centres + widths]), colour, offset)


def plot(
    x: ArrayLike,
    marks: Sequence[Mark],
    xlabel: str,
    ylabel: str,
    format: Format,
    language: Language = ENGLISH,
    xformat: Format = "number",
    **layout: Any,
) -> Plot:
    y_unit, x_unit = ((NUMBER_FORMATS[name].scale, NUMBER_FORMATS[name].suffix) for name in (format, xformat))
    return Plot(_numbers(x), marks, xlabel, ylabel, y_unit, language, x_unit, **layout)


def by_label(labels: Sequence[object], *arguments: Any, most: int | None = None, **layout: Any) -> Plot:
    """Return a `plot` that has one position for each label, and shows about `most` labels at most."""
    ticks = _names(labels, most)
    return plot(range(len(labels)), *arguments, x_ticks=ticks, x_width=1, x_margin=0.01, **layout)


def fan(
    x: ArrayLike,
    quantiles: Mapping[float, ArrayLike],
    *,
    lines: Mapping[str, ArrayLike] | None = None,
    xlabel: str = "",
    ylabel: str = "",
    format: Format = "number",
    language: Language = ENGLISH,
) -> Plot:
    """`quantiles` maps levels such as 0.05, 0.5 and 0.95 to their paths, paired from the outside in."""
    levels = sorted(quantiles)
    marks: list[Mark] = []
    for rank in range(len(levels) // 2):
        low, high = levels[rank], levels[-1 - rank]
        name, opacity = language.digits(f"{100 * low:g}–{100 * high:g}%"), min(0.12 + 0.08 * rank, 0.5)
        edges = np.array([_numbers(quantiles[low]), _numbers(quantiles[high])])
        marks.append(Area(name, edges, COLOURS[0], opacity))
    if len(levels) % 2:
        middle = levels[len(levels) // 2]
        name = language("Median") if middle == 0.5 else f"{100 * middle:g}%"
        marks.append(Line(name, _numbers(quantiles[middle]), COLOURS[0]))
    for index, (name, values) in enumerate((lines or {}).items(), 1):
        marks.append(Line(name, _numbers(values), _colour(index), dashed=True))
    return plot(x, marks, xlabel, ylabel, format, language, x_margin=0)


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
) -> Plot:
    """Draw an estimate against its target, with an interval around either, and mark the points outside it."""
    at, mean, aim, bottom, top = np.broadcast_arrays(*map(_numbers, (x, estimate, target, low, high)))
    marks: list[Mark] = [
        Line(names[0], mean, COLOURS[0]),
        Line(names[1], aim, COLOURS[1], width=1.2, dashed=True),
        Area(names[2], np.array([bottom, top]), COLOURS[0], opacity=0.15),
    ]
    excess = np.maximum(bottom - np.minimum(mean, aim), np.maximum(mean, aim) - top)
    if (outside := excess > 1e-10 * np.maximum(1, np.abs(aim))).any():
        marks.append(Line(language("Outside"), np.where(outside, mean, np.nan), RED, width=0, markers=True))
    return plot(at, marks, xlabel, ylabel, format, language)


def _heat(share: float) -> str:
    """Return the colour of a value between -1 and 1."""
    stops = np.linspace(-1, 1, len(_HEAT))
    return "#" + "".join(f"{round(np.interp(share, stops, channel)):02x}" for channel in _HEAT.T)


def heatmap(
    errors: pd.DataFrame,
    *,
    limit: float | None = None,
    xlabel: str = "",
    ylabel: str = "",
    format: Format = "number",
    language: Language = ENGLISH,
) -> Plot:
    """Draw errors by row and column, red above zero and blue below. Colours are full at `limit`."""
    style = NUMBER_FORMATS[format]
    cells = errors.to_numpy(dtype=float, na_value=np.nan) * style.scale
    known = np.where(np.isfinite(cells), cells, 0)
    reach = (limit or 0) * style.scale or float(np.abs(known).max(initial=0)) or 1.0
    digits = 0 if reach >= 20 else 1 if reach >= 1 else 2
    marks = [
        Mark(language.digits(in_full(share * reach, 4) + style.suffix), np.empty(0), _heat(share))
        for share in np.linspace(-1, 1, len(_HEAT))
    ]
    for row, shares in enumerate(known / reach):
        texts = [
            language.digits(f"{value:z.{digits}f}") if np.isfinite(value) else "" for value in cells[row]
        ]
        inks = ["white" if abs(share) > 0.6 else INK for share in shares]
        marks.append(Cells("", np.array([-0.5, 0.5]) - row, "", list(map(_heat, shares)), texts, inks))
    y_ticks = {-row: name for row, name in _names(list(errors.index), 18).items()}
    return by_label(
        list(errors), marks, xlabel, ylabel, format, language, most=18, y_ticks=y_ticks, y_margin=0
    )


def lines(
    x: ArrayLike,
    series: Mapping[str, ArrayLike],
    *,
    markers: bool = False,
    xlabel: str = "",
    ylabel: str = "",
    format: Format = "number",
    language: Language = ENGLISH,
) -> Plot:
    marks = [
        Line(name if len(series) > 1 else "", _numbers(values), _colour(index), markers=markers)
        for index, (name, values) in enumerate(series.items())
    ]
    return plot(x, marks, xlabel, ylabel, format, language)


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
) -> Plot:
    """Draw points with whiskers of half-width `errors`, and a level line at `reference`."""
    line = Line("", _numbers(values), COLOURS[0], markers=True)
    marks = [_reference(reference), line, whiskers(values, errors, COLOURS[0])]
    return plot(x, marks, xlabel, ylabel, format, xformat=xformat)


def bars(
    labels: Sequence[object],
    series: Mapping[str, ArrayLike],
    *,
    errors: Mapping[str, ArrayLike] | None = None,
    horizontal: bool = False,
    xlabel: str = "",
    ylabel: str = "",
    format: Format = "number",
    language: Language = ENGLISH,
) -> Plot:
    """Draw the series side by side. `errors` gives half-widths for any of them."""
    marks: list[Mark] = [ZERO]
    for index, (name, values) in enumerate(series.items()):
        width = 0.76 / len(series)
        offset, ends = (index - (len(series) - 1) / 2) * width, np.outer([0, 1], _numbers(values))
        marks.append(Bars(name if len(series) > 1 else "", ends, _colour(index), width, offset))
        if errors and name in errors:
            marks.append(whiskers(values, errors[name], WHISKER, offset))
    most = 16 if not horizontal and all(len(str(label)) <= 4 for label in labels) else None  # years
    return by_label(labels, marks, xlabel, ylabel, format, language, most=most, horizontal=horizontal)


def intervals(
    labels: Sequence[object],
    values: ArrayLike,
    errors: ArrayLike,
    *,
    groups: Sequence[str] | None = None,
    reference: float,
    xlabel: str = "",
    format: Format = "number",
    language: Language = ENGLISH,
) -> Plot:
    """Draw a dot for each label, with whiskers of half-width `errors` and a line at `reference`."""
    groups = groups or [""] * len(labels)
    marks: list[Mark] = [_reference(reference)]
    for index, name in enumerate(names := dict.fromkeys(groups)):
        members = np.where([group == name for group in groups], _numbers(values), np.nan)
        marks.append(whiskers(members, errors, _colour(index)))
        marks.append(Line(name if len(names) > 1 else "", members, _colour(index), width=0, markers=True))
    return by_label(labels, marks, xlabel, "", format, language, horizontal=True)
