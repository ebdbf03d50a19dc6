"""An invented fund with credit and inflation, and its scenarios as tables to edit."""

import numpy as np
import pandas as pd

import alm
from tests.closings import BONDS, closing
from tests.studies import MATRIX, load

RATINGS = ("AA", "BBB", "B")
CREDIT = {
    "matrix": "matrix.csv",
    "recovery": 0.4,
    "parameters": {"alpha": 0.3, "mu": 1.5, "sigma": 0.7, "pi0": 2.5},
}
INFLATION = {"rate": 0.02, "volatility": 0.01, "mean_reversion": 0.3}
LINKED = BONDS[0] | {"nominal": 3e5, "market_value": 3.3e5, "book_value": 3e5, "coupon": 0.01, "term": 9}


def fund(folder, count=16, **keys):
    """It holds a BBB bond and an index-linked one, and buys BBB bonds. Its horizon is 12 years."""
    bonds = [*(bond | {"kind": "fixed"} for bond in BONDS), LINKED | {"kind": "inflation"}]
    bought = [{"term": 8, "weight": 0.5}, {"term": 6, "rating": "BBB", "weight": 0.5}]
    usual = {"credit": CREDIT, "inflation": INFLATION, "expenses__inflation": "index"}
    closing(folder, bonds=bonds, scenarios={"count": count}, strategy__reinvestment=bought, **usual | keys)
    pd.DataFrame(MATRIX).to_csv(folder / "matrix.csv", index=False)
    return folder


def table_of(folder, spread_terms=(), **keys):
    """The table that `alm scenarios` writes, with the generator's spreads at `spread_terms` too."""
    study = load(folder, **keys)
    alm.scenarios(study, out=folder / "out")
    table = pd.read_csv(folder / "out/scenarios.csv")
    years, spreads = int(table.year.max()) + 1, {}
    credit = study.scenarios.block(0, int(table.scenario.max()), [1] * years).credit
    payout = np.array([credit.payout(year, max(spread_terms, default=1)) for year in range(years)])
    for place, rating in enumerate(RATINGS):
        for term in spread_terms:
            spreads[f"spread_{rating}_{term}"] = -np.log(payout[:, place, term - 1]).T.ravel() / term
    return pd.concat([table, pd.DataFrame(spreads)], axis=1)


def with_defaults_times(table, share):
    """The defaults that are taken away keep their rating."""
    table = table.copy()
    for rating in RATINGS:
        table[f"transition_{rating}_{rating}"] += (1 - share) * table[f"transition_{rating}_D"]
        table[f"transition_{rating}_D"] *= share
    return table


def on_table(folder, table, **keys):
    table.to_csv(folder / "table.csv", index=False)
    return load(folder, **{"scenarios__file": "table.csv"} | keys)
