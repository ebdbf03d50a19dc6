"""The table of what hedges are expected to pay in each year is read and checked."""

import datetime
from collections import Counter
from dataclasses import replace

import numpy as np

from alm.tables import Field, TableSource, open_table
from alm.tables.reading import Reading
from assets.hedges.terms import Hedge

_FIELDS = (
    Field("id", "text", aliases="identifiant,name,nom,reference,référence"),
    Field("year", "whole", 1, 60, "année"),
    Field("amount", "amount", -1e13, 1e13, "montant"),
)


def with_expected_payments(
    contracts: tuple[Hedge, ...], source: TableSource, date: datetime.date | None, reading: Reading
) -> tuple[Hedge, ...]:
    """Give each hedge that the table lists its expected payments. It must then list all of that hedge's years."""
    table = open_table(source.file, source, _FIELDS, "hedges.expected_payments", reading, "", date=date)
    (labels, places), years, amounts = table.labels("id"), table.numbers("year"), table.numbers("amount")
    table.faults.raise_any()
    ids = np.array(labels)[places]
    with_factor = [hedge.id for hedge in contracts if hedge.payoff_factor is not None]
    table.flag(
        ~np.isin(ids, with_factor), "id", "expected the id of a hedge that has a payoff_factor in hedges.file"
    )
    counts = Counter(zip(ids, years, strict=True))
    repeated = np.array([counts[pair] > 1 for pair in zip(ids, years, strict=True)])
    table.flag(repeated, "year", "expected each year once for a hedge")
    result = []
    for hedge in contracts:
        if (rows := ids == hedge.id).any():
            listed, dates = (
                dict(zip(years[rows].tolist(), amounts[rows].tolist(), strict=True)),
                hedge.payment_dates,
            )
            if listed.keys() == set(dates):
                hedge = replace(hedge, expected_payments=tuple(listed[year] for year in dates))
            else:
                when = f"each year from {dates[0]} to {dates[-1]}" if len(dates) > 1 else f"year {dates[0]}"
                table.flag(rows, "year", f"expected a row for {when}, when {hedge.id} pays, and for no other")
        result.append(hedge)
    table.finish()
    return tuple(result)
