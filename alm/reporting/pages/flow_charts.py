"""These charts show amounts that add up or compare: stacks by year, tornadoes and waterfalls."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from alm.reporting.pages.cells import shown
from alm.reporting.pages.charts import COLOURS, WHISKER, ZERO, by_label, plot, whiskers
from alm.reporting.pages.document import Format
from alm.reporting.pages.language import Language
from alm.reporting.pages.marks import INK, Area, Bars, Labels, Mark, Steps
from alm.reporting.pages.plot import Plot


def stack(
    series: Mapping[str, ArrayLike], xlabel: str, ylabel: str, format: Format, language: Language
) -> Plot:
    """Stack amounts by year from year 1, with each sign on its own side of zero."""
    # Each amount stands at both edges of its year.
    values = np.array(list(series.values()), dtype=float).repeat(2, axis=1)
    edges = (np.arange(values.shape[1]) + 1) // 2 + 0.5
    above, below = np.zeros((2, edges.size))
    marks: list[Mark] = [ZERO]
    for name, amounts, colour in zip(series, values, COLOURS, strict=False):
        start = np.where(amounts < 0, below, above)
        marks.append(Area(name, np.array([start, start + amounts]), colour))
        above, below = above + np.fmax(amounts, 0), below + np.fmin(amounts, 0)
    return plot(edges, marks, xlabel, ylabel, format, language, x_margin=0)


def tornado(
    bars: Mapping[str, Mapping[str, tuple[float, float]]],
    unit: str,
    format: Format,
    language: Language,
    reach: tuple[float, float] | None = None,
) -> Plot:
    """`bars` gives a difference and its half-width by input, then by side. The widest input comes first.

    The axis covers at least `reach`, so that charts that are compared can share a scale."""
    differences = {name: [value for value, _ in sides.values()] for name, sides in bars.items()}
    names = sorted(bars, key=lambda name: float(np.ptp([0, *differences[name]])), reverse=True)
    # Two bars on the same side of zero would hide one another, so they share their row.
    shared = np.array([len(bars[name]) > 1 and np.prod(differences[name]) > 0 for name in names])
    every_side = dict.fromkeys(side for sides in bars.values() for side in sides)
    marks: list[Mark] = [ZERO]
    for side, colour in zip(every_side, COLOURS, strict=False):
        values, errors = np.array([bars[name].get(side, (np.nan, np.nan)) for name in names], dtype=float).T
        first = [next(iter(bars[name])) == side for name in names]
        offset = shared * np.where(first, -0.175, 0.175)
        marks.append(Bars(side, np.outer([0, 1], values), colour, np.where(shared, 0.35, 0.7), offset))
        marks.append(whiskers(values, errors, WHISKER, offset))
    if reach:
        marks.append(Bars("", np.outer(reach, np.ones(len(names))), "none", 0.7))
    return by_label(names, marks, unit, "", format, language, horizontal=True)


def waterfall(
    labels: Sequence[str],
    amounts: Sequence[float],
    unit: str,
    format: Format,
    language: Language,
    step_format: Format | None = None,
) -> Plot:
    """The first and last amounts are levels, and the others steps. The axis need not start at zero, so levels are
    thick lines and not bars. The steps are written in `step_format`, if there is one."""
    values = np.array(amounts, dtype=float)
    is_step = np.r_[False, np.full(values.size - 2, True), False]
    after = np.r_[values[:-1].cumsum(), values[-1]]
    ends = np.array([after - values * is_step, after])
    signs = np.where(is_step & (values > 0), "+", "")
    formats = [step_format or format if step else format for step in is_step]
    texts = [
        sign + shown(value, each, language) for sign, value, each in zip(signs, values, formats, strict=True)
    ]
    marks = [
        Bars("", np.where(is_step & (values >= 0), ends, np.nan), COLOURS[2], 0.64),
        Bars("", np.where(is_step & (values < 0), ends, np.nan), COLOURS[1], 0.64),
        Steps("", np.r_[after[:-1], np.nan], WHISKER, (0, 1), 0.8),
        Steps("", np.where(is_step, np.nan, values), COLOURS[0], (-0.32, 0.32), 5),
        Labels("", ends.max(axis=0), INK, texts),
    ]
    wrapped = [textwrap.fill(label, 14, break_long_words=False) for label in labels]
    return by_label(wrapped, marks, "", unit, format, language, y_margin=0.15)
