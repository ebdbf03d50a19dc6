"""The value of each annuity at the prices of its weights: the rows of the annuity table, and what savers will buy."""

from dataclasses import replace

import numpy as np

from alm.assembly.funds import FundInputs, annuity_book
from alm.projection.annuity_prices import FIELDS, annuity_sources
from alm.projection.fund import Fund
from esg.arrays import Floats
from liabilities.annuity_book import WITH_PROFITS, AnnuityBook
from liabilities.contracts import Savings
from liabilities.retirement import purchases, retiring_rows
from liabilities.stress import Stress
from model_points.annuities import price_annuities
from model_points.grouping import distinct_rows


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
    row, each_alone = members.layers.row[layers], np.arange(layers.size)
    bought, _ = purchases(savings, tables, layers, group=each_alone, member=each_alone)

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
