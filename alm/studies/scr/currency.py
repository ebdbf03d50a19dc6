"""Currency risk (article 188): each foreign currency rises and falls, and the larger net loss counts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm.inputs.assets.inventory.cic import ON_CURRENCIES, by_distinct
from alm.studies.scr.rules.market import CurrencyRules
from assets.risk_lines import RiskLines
from esg.arrays import Floats

_SIGNS = {"fall": -1.0, "rise": 1.0}
_OTHER_SPELLINGS = {
    "€": "EUR",
    "EURO": "EUR",
    "EUROS": "EUR",
    "GBX": "GBP",
    "CNH": "CNY",
    "XXX": "",
    "NAN": "",
}
_MOST_TRIALS = 3  # since each one costs a projection, or two
_ROUNDING = 1e-9  # of a currency's lines, under which they are taken to offset each other


def currencies(lines: RiskLines, unstated: str | None) -> np.ndarray:
    """Return each line's ISO code. A line that gives none takes `unstated`, or else an empty text."""

    def code(text: str) -> str:
        text = _OTHER_SPELLINGS.get(text := text.strip().upper(), text)
        return text if re.fullmatch("[A-Z]{3}", text) else "" if text else unstated or ""

    return by_distinct(code, lines.currency)


def currency_amounts(lines: RiskLines) -> Floats:
    """Return what moves with each line's currency: its value, or for a forward the amount that it buys."""
    return np.where(np.isin(lines.cic, ON_CURRENCIES), lines.exposure, lines.market_value)


@dataclass(frozen=True)
class CurrencyMoves:
    """The relative change of some currencies against the euro, as a shock by line."""

    moves: Mapping[str, float]
    unstated: str | None = None

    def __call__(self, lines: RiskLines) -> Floats:
        moves = by_distinct(lambda code: self.moves.get(code, 0.0), currencies(lines, self.unstated))
        return np.asarray(currency_amounts(lines) * moves.astype(float))


def net_exposures(parts: Mapping[str, RiskLines], unstated: str | None) -> pd.DataFrame:
    """Tabulate the net amount in each foreign currency, with a column for each of the `parts`."""
    columns = {}
    for name, lines in parts.items():
        amounts, codes = pd.Series(currency_amounts(lines)), currencies(lines, unstated)
        net = amounts.groupby(codes).sum()
        columns[name] = net.where(net.abs() > _ROUNDING * amounts.abs().groupby(codes).sum(), 0.0)
    found = pd.DataFrame(columns).fillna(0.0).drop(["", "EUR"], errors="ignore")
    return found[(found != 0).any(axis=1)].rename_axis("currency")


def trials(exposures: pd.DataFrame, rules: CurrencyRules) -> list[dict[str, dict[str, float]]]:
    """Return the choices to be made. Each is between named sets of moves, of which the worst is to be retained.

    `exposures` has the columns `euro`, `units` and `outside`. A direction in which none of the three loses is not
    tried. If the funds hold many currencies, the smaller ones move together, each in the direction in which the
    assets outside units lose.
    """
    sizes = {code: rules.pegged.get(code, rules.move) for code in exposures.index}
    in_funds = exposures[["euro", "units"]].abs().sum(axis=1) * pd.Series(sizes, dtype=float)
    projected = in_funds[in_funds > 0].sort_values(ascending=False, kind="stable").index.tolist()
    together = projected[_MOST_TRIALS - 1 :] if len(projected) > _MOST_TRIALS else []
    found = [
        {
            f"currency {code} {direction}": {code: sign * sizes[code]}
            for direction, sign in _SIGNS.items()
            if (sign * exposures.loc[code] < 0).any()
        }
        for code in exposures.index
        if code not in together
    ]
    if together:
        own = exposures["euro"] + exposures["outside"]
        signs = -np.copysign(1.0, own.where(own != 0, exposures["units"]).to_numpy())
        moves = {code: float(sign) * sizes[code] for code, sign in zip(own.index, signs, strict=True)}
        found.append({"currency others": {code: moves[code] for code in together}})
    return found
