"""Credit spreads or yields are read, by rating and term."""

from dataclasses import dataclass

import numpy as np

from alm.inputs.column_contents import statement_of
from alm.inputs.curves.wording import COMPOUNDING, QUOTES, as_annual
from alm.inputs.market.transition_matrix import DEFAULT, credit_state
from alm.limits import MAX_TERM
from alm.tables import Field, Table, TableSource, open_table
from alm.tables.idle_keys import flag_unread_options
from alm.tables.names import listing, squash
from alm.tables.phrases import statement
from alm.tables.reading import Reading
from alm.tables.reuse import read_once
from alm.tables.years import read_years, years_in
from esg.arrays import Floats, Integers

_SPREAD = Field("spread", "rate", -0.02, 0.5, "spreads", required=False)
_FIELDS = (
    Field("rating", "text", aliases="grade,issuer,notation,cqs"),
    Field("term", "years", 0, MAX_TERM, "maturity,maturité,tenor", required=False, positive=True),
    _SPREAD,
    Field("yield", "rate", -0.03, 0.5, "yields,rendement", required=False),
)
_FIGURES = {"spread": "spreads?|ltas", "yield": "yields?|rendements?"}


@dataclass(frozen=True, eq=False)
class SpreadTable:
    """This holds a spread or an annual yield for each rating and term, and NaN where there is none."""

    table: Table
    rating: Integers
    term: Floats
    figures: Floats
    are_yields: bool


@read_once
def read_spreads(keys: TableSource, ratings: tuple[str, ...], reading: Reading) -> SpreadTable:
    table = open_table(keys.file, keys, _FIELDS, "credit.spreads", reading)
    rating = _ratings(table, ratings)
    wide = {at: years for at in table.free_columns() if (years := years_in(table.header.names[at])) >= 0}
    if wide and not any(map(table.has, ("term", "spread", "yield"))):
        if not all(0 < years <= MAX_TERM for years in wide.values()):
            table.faults.add(f"expected columns headed by terms above 0, up to {MAX_TERM} years")
        spread = np.ravel([table.numbers_at(at, _SPREAD, blank=True) for at in wide])
        rating, term = np.tile(rating, len(wide)), np.repeat(list(wide.values()), len(table))
        stated = statement(table, min(wide), _FIGURES)
        if stated and stated.meaning == "yield":
            table.faults.add(
                f'it says "{stated.text}", but a column for each term is read as spreads; expected columns rating, '
                "term and yield"
            )
        flag_unread_options(table, _SPREAD.name)
        kind = "spread"
    else:
        kind = table.one_of("spread", "yield")
        term, spread = read_years(table, "term"), table.numbers(kind)
        if kind == "yield":
            table.faults.raise_any()
            spread = _annual_yields(table, spread, term)
        flag_unread_options(table)
    if np.isnan(spread).all() and not table.faults.problems:
        table.faults.add("expected at least one spread")
    table.finish()
    return SpreadTable(table, rating, term, spread, kind == "yield")


def _annual_yields(table: Table, yields: Floats, term: Floats) -> Floats:
    kind = statement_of(table, "yield", QUOTES)
    if kind and kind.meaning in ("swap_rate", "forward") and not kind.in_title:
        table.faults.add("expected zero-coupon yields, and not par or forward ones", kind.text)
    stated = statement_of(table, "yield", COMPOUNDING)
    return as_annual(yields, term, stated.meaning) if stated else yields


def _ratings(table: Table, ratings: tuple[str, ...]) -> Integers:
    """Return each row's place in `ratings`. Rows for default are dropped."""
    labels, index = table.labels("rating")
    table.faults.raise_any()
    if squash(table.title("rating")) == "grade" and all(label.isdecimal() for label in labels):
        ranks = dict(enumerate((*ratings, DEFAULT), 1))
        states = [ranks.get(int(label)) for label in labels]
        table.report.remarks.append(f"Grades count from 1 for {ratings[0]}, to {len(ranks)} for default")
    else:
        # EIOPA ends its labels with the credit quality step.
        states = [credit_state(label) or credit_state(label.rpartition("_")[2]) for label in labels]
    found = np.array([state or "" for state in states])[index]
    table.flag(~np.isin(found, [*ratings, DEFAULT]), "rating", f"expected one of {listing(ratings, 7)}")
    if (found == DEFAULT).all():
        table.faults.add("expected a rating other than default")
    table.faults.raise_any()
    if (found == DEFAULT).any():
        table.report.remarks.append(f"Skipped as default: row {listing(table.faults.rows[found == DEFAULT])}")
        table.keep(found != DEFAULT)
    return np.array([ratings.index(state) for state in found if state != DEFAULT])
