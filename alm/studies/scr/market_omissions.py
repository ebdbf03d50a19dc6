"""What the market module leaves out, or can only approximate, because the study does not describe some lines."""

from collections.abc import Iterator

import numpy as np

from alm.assembly.held_lines import RISK_FREE
from alm.inputs.assets.inventory.cic import ON_CURRENCIES
from alm.studies.scr.by_line import ADJUSTED_CLASSES, lacks_spread_factor
from alm.studies.scr.currency import currencies
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.omissions import Omission
from alm.studies.scr.rules import Formula
from assets.risk_lines import RiskLines

_LEAST_VALUE = 0.5  # in euros, under which a value is rounding
_CURRENCY_OPTIONS = ("B3", "C3", "D3")  # with the swaps of both rates and currencies


def market_omissions(lines: RiskLines, unnamed: float, keys: ScrKeys, rules: Formula) -> Iterator[Omission]:
    """Yield each omission with the value of its lines. `unnamed` is that of the lines that have no issuer group."""

    def of(rows: np.ndarray, key: str, left_out: str, effect: str) -> Iterator[Omission]:
        if (value := float(np.abs(lines.market_value[rows]).sum())) > _LEAST_VALUE:
            yield Omission(key, left_out, effect, value)

    is_in_euros = (lines.risk_class == RISK_FREE) | ((lines.risk == "derivative") & (lines.cic == ""))
    yield from of(
        (currencies(lines, keys.unstated_currency) == "") & ~is_in_euros,
        "currency, scr.unstated_currency",
        "Some lines give no currency code.",
        "They are taken to be in euros, so currency risk may be understated.",
    )
    if unnamed > _LEAST_VALUE and not keys.unnamed_lines_are_diversified:
        yield Omission(
            "issuer_group, scr.unnamed_lines_are_diversified",
            "Some lines name no issuer group or building.",
            "They bear no concentration risk, so the SCR may be understated.",
            unnamed,
        )
    yield from of(
        (np.isin(lines.cic, ON_CURRENCIES) & (lines.exposure == 0)) | np.isin(lines.cic, _CURRENCY_OPTIONS),
        "currency_exposure",
        "Some currency derivatives are known by their value alone.",
        "They hedge nothing in the currency shock, which may be overstated or understated.",
    )
    yield from of(
        (lines.risk == "note") & (lines.risk_class == ""),
        "notes: rating",
        "Some structured notes do not give their issuer's rating.",
        "They bear no spread or concentration risk, so the SCR is understated.",
    )
    yield from of(
        lacks_spread_factor(lines, rules.spread),
        "spread_factor",
        "Some STS securitisations are unrated or too long for the table of factors, and state no factor.",
        "The unrated lose all their value and the others keep their yearly factor, so spread risk is overstated.",
    )
    yield from of(
        np.char.startswith(lines.cic, "F"),
        "cic",
        "Credit derivatives are held at their value.",
        "They take no spread shock, so spread risk is understated if they sell protection.",
    )
    if keys.symmetric_adjustment is None:
        yield from of(
            (lines.risk == "equity") & np.isin(lines.risk_class, ADJUSTED_CLASSES),
            "scr.symmetric_adjustment",
            "The symmetric adjustment of the equity shock is not given.",
            "The equity outside the projection is shocked without it.",
        )
