"""The expected cash flows of the best estimate, by date, support and kind."""

import numpy as np
import pandas as pd

from alm.errors import IdentityError
from alm.projection.cash_flows import COLUMNS, KINDS, TIMINGS
from alm.projection.identities import TOLERANCE
from alm.projection.outcome import Outcome
from alm.valuation.case import Case

ANNUITY_SHARE = "annuity_share"


def expected_flows(case: Case, outcome: Outcome) -> pd.DataFrame:
    """Tabulate the expected flows. An `amount` is the mean deflated flow divided by the curve's `discount`, so that
    discounting it gives back the best estimate before surplus funds. Inflows are negative.

    The table's `attrs[ANNUITY_SHARE]` is the share of the with-profit best estimate that is the annuity table's.
    """
    paths = outcome.paths.best_estimate + case.insurer.surplus_funds
    assert outcome.sums.cash_flows is not None
    values = outcome.sums.cash_flows / paths.size * np.reshape(list(KINDS.values()), (-1, 1, 1))
    if not abs(values.sum() - paths.mean()) <= TOLERANCE * case.insurer.market_value:
        raise IdentityError(f"the yearly flows are worth {values.sum():,.2f}, and the BE {paths.mean():,.2f}")
    years = np.arange(1, values.shape[-1] + 1)
    index = pd.MultiIndex.from_product(
        [years, COLUMNS, list(KINDS), list(TIMINGS)], names=["year", "support", "kind", "timing"]
    )
    table = pd.DataFrame({"present_value": np.moveaxis(values, -1, 0).ravel()}, index).reset_index()
    table["time"] = table["year"] - 1 + table["timing"].map(TIMINGS)
    table["discount"] = case.curve.price(table["time"])
    table["amount"] = table["present_value"] / table["discount"]
    columns = ["year", "time", "support", "kind", "amount", "discount", "present_value"]
    table = table.loc[table["present_value"] != 0, columns].reset_index(drop=True)
    whole, annuities = outcome.paths.with_profits.sum(), outcome.paths.with_profit_annuities.sum()
    table.attrs[ANNUITY_SHARE] = float(annuities / whole) if whole else 0.0
    return table


def liability_flows(flows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the flows of each liability that has a duration. The euro fund backs annuities without profits too."""
    euro = flows[flows["support"] != "unit_linked"]
    return {
        "euro_best_estimate": euro,
        "euro_guaranteed": euro[euro["kind"] == "guaranteed"],
        "best_estimate": flows,
    }


def mean_terms(flows: pd.DataFrame) -> pd.DataFrame:
    """Return the mean date of the liabilities' flows, weighted by present value. Unlike a duration, it is not a
    sensitivity to rates."""

    def mean_term(part: pd.DataFrame) -> float | None:
        value = part["present_value"].sum()
        return part["present_value"] @ part["time"] / value if value > 0 else None

    mean_dates = {name: mean_term(part) for name, part in liability_flows(flows).items()}
    return pd.Series(mean_dates, dtype="Float64").rename_axis("item").to_frame("mean_term")
