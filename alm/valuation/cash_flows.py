"""Expected flows by year, and durations."""

import numpy as np
import pandas as pd

from alm.errors import IdentityError
from alm.projection.cash_flows import KINDS, SUPPORTS, TIMINGS
from alm.projection.identities import TOLERANCE
from alm.projection.outcome import Outcome
from alm.valuation.case import Case
from assets.portfolio import Portfolio
from esg.curve import Curve

_STEP = 1e-5  # of the continuous rates, for the bonds' duration


def expected_flows(case: Case, outcome: Outcome) -> pd.DataFrame:
    """An `amount` is the mean deflated flow over the curve's `discount`, so that the curve gives the best
    estimate back. Inflows are negative."""
    paths = outcome.paths["best_estimate"]
    values = outcome.sums["cash_flows"] / paths.size * np.reshape(list(KINDS.values()), (-1, 1, 1))
    if not abs(values.sum() - paths.mean()) <= TOLERANCE * case.insurer.market_value:
        raise IdentityError(f"the yearly flows are worth {values.sum():,.2f}, and the BE {paths.mean():,.2f}")
    years = np.arange(1, values.shape[-1] + 1)
    index = pd.MultiIndex.from_product(
        [years, SUPPORTS, list(KINDS), list(TIMINGS)], names=["year", "support", "kind", "timing"]
    )
    table = pd.DataFrame({"present_value": np.moveaxis(values, -1, 0).ravel()}, index).reset_index()
    table["time"] = table["year"] - 1 + table["timing"].map(TIMINGS)
    table["discount"] = case.curve.price(table["time"])
    table["amount"] = table["present_value"] / table["discount"]
    columns = ["year", "time", "support", "kind", "amount", "discount", "present_value"]
    return table.loc[table["present_value"] != 0, columns].reset_index(drop=True)


def durations(case: Case, flows: pd.DataFrame) -> pd.DataFrame:
    """Of the bonds, their sensitivity to a parallel move of the continuous rates; of flows, their mean date
    weighted by present value. The two agree for fixed flows."""

    def bonds(shift: float) -> float:
        years = np.arange(1.0, int(case.curve.last_maturity) + 1)
        curve = Curve(years, case.curve.price(years) * np.exp(-shift * years))
        central = case.drivers.central(curve, case.insurer.terms)
        return sum(float(Portfolio(fund.assets, central).bonds.market[0]) for fund in case.funds.values())

    def weighted(chosen: pd.DataFrame) -> tuple[float, float]:
        return chosen["present_value"].sum(), chosen["present_value"] @ chosen["time"]

    slope, euro = (bonds(-_STEP) - bonds(_STEP)) / (2 * _STEP), flows[flows["support"] == "euro"]
    rows = {
        "bonds": (bonds(0.0), slope),
        "euro_assets": (sum(f.market_value - f.unit_linked_reserves for f in case.funds.values()), slope),
        "euro_best_estimate": weighted(euro),
        "euro_guaranteed": weighted(euro[euro["kind"] == "guaranteed"]),
        "best_estimate": weighted(flows),
    }
    table = [(value, product / value if value > 0 else None) for value, product in rows.values()]
    return pd.DataFrame(table, pd.Index(list(rows), name="item"), ["value", "duration"], dtype="Float64")
