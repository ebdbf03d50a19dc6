"""S.12.01 and S.13.01 as tables, by the row and column codes of EIOPA's data point model 2.8.2.

`flows` are as `expected_flows` gives them: their present values add up to the best estimate before surplus funds.
"""

from collections.abc import Collection, Mapping
from itertools import product

import numpy as np
import pandas as pd

from alm.assembly.funds import FundInputs
from alm.projection.cash_flows import COLUMNS, KINDS, SUPPORTS
from alm.valuation.annuity_rows import has_annuity_rows
from alm.valuation.cash_flows import ANNUITY_SHARE
from esg.arrays import Floats
from liabilities.lapses import lapse_paths

# S.12.01. C0040 and C0050 are the units without and with guarantees, C0070 is the other life insurance
# without options or guarantees, and C0150 is the total.
LINES = {"euro": "C0020", "unit_linked": "C0030", "other_life": "C0060"}
_COLUMNS = ("C0020", "C0030", "C0040", "C0050", "C0060", "C0070", "C0150")
_OTHER_LIFE = ["C0060", "C0070"]
_BY_LINE = ("C0020", "C0030", "C0060", "C0150")
OPEN_CELLS = {
    "R0030": ("C0020", "C0040", "C0050", "C0070", "C0150"),
    **dict.fromkeys(("R0100", "R0200", "R0220"), _BY_LINE),
    "R0230": ("C0030", "C0060", "C0150"),
    **dict.fromkeys(("R0240", "R0250"), ("C0020",)),
    **dict.fromkeys(("R0260", "R0270", "R0280", "R0300", "R0330", "R0340", "R0370"), _BY_LINE),
}
_KIND_ROWS = dict(zip(KINDS, ("R0240", "R0250", "R0260", "R0270", "R0280"), strict=True))

# S.13.01: each column's support and kind of flow, and each row's first and last year.
_FLOW_CODES = ("C0011", "C0015", "C0020", "C0030", "C0040", "C0051", "C0055", "C0060", "C0070", "C0080")
FLOW_COLUMNS = dict(zip(_FLOW_CODES, product(SUPPORTS, KINDS), strict=True))
_OTHER_LIFE_FLOWS = {"C0091": ("other_life", "guaranteed"), "C0100": ("other_life", "expenses")}
FLOW_ROWS: dict[str, tuple[int, int | None]] = {
    **{f"R{10 * year:04d}": (year, year) for year in range(1, 31)},
    "R0310": (31, 40),
    "R0320": (41, 50),
    "R0330": (51, None),
}


def has_other_life(flows: pd.DataFrame) -> bool:
    """Say whether there are annuities without profits. Their columns are left out of the templates otherwise."""
    return bool((flows["support"] == "other_life").any())


def flow_columns(flows: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """Return the support and the kind of flow of each column of S.13.01."""
    return FLOW_COLUMNS | (_OTHER_LIFE_FLOWS if has_other_life(flows) else {})


def surrender_values(inputs: FundInputs) -> Floats:
    """Return the reserves less the first year's surrender penalty or transfer fee, as [support, row]."""
    assert inputs.decrements
    points = inputs.points
    path, penalty = lapse_paths(inputs.decrements.penalty, points, 1)
    return np.array([points.reserve, points.column("unit_linked_reserve")]) * (1 - penalty[path, 0])


def _share_with_floor(funds: Collection[FundInputs]) -> float:
    """Return the share of the opening units that has a death floor."""
    unit_linked, floors = (
        np.concatenate([inputs.points.column(name) for inputs in funds])
        for name in ("unit_linked_reserve", "death_floor")
    )
    return float(unit_linked[floors > 0].sum() / unit_linked.sum()) if unit_linked.any() else 0.0


def _positive(flows: pd.DataFrame, column: str) -> pd.Series:
    """The templates show inflows as positive."""
    return flows[column] * flows["kind"].map(KINDS)


def technical_provisions(
    flows: pd.DataFrame,
    funds: Collection[FundInputs],
    *,
    death_floors: float,
    surplus_funds: float,
    volatility_adjustment: bool,
    risk_margin: Mapping[str, float] | None = None,
    without_adjustment: Mapping[str, float] | None = None,
    expected_profit: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """Compute S.12.01. A cell that is closed, or that the run does not give, is NA.

    The last three arguments are by support: the risk margin, the technical provisions without the volatility
    adjustment, and the expected profit in future premiums.
    """

    def in_order(amounts: Mapping[str, float]) -> Floats:
        return np.array([amounts.get(support, 0.0) for support in COLUMNS])

    def by_support(values: pd.Series) -> Floats:
        return np.array([values[flows["support"] == support].sum() for support in COLUMNS])

    rows = {
        code: by_support(_positive(flows, "present_value") * (flows["kind"] == kind))
        for kind, code in _KIND_ROWS.items()
    }
    rows["R0250"] = rows["R0250"] - [surplus_funds, 0.0, 0.0]
    rows["R0230"] = rows["R0240"] + rows["R0250"]
    best_estimate = rows["R0230"] + rows["R0260"] - rows["R0270"] - rows["R0280"]
    rows["R0030"] = best_estimate
    # Annuities have no surrender option. Retirement savings may be transferred, which counts as one.
    annuity_share = flows.attrs[ANNUITY_SHARE] if any(map(has_annuity_rows, funds)) else 0.0
    rows["R0220"] = best_estimate * [1 - annuity_share, 1.0, 0.0]
    rows["R0300"] = np.append(np.sum([surrender_values(inputs).sum(axis=1) for inputs in funds], axis=0), 0.0)
    if risk_margin is not None:
        rows["R0100"] = in_order(risk_margin)
        rows["R0200"] = best_estimate + rows["R0100"]
    if volatility_adjustment:
        rows["R0330"] = best_estimate
        if without_adjustment is not None:
            rows["R0340"] = in_order(without_adjustment)
    if expected_profit is not None:
        rows["R0370"] = in_order(expected_profit)
    elif not (flows["kind"] == "premiums").any():
        rows["R0370"] = np.zeros(len(COLUMNS))
    cells = {
        code: dict(zip(LINES.values(), by_line, strict=True)) | {"C0150": by_line.sum()}
        for code, by_line in rows.items()
    }
    with_guarantees = death_floors + _share_with_floor(funds) * (best_estimate[1] - death_floors)
    cells["R0030"] |= {"C0040": best_estimate[1] - with_guarantees, "C0050": with_guarantees}
    cells["R0030"]["C0070"] = best_estimate[2]
    table = [
        [cells[row][column] if row in cells and column in opened else None for column in _COLUMNS]
        for row, opened in OPEN_CELLS.items()
    ]
    frame = pd.DataFrame(table, list(OPEN_CELLS), list(_COLUMNS), dtype="Float64")
    return frame if has_other_life(flows) else frame.drop(columns=_OTHER_LIFE)


def _by_column(flows: pd.DataFrame) -> pd.DataFrame:
    amounts = _positive(flows, "amount")
    return pd.DataFrame(
        {
            code: amounts.where((flows["support"] == support) & (flows["kind"] == kind), 0.0)
            for code, (support, kind) in flow_columns(flows).items()
        }
    )


def projected_flows(flows: pd.DataFrame) -> pd.DataFrame:
    """Compute S.13.01, which holds the expected flows without discounting."""
    cells = _by_column(flows)
    rows = [cells[flows["year"].between(first, last or np.inf)].sum() for first, last in FLOW_ROWS.values()]
    return pd.DataFrame(rows, list(FLOW_ROWS))


def flows_to_best_estimate(flows: pd.DataFrame, surplus_funds: float) -> pd.DataFrame:
    """Reconcile S.13.01 with the best estimate. The rows are the flows by date, with their present values; then any
    `surplus_funds`, which are not a flow; then the `total`, whose present value is the best estimate."""
    cells = pd.concat([_by_column(flows), flows[["time", "amount", "present_value"]]], axis=1)
    dated = cells.groupby("time").sum()
    if surplus_funds:
        dated = pd.concat([dated, pd.DataFrame({"present_value": -surplus_funds}, ["surplus_funds"])])
    dated = pd.concat([dated, dated.sum().to_frame("total").T])
    return dated.assign(discount=dated.index.map(flows.groupby("time")["discount"].first().to_dict().get))
