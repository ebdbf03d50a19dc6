"""The value of each annuity at the prices of its weights: the rows of the annuity table, and what savers will buy."""

from dataclasses import replace

import numpy as np

from alm.assembly.funds import FundInputs
from alm.projection.annuity_prices import FIELDS, annuity_sources
from alm.projection.fund import Fund
from esg.arrays import Floats
from liabilities.annuity_book import WITH_PROFITS, AnnuityBook
from liabilities.contracts import Savings
from liabilities.retirement import _left_at_term, annuities_bought, retiring_rows
from liabilities.stress import Stress
from model_points.annuities import annuity_factors, price_annuities
from model_points.grouping import distinct_rows


def annuity_book(inputs: FundInputs) -> AnnuityBook | None:
    """Return the fund's annuities. Their table has no row if the fund has only retirement savings."""
    return next((line for line in inputs.other_lines.values() if isinstance(line, AnnuityBook)), None)


def has_annuity_rows(inputs: FundInputs) -> bool:
    book = annuity_book(inputs)
    return book is not None and len(book.rows) > 0


def value_table(fund: Fund, book: AnnuityBook, prices: Floats, stress: Stress | None) -> Floats:
    """Return the figures of `prices` for each row of the annuity table, with any `stress` on all their lives."""
    values = np.zeros((len(prices), len(book.rows)))
    for name, _, sources in annuity_sources(fund):
        chosen = book.with_profits == (name == WITH_PROFITS)
        if not chosen.any():
            continue
        rows = book.rows.take(chosen)
        values[:, chosen] = price_annuities(
            rows,
            book.booked_ratio[chosen],
            book.tables.deaths(rows, stress, None),
            book.tables.on(book.tables.reserving, rows),
            group=distinct_rows(rows.product, rows.technical_rate, rows.loading, rows.profit_share)[0],
            first_date=np.zeros(len(rows), dtype=np.int64),
            prices=prices[:, sources, :, :FIELDS],
        )
    return values


def value_purchases(
    fund: Fund, book: AnnuityBook, savings: Savings, prices: Floats, stress: Stress | None
) -> Floats:
    """Return the figures of `prices` for the annuity that each row of the policy table will buy.

    The paths of `savings` already bear any `stress`, which here goes on after retirement.
    """
    points, members, tables = savings.points, savings.members, book.tables
    retiring = retiring_rows(points, savings.products) & (points.term < fund.years)
    layers = np.flatnonzero(retiring[members.layers.row])
    if not layers.size:
        return np.zeros((len(prices), len(points)))
    row = members.layers.row[layers]
    bought = annuities_bought(points, row, savings.products)
    kept = np.array([1 - getattr(each.retirement, "conversion_loading", 0) for each in savings.products])
    price = (1 + bought.instalment_loading) * annuity_factors(bought, tables.on(tables.conversion, bought))
    on_table = np.divide(kept[bought.product], price, out=np.zeros_like(price), where=price > 0)
    guaranteed = points.column("annuity_per_euro")[row]
    reserve, policies = _left_at_term(savings, layers)
    annuity = reserve * np.where(guaranteed > 0, guaranteed, on_table)
    bought = replace(bought, annuity=annuity, policies=policies)

    _, cohorts, sources = next(annuity_sources(fund))  # Savers retire into the line with profits.
    source_of = np.zeros((len(fund.cohorts), fund.years + 1), dtype=np.int64)
    tranches = cohorts.tranches
    source_of[tranches.cohort, tranches.date] = np.arange(cohorts.first_tranche, cohorts.cohort.size)
    by_layer = price_annuities(
        bought,
        np.ones(len(bought)),
        tables.deaths(bought, stress and replace(stress, catastrophe=0.0), None),
        tables.on(tables.reserving, bought),
        group=source_of[members.keys.cohort[layers], points.term[row]],
        first_date=points.term[row],
        prices=prices[:, sources, :, :FIELDS],
    )
    return np.array([np.bincount(row, figure, len(points)) for figure in by_layer], dtype=float)
