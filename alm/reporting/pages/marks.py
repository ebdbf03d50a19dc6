"""Marks are what a chart draws inside its axes. They share the chart's positions `x`, and write themselves as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import ArrayLike

INK = "#39434f"
LINE_HEIGHT = 11  # lengths are in points


@dataclass(frozen=True)
class Frame:
    """The axes show `x_range` and `y_range` between these page coordinates. If `horizontal`, x runs down the page."""

    x_range: tuple[float, float]
    y_range: tuple[float, float]
    left: float
    right: float
    top: float
    bottom: float
    horizontal: bool

    def points(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Return a row of page coordinates for each point."""
        x, y = np.broadcast_arrays(np.atleast_1d(x), y)
        x_share = (x - self.x_range[0]) / np.ptp(self.x_range)
        y_share = (y - self.y_range[0]) / np.ptp(self.y_range)
        across, down = (y_share, x_share) if self.horizontal else (x_share, 1 - y_share)
        width, height = self.right - self.left, self.bottom - self.top
        return np.column_stack([self.left + across * width, self.top + down * height])

    def path(self, x: ArrayLike, y: ArrayLike) -> str:
        """Return the path through these points, or none if one of them is missing."""
        points = self.points(x, y)
        if not np.isfinite(points).all():
            return ""
        return "M" + " ".join(f"{across:.1f},{down:.1f}" for across, down in points.tolist())

    def box(self, first: float, last: float, low: float, high: float) -> str:
        return self.path([first, last, last, first], [low, low, high, high])


def text(x: float, y: float, words: str, anchor: str = "middle", turn: int = 0) -> str:
    turned = f' transform="rotate({-turn} {x:.1f} {y:.1f})"' if turn else ""
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"{turned}>{escape(words)}</text>'


def stroke(path: str, colour: str, width: float = 0.8, dashed: bool = False) -> str:
    dashes = ' stroke-dasharray="5.5 2.5"' * dashed
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>'


def _fill(path: str, colour: str, opacity: float = 1.0) -> str:
    return f'<path d="{path}" fill="{colour}" fill-opacity="{opacity:g}"/>'


def _dot(x: float, y: float, colour: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.2" fill="{colour}"/>'


def _runs(*arrays: np.ndarray) -> list[np.ndarray]:
    """Return the indices of each run of finite points, so that a missing value leaves a gap."""
    known = np.flatnonzero(np.isfinite(arrays).all(axis=0))
    return [run for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if run.size]


@dataclass(frozen=True, eq=False)
class Mark:
    """The value axis makes room for `values`. A mark that has a `name` stands in the legend."""

    name: str
    values: np.ndarray
    colour: str

    def svg(self, x: np.ndarray, frame: Frame) -> str:
        """A bare mark is only a key in the legend."""
        return ""

    def legend_key(self, x: float, y: float) -> str:
        return stroke(f"M{x:.1f},{y:.1f}h13", self.colour, 6)


@dataclass(frozen=True, eq=False)
class Line(Mark):
    width: float = 1.6  # 0 leaves the markers alone
    dashed: bool = False
    markers: bool = False

    def svg(self, x: np.ndarray, frame: Frame) -> str:
        runs, points = _runs(x, self.values), frame.points(x, self.values)
        path = "".join(frame.path(x[run], self.values[run]) for run in runs)
        marked = [points[index] for run in runs if self.markers or run.size == 1 for index in run]
        dots = "".join(_dot(across, down, self.colour) for across, down in marked)
        return stroke(path, self.colour, self.width, self.dashed) + dots

    def legend_key(self, x: float, y: float) -> str:
        if self.markers:
            return _dot(x + 6.5, y, self.colour)
        return stroke(f"M{x:.1f},{y:.1f}h13", self.colour, self.width, self.dashed)


@dataclass(frozen=True, eq=False)
class Rule(Line):
    """A rule crosses the whole chart at its one value or, if that is empty, at the position `at`."""

    at: float = np.nan

    def svg(self, x: np.ndarray, frame: Frame) -> str:
        ends = (frame.x_range, self.values) if self.values.size else (self.at, frame.y_range)
        return stroke(frame.path(*ends), self.colour, self.width, self.dashed)


@dataclass(frozen=True, eq=False)
class Area(Mark):
    """The two rows of `values` are the edges of the area."""

    opacity: float = 1.0

    def svg(self, x: np.ndarray, frame: Frame) -> str:
        low, high = self.values
        path = "".join(
            frame.path(np.r_[x[run], x[run[::-1]]], np.r_[low[run], high[run[::-1]]])
            for run in _runs(x, low, high)
        )
        return _fill(path, self.colour, self.opacity)

    def legend_key(self, x: float, y: float) -> str:
        return _fill(f"M{x:.1f},{y - 3:.1f}h13v6h-13", self.colour, self.opacity)


@dataclass(frozen=True, eq=False)
class Bars(Mark):
    """The two rows of `values` are the ends of the bars. `width` and `offset` are in units of x."""

    width: np.ndarray | float
    offset: np.ndarray | float = 0.0

    def svg(self, x: np.ndarray, frame: Frame) -> str:
        first = x + self.offset - self.width / 2
        return _fill("".join(map(frame.box, first, first + self.width, *self.values)), self.colour)


@dataclass(frozen=True, eq=False)
class Whiskers(Mark):
    """The two rows of `values` are the ends of the intervals."""

    offset: np.ndarray | float = 0.0

    def svg(self, x: np.ndarray, frame: Frame) -> str:
        path, cap = "", "m0,-2v4" if frame.horizontal else "m-2,0h4"
        for at, ends in zip(x + self.offset, self.values.T, strict=True):
            if np.isfinite(ends).all():
                path += frame.path(at, ends) + "".join(frame.path(at, end) + cap for end in ends)
        return stroke(path, self.colour, 1.2)


@dataclass(frozen=True, eq=False)
class Steps(Mark):
    """Each value is a level line from `reach[0]` to `reach[1]` past its position."""

    reach: tuple[float, float]
    width: float

    def svg(self, x: np.ndarray, frame: Frame) -> str:
        return stroke(
            "".join(map(frame.path, np.add.outer(x, self.reach), self.values)), self.colour, self.width
        )


@dataclass(frozen=True, eq=False)
class Labels(Mark):
    """Each text stands just above its value."""

    texts: Sequence[str]

    def svg(self, x: np.ndarray, frame: Frame) -> str:
        placed = zip(frame.points(x, self.values), self.texts, strict=True)
        return "".join(text(across, down - 6, words) for (across, down), words in placed if words)


@dataclass(frozen=True, eq=False)
class Cells(Mark):
    """This is a row of a heat map, between two `values`. Its texts, in `inks`, show if the cells have room."""

    fills: Sequence[str]
    texts: Sequence[str]
    inks: Sequence[str]

    def svg(self, x: np.ndarray, frame: Frame) -> str:
        width, height = np.ptp(frame.points([0, 1], self.values), axis=0)
        (low, high), parts = self.values, []
        for at, fill, words, ink in zip(x, self.fills, self.texts, self.inks, strict=True):
            if words:
                box = frame.box(at - 0.5, at + 0.5, low, high)
                parts.append(f'<path d="{box}Z" fill="{fill}" stroke="white" stroke-width="0.5"/>')
            if words and width >= 22 and height >= 9:
                ((across, down),) = frame.points(at, (low + high) / 2)
                parts.append(f'<g font-size="7" fill="{ink}">{text(across, down + 2.5, words)}</g>')
        return "".join(parts)
