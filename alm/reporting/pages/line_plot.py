"""Charts of lines and shaded areas are written directly as SVG, which is far quicker than matplotlib."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from alm.reporting.pages.language import Language

INK, RULE, GRID = "#39434f", "#b4bcc6", "#e8ebef"
# Lengths are in points. The browser draws the text, so the width of a letter is a generous estimate.
_LETTER, _LINE_HEIGHT, _LEGEND_KEY = 5.2, 13, 17


def _runs(x: np.ndarray, *ys: np.ndarray) -> list[np.ndarray]:
    """Return the indices of each run of finite points, so that a missing value leaves a gap."""
    known = np.flatnonzero(np.isfinite([x, *ys]).all(axis=0))
    return [run for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if run.size]


def _points(x: np.ndarray, y: np.ndarray) -> str:
    return " ".join(f"{across:.1f},{down:.1f}" for across, down in zip(x.tolist(), y.tolist(), strict=True))


def _text(x: float, y: float, text: str, anchor: str = "middle", turn: int = 0) -> str:
    turned = f' transform="rotate({-turn} {x:.1f} {y:.1f})"' if turn else ""
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{turned}>{escape(text)}</text>'


def _rule(path: str, colour: str) -> str:
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="0.8"/>'


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    values: np.ndarray
    colour: str
    width: float = 1.6  # 0 leaves the markers alone
    dashed: bool = False
    markers: bool = False

    @property
    def edges(self) -> list[np.ndarray]:
        return [self.values]

    def svg(self, x: np.ndarray, edges: Sequence[np.ndarray]) -> str:
        (y,), runs = edges, _runs(x, *edges)
        path = "".join(f"M{_points(x[run], y[run])}" for run in runs)
        dashes = ' stroke-dasharray="5.5 2.5"' * self.dashed
        line = f'<path d="{path}" fill="none" stroke="{self.colour}" stroke-width="{self.width}"{dashes}/>'
        marked = [index for run in runs if self.markers or run.size == 1 for index in run]
        dots = (f'<circle cx="{x[i]:.1f}" cy="{y[i]:.1f}" r="2.2" fill="{self.colour}"/>' for i in marked)
        return line + "".join(dots)

    def legend_key(self, x: float, y: float) -> str:
        across = np.array([x, x + 13] if self.width and not self.markers else [x + 6.5])
        return self.svg(across, [np.full(across.size, y)])


@dataclass(frozen=True, eq=False)
class Area:
    name: str
    low: np.ndarray
    high: np.ndarray
    colour: str
    opacity: float = 1.0

    @property
    def edges(self) -> list[np.ndarray]:
        return [self.low, self.high]

    def svg(self, x: np.ndarray, edges: Sequence[np.ndarray]) -> str:
        low, high = edges
        path = "".join(
            f"M{_points(x[run], low[run])} {_points(x[run[::-1]], high[run[::-1]])}Z"
            for run in _runs(x, *edges)
        )
        return f'<path d="{path}" fill="{self.colour}" fill-opacity="{self.opacity:g}"/>'

    def legend_key(self, x: float, y: float) -> str:
        return self.svg(np.array([x, x + 13]), [np.full(2, y + 3), np.full(2, y - 3)])


def _limits(arrays: Sequence[np.ndarray], margin: float) -> tuple[float, float]:
    """Return the ends of an axis. Values that differ only by rounding are shown as level."""
    values = np.concatenate([np.empty(0), *arrays])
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


@dataclass(frozen=True, eq=False)
class LinePlot:
    """The value axis shows values times `scale`, followed by `suffix`. `x_ticks` replaces the round values of x."""

    x: np.ndarray
    marks: Sequence[Line | Area]
    xlabel: str
    ylabel: str
    scale: float
    suffix: str
    language: Language
    x_margin: float = 0.05
    x_ticks: Mapping[float, str] | None = None

    def _number(self, value: float, suffix: str = "") -> str:
        return self.language.digits(f"{value:z,.12g}{suffix}")

    def _legend(self, left: float, right: float) -> tuple[list[str], float]:
        """Return the legend, which stands above the axes in as many rows as it needs, and where it ends."""
        named = [mark for mark in self.marks if mark.name]
        parts, x, y = [], left, 12.0
        for mark in named if len(named) > 1 else ():
            width = _LEGEND_KEY + _LETTER * len(mark.name)
            if x > left and x + width > right:
                x, y = left, y + _LINE_HEIGHT
            parts += [mark.legend_key(x, y), _text(x + _LEGEND_KEY, y + 3, mark.name, "start")]
            x += width + 10
        return parts, y + 10

    def _elements(self, width: float, height: float) -> Iterator[str]:
        first, last = _limits([self.x], self.x_margin)
        low, high = _limits([edge for mark in self.marks for edge in mark.edges], 0.05)
        y_ticks = {
            value / self.scale: self._number(value, self.suffix)
            for value in _round_values(low * self.scale, high * self.scale, max(height / 24, 5))
        }
        whole = not (self.x % 1).any() or not ((self.x + 0.5) % 1).any()  # years, or their edges
        x_ticks = self.x_ticks or {x: self._number(x) for x in _round_values(first, last, 10, whole)}
        left, right = max(52, 26 + 5.8 * max(map(len, y_ticks.values()), default=0)), width - 12
        slanted = 5.8 * sum(len(label) + 1 for label in x_ticks.values()) > right - left
        legend, top = self._legend(left, right)
        bottom = height - (56 if slanted else 32)

        def across(x: np.ndarray) -> np.ndarray:
            return left + (x - first) / (last - first) * (right - left)

        def down(y: np.ndarray) -> np.ndarray:
            return bottom - (y - low) / (high - low) * (bottom - top)

        for x, label in zip(across(np.array(list(x_ticks))), x_ticks.values(), strict=True):
            yield _rule(f"M{x:.1f},{top}V{bottom:.1f}", GRID)
            yield _text(x, bottom + 13, label, "end", 45) if slanted else _text(x, bottom + 13, label)
        for y, label in zip(down(np.array(list(y_ticks))), y_ticks.values(), strict=True):
            yield _rule(f"M{left:.1f},{y:.1f}H{right:.1f}", GRID) + _text(left - 6, y + 3, label, "end")
        yield _rule(f"M{left:.1f},{top}V{bottom:.1f}H{right:.1f}", RULE)
        for mark in sorted(self.marks, key=lambda mark: isinstance(mark, Line)):  # lines go over areas
            yield mark.svg(across(self.x), [down(edge) for edge in mark.edges])
        yield _text((left + right) / 2, height - 5, self.xlabel)
        yield _text(13, (top + bottom) / 2, self.ylabel, turn=90)
        yield f'<g font-size="8.5">{"".join(legend)}</g>'

    def svg(self, width: float, height: float) -> str:
        """Return the chart at this size, in points."""
        style = (
            f'font-family="DejaVu Sans, Arial, sans-serif" font-size="9" fill="{INK}" stroke-linejoin="round"'
        )
        opening = (
            f'<svg width="{width:g}pt" height="{height:g}pt" viewBox="0 0 {width:g} {height:g}" {style}>'
        )
        return "\n".join([opening, *self._elements(width, height), "</svg>"])
