"""A TPT file is parted into its portfolios, and each is reconciled to its net asset value."""

import datetime
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alm.inputs.assets.tpt.reduction import Reduced, reduce_rows
from alm.inputs.assets.tpt.template import Template
from alm.tables.grid import Mask
from assets.risk_lines import RiskLines
from esg.arrays import Floats, Integers

GAP = "gap between the lines and the net asset value, taken as cash"
_WIDEST_GAP = 0.01  # of the net asset value
_ROUNDING = 0.005  # half a cent
_CASH = "7"
_ID_TYPE = re.compile(r"^(?:ISIN|CUSIP|SEDOL|WKN|BT|BBGID|RIC|FIGI|OCANNA|CAU(?:/INST)?)/")


class Finding(NamedTuple):
    lines: int
    share: float
    """The value of those lines, as a share of the fund's."""


@dataclass(frozen=True, eq=False)
class LookThrough:
    """These are one fund's holdings, for each euro of its value."""

    id: str
    name: str
    date: datetime.date
    currency: str
    net_asset_value: float
    """The share class's, in `currency`. It is not the insurer's holding."""
    lines: RiskLines
    """Their market values add up to 1."""
    categories: Mapping[str, float]
    """The share of the fund's value in each CIC category."""
    findings: Mapping[str, Finding]
    """What the file leaves unknown, and what has been approximated."""
    file: str


def fund_key(identifier: str) -> str:
    """Return a fund's id in capitals, without the type that S.06.02 puts in front of it."""
    return _ID_TYPE.sub("", identifier.strip().upper())


def read_portfolios(template: Template) -> list[LookThrough]:
    """Return each share class of the file at each of its dates. Inner funds are not opened yet."""
    ids, dates = template.texts("1"), template.dates("6")
    net_asset_values, values = template.numbers("5"), template.numbers("24")
    template.flag(ids == "", "1", "expected the id of the fund's share class")
    template.flag(template.texts("6") == "", "6", "expected the date at which the fund was valued")
    for field, numbers in (("5", net_asset_values), ("24", values)):
        if np.isnan(numbers).any():
            template.flag(template.texts(field) == "", field, "expected an amount")
    template.flag(net_asset_values <= 0, "5", "expected a net asset value above 0")
    template.faults.raise_any()

    groups = list(_groups(ids, dates))
    for rows in groups:
        values[rows] = _reconciled(template, rows, values, net_asset_values)
    reduced = reduce_rows(template, values, net_asset_values, dates)
    template.faults.raise_any()
    return [
        _portfolio(template, reduced, rows, values, float(net_asset_values[rows[0]]), dates[rows[0]].item())
        for rows in groups
    ]


def _groups(ids: np.ndarray, dates: np.ndarray) -> Iterator[Integers]:
    order = np.lexsort((dates, ids))
    is_first = (ids[order][1:] != ids[order][:-1]) | (dates[order][1:] != dates[order][:-1])
    yield from np.split(order, np.flatnonzero(is_first) + 1)


def _among(rows: Integers, count: int) -> Mask:
    mask = np.zeros(count, dtype=bool)
    mask[rows] = True
    return mask


def _reconciled(template: Template, rows: Integers, values: Floats, net_asset_values: Floats) -> Floats:
    """Return one portfolio's signed values, having checked that they add up to its net asset value."""
    total, own, fund = net_asset_values[rows[0]], values[rows], template.cell("1", rows[0])
    if (differs := np.abs(net_asset_values[rows] / total - 1) > 1e-6).any():
        message = f"expected {total:,.2f}, as in the first row of {fund}"
        template.flag(_among(rows[differs], len(template)), "5", message)
        return own
    # Amounts should be signed. Where a liability's is not, the net asset value tells which sign was meant.
    is_unsigned = (template.texts("17b")[rows] == "L") & (own > 0)
    own = min(own, np.where(is_unsigned, -own, own), key=lambda signed: abs(signed.sum() - total))
    if abs(own.sum() / total - 1) > _WIDEST_GAP:
        message = "this liability has a positive amount, and neither sign gives the net asset value"
        template.flag(_among(rows[is_unsigned], len(template)), "24", message)
        message = (
            f"the {rows.size:,} lines of {fund} add up to {own.sum():,.2f} in field 24; expected this net asset "
            f"value, within {_WIDEST_GAP:.0%}. Lines may be missing or repeated, or be those of the whole fund "
            "and not of this share class"
        )
        template.flag(_among(rows[:1], len(template)), "5", message)
    return own


def _portfolio(
    template: Template, reduced: Reduced, rows: Integers, values: Floats, total: float, date: datetime.date
) -> LookThrough:
    weights, first = values[rows] / total, int(rows[0])
    lines = reduced.lines.taken(_among(rows, len(template))[reduced.rows]).scaled(1 / total)
    names, index = np.unique(reduced.categories[rows], return_inverse=True)
    categories = dict(zip(names.tolist(), np.bincount(index, weights).tolist(), strict=True))
    findings = {
        name: Finding(int(found.sum()), float(weights[found].sum()))
        for name, mask in reduced.findings.items()
        if (found := mask[rows]).any()
    }
    currency, gap = str(template.texts("4")[first]), 1 - float(weights.sum())
    if abs(gap) > 1e-13:
        lines = RiskLines.joined([lines, RiskLines.of(np.array([gap]), "cash", cic="79", currency=currency)])
    if abs(gap) * total > _ROUNDING:
        categories[_CASH] = categories.get(_CASH, 0.0) + gap
        findings[GAP] = Finding(1, gap)
    fund, name = fund_key(template.cell("1", first)), template.cell("3", first)
    return LookThrough(fund, name, date, currency, total, lines, categories, findings, template.label)
