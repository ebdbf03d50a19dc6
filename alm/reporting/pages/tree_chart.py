"""Draw an amount as the tree of its parts, in the way that the standard formula is usually shown."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from alm.reporting.pages.cells import shown
from alm.reporting.pages.charts import COLOURS
from alm.reporting.pages.document import Format
from alm.reporting.pages.language import Language
from alm.reporting.pages.marks import INK, LINE_HEIGHT, stroke, text

# Lengths are in points.
_BOX_HEIGHT, _ROW_GAP, _COLUMN_GAP, _WIDEST_BOX = 36, 16, 12, 220
_LEAF_HEIGHT, _LETTER, _POINTS_PER_INCH = 15, 5.1, 72
_BRANCH, _CHARGE, _RELIEF = "#8b96a3", "#dfe9f3", "#dcf0ec"


@dataclass(frozen=True)
class Node:
    """An amount and the parts that add up to it. A negative part, such as diversification, has its own colour."""

    label: str
    value: float
    parts: Sequence["Node"] = ()


def _rectangle(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" rx="2" fill="{colour}"/>'


@dataclass(frozen=True)
class Tree:
    """The root, its parts and the parts of the first of those are three rows of boxes. Under each box of the last
    row, its own parts are listed with bars on one scale."""

    root: Node
    format: Format
    language: Language

    @property
    def _rows(self) -> tuple[Sequence[Node], ...]:
        return [self.root], self.root.parts, self.root.parts[0].parts

    @property
    def height(self) -> float:
        """The height that the chart needs, in inches."""
        leaves = max((len(node.parts) for node in self._rows[-1]), default=0)
        return (3 * _BOX_HEIGHT + 2 * _ROW_GAP + leaves * _LEAF_HEIGHT + 8) / _POINTS_PER_INCH

    def _amount(self, node: Node) -> str:
        return shown(node.value, self.format, self.language)

    def _box(self, node: Node, left: float, top: float, width: float) -> Iterator[str]:
        is_root, amount = node is self.root, self._amount(node)
        yield _rectangle(
            left, top, width, _BOX_HEIGHT, COLOURS[0] if is_root else _RELIEF if node.value < 0 else _CHARGE
        )
        letters = int((width - 18 - 7.5 * len(amount)) / _LETTER)
        lines = textwrap.wrap(node.label, max(letters, 8), break_long_words=False)
        middle = top + _BOX_HEIGHT / 2 + 3
        yield f'<g fill="{"white" if is_root else INK}">'
        for number, line in enumerate(lines):
            yield text(left + 7, middle + (number - (len(lines) - 1) / 2) * LINE_HEIGHT, line, "start")
        yield f'<g font-size="11" font-weight="600">{text(left + width - 7, middle + 1, amount, "end")}</g></g>'

    def _leaves(self, node: Node, left: float, top: float, width: float, largest: float) -> Iterator[str]:
        for number, leaf in enumerate(node.parts):
            y = top + number * _LEAF_HEIGHT
            colour = _RELIEF if leaf.value < 0 else _CHARGE
            yield _rectangle(left, y, width * abs(leaf.value) / largest, _LEAF_HEIGHT - 2, colour)
            yield text(left + 7, y + 10, leaf.label, "start")
            yield text(left + width - 7, y + 10, self._amount(leaf), "end")

    def _elements(self, width: float) -> Iterator[str]:
        largest = max((abs(leaf.value) for node in self._rows[-1] for leaf in node.parts), default=0.0) or 1.0
        parent = width / 2
        for depth, nodes in enumerate(self._rows):
            top, room = depth * (_BOX_HEIGHT + _ROW_GAP), (width + _COLUMN_GAP) / max(len(nodes), 1)
            box = min(room - _COLUMN_GAP, _WIDEST_BOX)
            centres = [(number + 0.5) * room - _COLUMN_GAP / 2 for number in range(len(nodes))]
            for node, centre in zip(nodes, centres, strict=True):
                if depth:
                    branch = f"M{parent:.1f},{top - _ROW_GAP}v{_ROW_GAP / 2}H{centre:.1f}V{top}"
                    yield stroke(branch, _BRANCH)
                yield from self._box(node, centre - box / 2, top, box)
                if depth == 2:
                    yield from self._leaves(node, centre - box / 2, top + _BOX_HEIGHT + 4, box, largest)
            parent = centres[0] if centres else parent

    def svg(self, width: float, height: float) -> str:
        """Return the chart at this size, in points."""
        size = f'width="{width:g}pt" height="{height:g}pt" viewBox="0 0 {width:g} {height:g}"'
        style = f'font-family="DejaVu Sans, Arial, sans-serif" font-size="9" fill="{INK}"'
        return "\n".join([f"<svg {size} {style}>", *self._elements(width), "</svg>"])
