"""The rest of a file settles the decimal mark or the order of dates of a column that is ambiguous alone."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

from alm.tables.dates import Order, order_shown
from alm.tables.grid import Grid
from alm.tables.numbers import Mark, NumberText

_EVIDENCE_ROWS = 5000


class Dialect:
    def __init__(self, grid: Grid, labels: Collection[int]) -> None:
        """The columns at `labels` are no evidence: a product called 2.1 says nothing of the decimal mark."""
        self.from_1904 = grid.from_1904
        columns = [cells for i, cells in enumerate(grid.columns) if i not in labels]
        self._sample = replace(grid, columns=columns).take(slice(_EVIDENCE_ROWS))

    @cached_property
    def _texts(self) -> list[list[str]]:
        return [cells.distinct()[0] for cells in self._sample.columns if not cells.only_numbers]

    @cached_property
    def decimal_mark(self) -> Mark | None:
        columns = map(NumberText, self._sample.columns)
        marks: set[Mark] = {text.mark for text in columns if text.is_numeric and text.mark}
        if not marks and self._sample.separator == ",":
            figures = (text for texts in self._texts for text in texts if not text[:1].isalpha())
            return None if any("," in text for text in figures) else "."
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def date_order(self) -> Order | None:
        orders: set[Order] = {order for texts in self._texts if (order := order_shown(texts))}
        return orders.pop() if len(orders) == 1 else None
