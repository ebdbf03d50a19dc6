"""What stands above the header, where it could change what the table means."""

import re

from alm.errors import Problem
from alm.tables.header import is_number
from alm.tables.layout import Layout

_MULTIPLE = re.compile(r"\b(?:[km] ?€|[km]eur\b|(?:en|in) (?:milli[eo]|thousand)\w+)", re.IGNORECASE)


def check_titles(table: Layout) -> None:
    header = table.header
    unsettled = [
        name
        for name in table.positions
        if table.fields[name].kind == "amount"
        and table.fields[name].additive
        and name not in table.options.units
        and table.unit(table.positions[name]) is None
    ]
    for number, row in enumerate(header.above, 1):
        if unsettled and (cell := next(filter(_MULTIPLE.search, row), None)):
            remedy = f'set {table.key}.units.{unsettled[0]} to "euros", "thousands" or "millions"'
            message = f"a title gives a unit, but not for which columns; {remedy}"
            table.faults.problems.append(Problem(table.label, message, number, value=cell))
            break
    width = sum(map(bool, header.names))
    figures = [
        number
        for number, row in enumerate(header.above, 1)
        if sum(map(bool, row)) >= width - 1 and sum(map(is_number, row)) >= max(2, width // 2)
    ]
    if figures and table.options.header_row is None:
        table.warn(
            f"row {figures[0]} holds figures but is not read, being above the header in row {header.row}; "
            f"{table.key}.header_row chooses the header"
        )
