"""The PRE break-even is the fall in equity at which a fund must start to set up a PRE."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from alm.projection.consolidation import Insurer
from assets.asset_class import OtherClass, Regime
from assets.break_even import break_even
from assets.holdings import Holding
from assets.notes.split import Split


def pre_break_even(insurer: Insurer) -> pd.DataFrame:
    """Tabulate each fund's gains at date 0 by asset class. The total's row has the break-even `shock`, which is
    missing where there is none."""
    rows = {}
    for name, fund in insurer.funds.items():
        assets = fund.assets
        held: dict[str, Sequence[Holding | Split | OtherClass]] = {
            "bonds": [
                Holding(float(group.lines.market_value.sum()), float(group.lines.book_value.sum()))
                for group in assets.bonds.lines
                if group.lines.regime is Regime.R343_10
            ],
            "equity": [assets.equity],
            "property": [assets.property],
            "notes": assets.held_notes,
            **{
                other.kind.name: [other]
                for other in assets.other_classes
                if other.kind.regime is Regime.R343_10
            },
        }
        held["total"] = [holding for holdings in held.values() for holding in holdings]
        amounts = [(holding.market_value, holding.book_value, holding.beta) for holding in held["total"]]
        shock = break_even(*np.array(amounts).T)
        shock = None if shock is None or shock < -1 else shock
        for kind, holdings in held.items():
            market = sum(holding.market_value for holding in holdings)
            book = sum(holding.book_value for holding in holdings)
            exposure = sum(holding.market_value * holding.beta for holding in holdings)
            if market or book:
                after = None if shock is None else market - book + shock * exposure
                beta = exposure / market if market else None
                shown_shock = shock if kind == "total" else None
                rows[name or "all", kind] = (book, market, beta, market - book, after, shown_shock)
    columns = ["book_value", "market_value", "beta", "gain", "gain_after", "shock"]
    index = pd.MultiIndex.from_tuples(list(rows), names=["fund", "class"])
    return pd.DataFrame(list(rows.values()), index, columns, dtype="Float64")
