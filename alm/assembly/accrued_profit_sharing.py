"""Between two financial year ends, the interest and profit sharing accrued so far join the reserves or the PPB."""

from dataclasses import replace

import numpy as np

from alm.inputs.fund_tables import FundTables
from alm.schema.settings import Settings
from alm.tables.reading import Reading
from liabilities.annuity_book import AnnuityBook

_KEY = "balance_sheet.accrued_profit_sharing"
_USUAL_SHARE = (
    1e-6,
    0.1,
)  # of the reserves; outside these bounds, the amount is likely to be in another unit


def with_accrued_profit_sharing(
    settings: Settings, tables: FundTables, reading: Reading
) -> tuple[FundTables, dict[str, float]]:
    """Return the tables with the accrued amount in them, and what it adds to each control total."""
    sheet = settings.balance_sheet
    if not (reading.sound("balance_sheet", "valuation.date") and tables.policies and tables.ppb):
        return tables, {}
    savings = float(tables.policies.points.reserve.sum())
    annuities = sum(line.last_crediting[0] for line in tables.other_lines.values())
    amount, reserves = sheet.accrued_profit_sharing, savings + annuities
    date = settings.valuation.date
    if amount is None and reserves > 0 and (year_end := sheet.last_year_end(date)) != date:
        reading.warnings.append(
            f"the valuation date is {(date - year_end).days} days after the financial year end of {year_end}, and "
            f"{_KEY} is missing: the interest and profit sharing accrued since then count as the shareholders'. "
            "State that amount, or 0 if the reserves already include it. If the financial year ends on another "
            "day, state balance_sheet.financial_year_end"
        )
    if not amount:
        return tables, {}
    if amount > reserves:
        message = f"expected at most the reserves that share in profits, which are {reserves:,.2f}"
        reading.problems.append(reading.about(_KEY, message, amount))
        return tables, {}
    share = amount / reserves
    if not _USUAL_SHARE[0] <= share <= _USUAL_SHARE[1]:
        reading.warnings.append(
            f"{_KEY} is {amount:,.2f}, for reserves of {reserves:,.0f}; check that it is an amount in euros"
        )
    if sheet.accrued_to == "ppb":
        reading.remarks.append(
            f"Accrued profit sharing of {amount:,.2f} is added to the PPB's newest vintage"
        )
        return replace(tables, ppb=(*tables.ppb[:-1], tables.ppb[-1] + amount)), {"ppb": amount}
    reading.remarks.append(
        f"Accrued profit sharing of {amount:,.2f} is credited at date 0, which adds {share:.3%} to the reserves"
    )
    return _credited(tables, share), {"reserves": share * savings, "annuity_reserves": share * annuities}


def _credited(tables: FundTables, share: float) -> FundTables:
    """Raise every euro reserve that shares in profits by the same `share`."""
    policies = tables.policies
    assert policies
    points, exact = (
        replace(rows, reserve=(1 + share) * rows.reserve) for rows in (policies.points, policies.exact)
    )
    other_lines = {
        name: _revalued(line, share) if isinstance(line, AnnuityBook) else line
        for name, line in tables.other_lines.items()
    }
    return replace(tables, policies=replace(policies, points=points, exact=exact), other_lines=other_lines)


def _revalued(book: AnnuityBook, share: float) -> AnnuityBook:
    """An annuity is credited by a revaluation, which raises its instalments and its reserve alike."""
    factor = np.where(book.with_profits, 1 + share, 1.0)
    return replace(
        book,
        rows=replace(book.rows, annuity=factor * book.rows.annuity),
        reserve=factor * book.reserve,
        computed_reserve=factor * book.computed_reserve,
    )
