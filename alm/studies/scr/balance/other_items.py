"""The assets and liabilities outside the projection: those that the study lists, and property for own use."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.inputs.assets.bonds import with_blanks
from alm.studies.scr.balance.entries import Entry, by_row
from alm.studies.scr.keys.balance import BalanceKeys
from alm.studies.scr.keys.other_items import ItemRisk, OtherItem
from alm.studies.scr.rules.balance import BalanceRules
from alm.tables import Field, Table, TableSource, open_table
from alm.tables.reading import Reading
from assets.risk_lines import UNRATED, RiskLines

_KEY = "scr.other_items"
_EQUIPMENT = "95"  # the CIC code of plant and equipment, which is not property and so counts as type 2 equity
_BLANK = "(none)"
_RISKS = get_args(ItemRisk)
_TEXTS = (
    Field("name", "text", aliases="id,label,libellé,nom", required=False),
    Field("row", "text", aliases="ligne,poste"),
    Field("risk", "text", aliases="risque", required=False),
    Field("risk_class", "text", aliases="classe de risque", required=False),
    Field("currency", "text", aliases="devise", required=False),
    Field("issuer_group", "text", aliases="counterparty,contrepartie,groupe", required=False),
)
_NUMBERS = (
    Field("book_value", "amount", 0, 1e14, "valeur comptable,vnc,C0020", additive=True),
    Field("solvency_value", "amount", 0, 1e14, "solvency ii value,valeur solvabilité 2,C0010", additive=True),
    Field("tax_value", "amount", 0, 1e14, "valeur fiscale", required=False),
    Field("step", "whole", 0, UNRATED, "credit quality step,cqs", required=False),
    Field("duration", "years", 0, 100, "modified duration,sensibilité", required=False),
)


@dataclass(frozen=True, eq=False)
class OtherItems:
    """The assets and liabilities outside the projection. No policyholder shares in their gains and losses."""

    items: tuple[OtherItem, ...] = ()

    @cached_property
    def entries(self) -> tuple[Entry, ...]:
        return by_row(Entry(item.row, item.book_value, item.solvency_value) for item in self.items)

    @property
    def tax_adjustment(self) -> float:
        """What their tax values add to the net assets, compared with their book values."""
        stated = [item for item in self.items if item.tax_value is not None]
        return sum((_sign(item) * ((item.tax_value or 0.0) - item.book_value) for item in stated), 0.0)

    @cached_property
    def lines(self) -> RiskLines:
        """The items as a shock sees them, at Solvency II values that are negative for liabilities.

        Their `risk` is any of `ItemRisk`, except that an overdue receivable is a "receivable" of class "overdue".
        """
        return RiskLines.joined([_line(item) for item in self.items if item.solvency_value])

    def _value(self, risk: str) -> float:
        return sum((item.solvency_value for item in self.items if item.risk_and_class[0] == risk), 0.0)

    @property
    def receivables(self) -> float:
        """The receivables that are not overdue."""
        return self._value("receivable")

    @property
    def overdue_receivables(self) -> float:
        """What intermediaries have owed for more than three months."""
        return self._value("overdue_receivable")

    @property
    def defaulted_loans(self) -> float:
        """The loans that are in default or forborne."""
        return self._value("defaulted_loan")

    @property
    def intangibles(self) -> float:
        """The intangible assets that Solvency II recognises."""
        return self._value("intangible")

    def intangibles_charge(self, rules: BalanceRules) -> float:
        """Return the capital requirement for intangible assets."""
        return rules.intangibles * self.intangibles


def _sign(item: OtherItem) -> int:
    return 1 if item.is_asset else -1


def _line(item: OtherItem) -> RiskLines:
    risk, risk_class = item.risk_and_class
    if risk == "overdue_receivable":
        risk, risk_class = "receivable", "overdue"
    return RiskLines.of(
        np.array([_sign(item) * item.solvency_value]),
        np.array([risk]),
        id=item.name or item.row,
        index=risk if risk in ("equity", "property") else "",
        risk_class=risk_class,
        step=UNRATED if item.step is None else item.step,
        rate_duration=item.duration or 0.0,
        spread_duration=(item.duration or 0.0) if risk == "bond" else 0.0,
        currency=item.currency,
        issuer_group=item.issuer_group,
    )


def read_other_items(study: Study, keys: BalanceKeys, reading: Reading) -> OtherItems:
    """Return the items that the study lists or names a table of, and the own-use property of its inventories."""
    given = keys.other_items or []
    if isinstance(given, TableSource):
        given = _read_table(given, study.settings.valuation.date, reading)
    own_use = list(_own_use_items(study))
    if own_use and any(item.row == "R0060" for item in given):
        reading.warnings.append(
            f"{_KEY} and the inventory both hold property for own use (R0060), and both are counted; check that "
            "none is in both"
        )
    if keys.deferred_tax.net_assets is not None and any(item.tax_value is not None for item in given):
        message = f"{_KEY} gives tax values too, which would have no effect; expected one or the other"
        raise InputError(reading.about("scr.deferred_tax.net_assets", message))
    return OtherItems((*given, *own_use))


def own_use_lines(study: Study) -> Iterator[pd.DataFrame]:
    """Yield each inventory's lines of property and equipment for the insurer's own use."""
    for inputs in study.fund_inputs.values():
        if inputs.assets.inventory:
            yield inputs.assets.inventory.held_as("not projected")


def _own_use_items(study: Study) -> Iterator[OtherItem]:
    for lines in own_use_lines(study):
        for line in lines.to_dict("records"):
            market = line["market_value"]
            book = market if np.isnan(line["book_value"]) else line["book_value"]
            if min(market, book) < 0:
                message = f"{line['id']} is for own use, and has a negative value; expected at least 0"
                raise InputError(Problem("inventory", message))
            yield OtherItem.model_construct(
                name=line["id"],
                row="R0060",
                book_value=book,
                solvency_value=market,
                risk="equity" if line["cic"] == _EQUIPMENT else "property",
                currency=line["currency"] or "EUR",
                issuer_group=line["issuer_group"],
            )


def _read_table(source: TableSource, date: datetime.date, reading: Reading) -> list[OtherItem]:
    optional = [field.name for field in _TEXTS if not field.required]
    options = with_blanks(source, **dict.fromkeys(optional, _BLANK))
    table = open_table(source.file, options, (*_TEXTS, *_NUMBERS), _KEY, reading, date=date)
    columns: dict[str, Sequence[Any]] = {}
    for field in _TEXTS:
        if field.required or table.has(field.name):
            labels, index = table.labels(field.name)
            columns[field.name] = [None if labels[at] == _BLANK else labels[at] for at in index]
    for field in _NUMBERS:
        if field.required or table.has(field.name):
            values = table.numbers(field.name, blank=not field.required).tolist()
            columns[field.name] = [None if np.isnan(value) else value for value in values]
    table.faults.raise_any()
    items = [
        _item_of_row(table, place, dict(zip(columns, cells, strict=True)))
        for place, cells in enumerate(zip(*columns.values(), strict=True))
    ]
    table.finish()
    return items


def _item_of_row(table: Table, place: int, cells: dict[str, Any]) -> OtherItem:
    """Return the item of one row, and leave its faults in the table."""
    spellings = {"row": str.upper, "currency": str.upper, "risk": str.lower, "risk_class": str.lower}
    given: dict[str, Any] = {
        name: spellings[name](cell) if name in spellings else cell
        for name, cell in cells.items()
        if cell is not None
    }
    step = int(given.pop("step", UNRATED))
    item = OtherItem.model_construct(**given, step=None if step == UNRATED else step)
    faults = list(item.faults())
    if item.risk not in (None, *_RISKS):
        faults = [("risk", f"expected one of {', '.join(_RISKS)}")]
    if 6 < step < UNRATED:
        faults.append(("step", f"expected a credit quality step from 0 to 6, or {UNRATED} if it is unrated"))
    if not re.fullmatch("[A-Z]{3}", item.currency):
        faults.append(("currency", "expected a code of three letters, such as USD"))
    this_row = np.arange(len(table)) == place
    for name, expected in faults:
        if table.has(name):
            table.flag(this_row, name, expected)
        else:
            table.flag(this_row, "row", f"the table has no column {name}: {expected}")
    return item
