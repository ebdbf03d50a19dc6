"""What each market shock bears on, for S.26.01 and for the reader."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm.inputs.assets.inventory.cic import BOND_RISK_CLASSES
from alm.studies.scr.by_line import SpreadLosses, bears_spread, price_changes, price_falls
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.rules import Formula
from assets.risk_lines import RiskLines

REPRICED = "derivatives_and_notes"  # the class of what is priced again, and takes no factor
_ROUNDING = 1e-9  # of the assets

ClassRow = tuple[str, str, float, float]  # a shock, a class, and the assets before and after


@dataclass(frozen=True, eq=False)
class MarketDetail:
    """The market module in detail, in euros. Units and the items outside the projection are included.

    Attributes:
        classes: By shock and class, the assets exposed `before` the shock and their value `after` it.
        currencies: By foreign currency, the net `exposure`, its part `in_units`, the `direction` retained, the
            `asset_loss`, and the `gross` and `net` loss of own funds.
        names: By name, its `kind`, `exposure`, `step`, `threshold`, `factor`, `asset_loss` and `net` loss.
        base: The assets against which concentration is measured.
    """

    classes: pd.DataFrame
    currencies: pd.DataFrame
    names: pd.DataFrame
    base: float


def class_rows(
    lines: RiskLines, changes: Mapping[str, float], keys: ScrKeys, rules: Formula
) -> Iterator[ClassRow]:
    """Yield the rows of rates, equity, property and spreads. `changes` is each shock's whole change in the assets."""
    is_repriced = np.isin(lines.risk, ("note", "derivative"))
    on_rates = float(
        lines.market_value[is_repriced | (lines.risk == "bond") | (lines.rate_duration != 0)].sum()
    )
    for shock in ("rates_up", "rates_down"):
        yield shock, "all", on_rates, on_rates + changes[shock]
    for shock, falls in price_falls(keys, rules).items():
        rest = changes[shock]
        for name, fall in falls.items():
            if exposed := -float(price_changes(keys, {name: 1.0})(lines).sum()):
                yield shock, name, exposed, exposed * (1 - fall)
                rest += exposed * fall
        if abs(rest) > _ROUNDING * np.abs(lines.market_value).sum():
            before = float(lines.market_value[is_repriced & (lines.cic == "")].sum())
            yield shock, REPRICED, before, before + rest
    bonds = lines.taken(bears_spread(lines))
    moves = SpreadLosses(rules.spread)(bonds)
    classes = np.where(np.isin(bonds.risk_class, BOND_RISK_CLASSES), bonds.risk_class, "corporate")
    for name in BOND_RISK_CLASSES:
        if before := float(bonds.market_value[classes == name].sum()):
            yield "spread", name, before, before + float(moves[classes == name].sum())
