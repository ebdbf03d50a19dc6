"""Lay out a chart's axes and legend around its marks, as SVG that can stand inside a page."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from alm.reporting.pages.language import Language
from alm.reporting.pages.marks import INK, LINE_HEIGHT, Area, Bars, Frame, Mark, stroke, text

Ticks = Mapping[float, str]
Unit = tuple[float, str]  # an axis shows its values times a scale, followed by a suffix

_AXIS, _GRID = "#b4bcc6", "#e8ebef"
# Lengths are in points. The browser draws the text, so the width of a letter is a generous estimate.
_LETTER, _DIGIT, _LEGEND_KEY = 5.2, 5.8, 17


def _limits(arrays: Sequence[np.ndarray], margin: float) -> tuple[float, float]:
    """Return the ends of an axis. Values that differ only by rounding are shown as level."""
    values = np.concatenate([np.empty(0), *arrays], axis=None)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    size = max(abs(low), abs(high))
    room = (
        margin * (high - low) if high - low > 1e-10 * size + 1e-13 else 0.05 * (size if size > 1e-13 else 1)
    )
    return low - room, high + room


def _round_values(low: float, high: float, most: float, whole: bool = False) -> list[float]:
    """Return the multiples between `low` and `high` of a round step, with no more than `most` steps in all."""
    least = max((high - low) / most, whole)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * m for m in (1, 2, 5, 10) if power * m >= least)
    return [step * n for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _text_width(labels: Iterable[str]) -> float:
    return _DIGIT * max((len(line) for label in labels for line in label.split("\n")), default=0)


@dataclass(frozen=True, eq=False)
class Plot:
    """Marks have their positions on the x axis and their values on the y axis, which `horizontal` lays along the
    bottom. `xlabel` is always the title at the bottom. `x_ticks` and `y_ticks` replace an axis's round values."""

    x: np.ndarray
    marks: Sequence[Mark]
    xlabel: str
    ylabel: str
    y_unit: Unit
    language: Language
    x_unit: Unit = (1, "")
    x_margin: float = 0.05  # the margins are shares of the axis
    y_margin: float = 0.05
    x_width: float = 0.0  # the room that each position takes
    x_ticks: Ticks | None = None
    y_ticks: Ticks | None = None
    horizontal: bool = False

    def _round_ticks(self, ends: tuple[float, float], unit: Unit, most: float, whole: bool = False) -> Ticks:
        scale, suffix = unit
        values = _round_values(ends[0] * scale, ends[1] * scale, most, whole)
        return {value / scale: self.language.digits(f"{value:z,.12g}{suffix}") for value in values}

    def _legend(self, left: float, right: float) -> tuple[str, float]:
        """Return the legend, which stands above the axes in as many rows as it needs, and where it ends."""
        parts, x, y = [], left, 12.0
        for mark in (mark for mark in self.marks if mark.name):
            width = _LEGEND_KEY + _LETTER * len(mark.name)
            if x > left and x + width > right:
                x, y = left, y + LINE_HEIGHT + 2
            parts += [mark.legend_key(x, y), text(x + _LEGEND_KEY, y + 3, mark.name, "start")]
            x += width + 10
        return f'<g font-size="8.5">{"".join(parts)}</g>', y + 10

    def _elements(self, width: float, height: float) -> Iterator[str]:
        x_range = _limits([self.x - self.x_width / 2, self.x + self.x_width / 2], self.x_margin)
        y_range = _limits([mark.values for mark in self.marks], self.y_margin)
        shown = self.x * self.x_unit[0]
        whole = not (shown % 1).any() or not ((shown + 0.5) % 1).any()  # years, or their edges
        x_ticks = self.x_ticks or self._round_ticks(x_range, self.x_unit, 10, whole)
        most = width / 75 if self.horizontal else height / 24
        y_ticks = self.y_ticks or self._round_ticks(y_range, self.y_unit, max(most, 5))
        below, beside = (y_ticks, x_ticks) if self.horizontal else (x_ticks, y_ticks)

        # Long names are set smaller, so that they leave the marks at least two fifths of the width.
        title_room, names_room = 26 if self.ylabel else 10, _text_width(beside.values())
        shrink = min(1, (0.6 * width - title_room) / max(names_room, 1))
        left = max(52, title_room + shrink * names_room)
        right = width - max(12, self.horizontal * _text_width(below.values()) / 2)
        slanted = sum(_text_width([label]) + _DIGIT for label in below.values()) > right - left
        if slanted:
            labels_room = LINE_HEIGHT + 0.7 * _text_width(
                label.replace("\n", " ") for label in below.values()
            )
        else:
            labels_room = LINE_HEIGHT * max((1 + label.count("\n") for label in below.values()), default=1)
        legend, top = self._legend(left, right)
        bottom = height - 21 - min(labels_room, 0.4 * height)
        frame = Frame(x_range, y_range, left, right, top, bottom, self.horizontal)

        if not any(isinstance(mark, Bars) for mark in self.marks) and not self.y_ticks:
            yield stroke("".join(frame.path(x, y_range) for x in x_ticks), _GRID)
        if not self.y_ticks:
            yield stroke("".join(frame.path(x_range, y) for y in y_ticks), _GRID)
            yield stroke(f"M{left:.1f},{top}V{bottom:.1f}H{right:.1f}", _AXIS)
        yield from _tick_labels(frame, below, beside, slanted, shrink)
        for mark in sorted(self.marks, key=lambda mark: not isinstance(mark, Area | Bars)):  # lines go on top
            yield mark.svg(self.x, frame)
        yield text((left + right) / 2, height - 5, self.xlabel)
        yield text(13, (top + bottom) / 2, self.ylabel, turn=90)
        yield legend

    def svg(self, width: float, height: float) -> str:
        """Return the chart at this size, in points."""
        size = f'width="{width:g}pt" height="{height:g}pt" viewBox="0 0 {width:g} {height:g}"'
        style = (
            f'font-family="DejaVu Sans, Arial, sans-serif" font-size="9" fill="{INK}" stroke-linejoin="round"'
        )
        return "\n".join([f"<svg {size} {style}>", *self._elements(width, height), "</svg>"])


def _tick_labels(frame: Frame, below: Ticks, beside: Ticks, slanted: bool, shrink: float) -> Iterator[str]:
    # A tick has one coordinate, so either of a point's two may stand for it.
    for tick, label in below.items():
        across, under = frame.points(tick, tick)[0, 0], frame.bottom + 13
        if slanted:
            yield text(across, under, label, "end", 45)
        else:
            yield from (
                text(across, under + LINE_HEIGHT * n, line) for n, line in enumerate(label.split("\n"))
            )
    yield f'<g font-size="{9 * shrink:.3g}">'
    for tick, label in beside.items():
        yield text(frame.left - 6, frame.points(tick, tick)[0, 1] + 3, label, "end")
    yield "</g>"
