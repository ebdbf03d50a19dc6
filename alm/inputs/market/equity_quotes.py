"""The implied volatilities of equity options are read and checked."""

from dataclasses import dataclass

import numpy as np

from alm.inputs.column_contents import statement_of
from alm.inputs.market.quote_tables import VOLATILITIES
from alm.tables import Field, TableSource, open_table
from alm.tables.reading import Reading
from alm.tables.reuse import read_once
from alm.tables.years import read_years
from esg.arrays import Floats
from esg.heston.calibration import Surface
from esg.heston.model import BOUNDS
from model_points.grouping import repeats

_FIELDS = (
    Field("expiry", "years", 0, 60, "maturity,maturité,échéance", positive=True),
    Field(
        "implied_vol", "rate", 0.01, 2, "volatility,vol,implied volatility,volatilité,volatilité implicite"
    ),
    Field("strike", "number", 0, required=False, positive=True),
    Field("moneyness", "rate", 0.1, 10, required=False),
    Field("weight", "number", 0, 1e9, "poids,pondération", required=False),
    Field("forward", "number", 0, required=False, positive=True),
)


@dataclass(frozen=True, eq=False)
class EquityQuotes:
    """These are the at-the-forward volatilities by increasing expiry, with every quote if Heston is to be fitted."""

    expiry: Floats
    volatility: Floats
    surface: Surface | None = None


@read_once
def read_equity_quotes(
    source: TableSource, reading: Reading, lognormal: bool = True, heston: bool = False
) -> EquityQuotes:
    """Read the quotes. For a `lognormal` index, each expiry's strikes must lie on both sides of its forward."""
    table = open_table(source.file, source, _FIELDS, "equity.implied_volatilities", reading, "")
    expiry, volatility = read_years(table, "expiry"), table.numbers("implied_vol")
    stated = statement_of(table, "implied_vol", VOLATILITIES)
    if stated and stated.meaning == "normal" and not stated.in_title:
        table.faults.add("expected Black-Scholes volatilities, and not normal ones", stated.text)
    moneyness = (
        table.numbers("strike") / table.numbers("forward") if table.has("strike") else np.ones(len(table))
    )
    if table.has("moneyness") and not table.has("strike"):
        moneyness = table.numbers("moneyness")
    weight = np.nan_to_num(table.numbers("weight", absent="1"), nan=1) if heston else np.ones(len(table))
    table.faults.raise_any()
    if heston and ((weight > 0).sum() < len(BOUNDS) or np.ptp(moneyness[weight > 0]) == 0):
        table.faults.add(
            f"Heston needs at least {len(BOUNDS)} quotes with a weight, at several strikes; expected columns strike "
            "and forward, or moneyness"
        )
    table.flag(repeats(expiry, moneyness), "expiry", "expected one volatility for each expiry and strike")
    expiries, found = np.unique(expiry), []
    for years in expiries:
        rows = np.flatnonzero(expiry == years)
        rows = rows[np.argsort(moneyness[rows])]
        if lognormal and not moneyness[rows[0]] - 0.02 <= 1 <= moneyness[rows[-1]] + 0.02:
            table.flag(
                np.arange(len(table)) == rows[0], "expiry", "expected strikes on both sides of the forward"
            )
        found.append(np.interp(1, moneyness[rows], volatility[rows]))
    table.finish()
    return EquityQuotes(
        expiries, np.array(found), Surface(expiry, moneyness, volatility, weight) if heston else None
    )
