"""What investment funds hold may be given as a plain table, which has the lines that a TPT file is reduced to."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.assets.bonds import with_blanks
from alm.inputs.assets.inventory.cic import BOND_RISK_CLASSES, EQUITY_RISK_CLASSES
from alm.inputs.assets.tpt import LookThrough, fund_key
from alm.inputs.assets.tpt.reduction import UNCLASSIFIED
from alm.tables import Field, Table, TableSource, open_table
from alm.tables.reading import Reading
from alm.tables.reuse import read_once
from assets.risk_lines import UNRATED, RiskLines

_BLANK = "(none)"
_TOLERANCE = 1e-6  # on the sum of a fund's weights
_RISKS = ("equity", "property", "bond", "cash", "derivative")
_CLASSES = tuple(dict.fromkeys((*EQUITY_RISK_CLASSES, *BOND_RISK_CLASSES)))
_TEXTS = ("id", "cic", "currency", "issuer_group", "group_code")
_NUMBERS = {
    "exposure": (-1000, 1000),
    "rate_duration": (-200, 200),
    "spread_duration": (0, 200),
    "spread_factor": (0, 1),
    "coupon": (0, 1),
    "term": (0, 200),
}
_FIELDS = (
    Field("fund", "text"),
    Field("risk", "choice", choices=dict.fromkeys(_RISKS, "")),
    Field("weight", "number", -1000, 1000),
    Field("risk_class", "choice", required=False, choices=dict.fromkeys(_CLASSES, "")),
    Field("credit_quality_step", "whole", 0, UNRATED, required=False),
    *(Field(name, "text", required=False) for name in _TEXTS),
    *(Field(name, "number", *bounds, required=False) for name, bounds in _NUMBERS.items()),
)


def holdings_table(funds: Mapping[str, RiskLines]) -> pd.DataFrame:
    """Return the table that `read_fund_holdings` reads, from the lines that one euro of each fund holds."""
    lines = RiskLines.joined(list(funds.values()))
    return pd.DataFrame(
        {
            "fund": np.repeat(list(funds), [len(each) for each in funds.values()]),
            "risk": lines.risk,
            "weight": lines.market_value,
            "risk_class": lines.risk_class,
            "credit_quality_step": lines.step,
            **{name: getattr(lines, name) for name in (*_TEXTS, *_NUMBERS)},
        }
    )


@read_once
def read_fund_holdings(source: TableSource, date: datetime.date, reading: Reading) -> dict[str, LookThrough]:
    """Return each fund of the table by its `fund_key`. Its holdings are taken to be those of the valuation date."""
    options = with_blanks(source, **dict.fromkeys(_TEXTS, _BLANK))
    table = open_table(source.file, options, _FIELDS, "inventory.fund_holdings", reading, "", date=date)
    labels, places = table.labels("fund")
    owners, lines = np.array([fund_key(label) for label in labels])[places], _lines(table)
    funds = {}
    for name in dict.fromkeys(owners.tolist()):
        rows = owners == name
        own = lines.taken(rows)
        if abs((total := own.market_value.sum()) - 1) > _TOLERANCE:
            first = np.arange(rows.size) == rows.argmax()
            table.flag(first, "weight", f"the weights of {name} add up to {total:.7g}; expected 1")
        codes, index = np.unique(
            np.where(own.cic == "", UNCLASSIFIED, own.cic.astype("U1")), return_inverse=True
        )
        categories = dict(zip(codes.tolist(), np.bincount(index, own.market_value).tolist(), strict=True))
        funds[name] = LookThrough(name, "", date, "", 1.0, own, categories, {}, table.label)
    table.finish()
    return funds


def _lines(table: Table) -> RiskLines:
    risks, weights = table.choices("risk"), table.numbers("weight")
    known: dict[str, Any] = {
        name: table.numbers(name, blank=True) if table.has(name) else np.full(len(table), np.nan)
        for name in (*_NUMBERS, "credit_quality_step")
    }
    for name in filter(table.has, _TEXTS):
        labels, places = table.labels(name)
        known[name] = np.array(["" if label == _BLANK else label for label in labels])[places]
    if table.has("risk_class"):
        known["risk_class"] = np.array([*_CLASSES, ""])[table.choices("risk_class", blank=True)]
    table.faults.raise_any()

    risk, steps = np.array(_RISKS)[risks], np.nan_to_num(known.pop("credit_quality_step"), nan=UNRATED)
    if (wrong := (steps > 6) & (steps != UNRATED)).any():
        table.flag(wrong, "credit_quality_step", "expected a step from 0 to 6, or 9 if there is no rating")
    no_duration = np.isnan(known["rate_duration"]) | np.isnan(known["spread_duration"])
    table.flag((risk == "bond") & no_duration, "risk", "a bond needs a rate_duration and a spread_duration")
    known["exposure"] = np.where(np.isnan(known["exposure"]), weights, known["exposure"])
    known |= {
        name: np.nan_to_num(known[name]) for name in ("rate_duration", "spread_duration", "coupon", "term")
    }
    index = np.where(np.isin(risk, ("equity", "property")), risk, "")
    return RiskLines.of(weights, risk, index=index, step=steps.astype(np.int64), **known)
