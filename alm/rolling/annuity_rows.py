"""The annuity table at a later date: its own rows, and the annuities that savers have bought on the way.

A row stands for many lives. So it becomes one row for each state that its two lives may be in, with that state's
share of its annuity and of its policies.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alm.assembly.funds import FundInputs, annuity_book
from alm.projection.lines.annuities import Annuities, AnnuitiesWithoutProfits
from alm.projection.state import State
from alm.rolling.contracts import check_total, identifiers, labels
from liabilities.annuity_book import AnnuityBook
from liabilities.annuity_tables import AnnuityTables
from liabilities.contracts import Savings
from liabilities.retirement import distinct_savers, purchases, retiring_rows
from model_points.annuities import AnnuityRows, annuity_factors
from model_points.table import SEXES, Floats, Integers

_BOTH, _FIRST_ALONE, _SURVIVOR, _NEITHER = range(4)
_ID_SUFFIXES = ("", " (second life died)", " (survivor)", " (estate)")
_AMOUNTS = ("policies", "annuity", "reserve")
_PLAIN = (
    "policies",
    "annuity",
    "reversion",
    "deferral",
    "guaranteed_years",
    "technical_rate",
    "instalment_loading",
    "profit_share",
    "loading",
    "commission",
    "unit_cost",
)


@dataclass(frozen=True, eq=False)
class _Annuities:
    """Annuities as they stood `years` ago, but revalued to today. Each array has one value for each row."""

    rows: AnnuityRows
    years: Integers
    ids: Any
    booked_ratio: Floats
    last_credited_rate: Floats
    with_profits: NDArray[np.bool_]
    revisable: NDArray[np.bool_]
    # The reserve that has just bought the annuity, which is booked until the next year end; otherwise NaN.
    just_converted: Floats


def annuity_table(
    inputs: FundInputs, savings: Savings, state: State, tolerance: float
) -> pd.DataFrame | None:
    """Return the annuities that are in force at the state's date, if there are any."""
    if (book := annuity_book(inputs)) is None:
        return None
    found = (_of_the_table(book, state), _bought(inputs, savings, book.tables, state))
    parts = [_by_state(each, book, tolerance) for each in found if each]
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame({"reserve": []})
    lines = (state.lines.get(kind) for kind in (Annuities, AnnuitiesWithoutProfits))
    projected = sum(float(np.sum(line.euro_reserves)) for line in lines if line)
    check_total("annuity reserves", table["reserve"].sum(), projected, state.fund.market_value)
    if table.empty:
        return None
    table["unit_cost"] *= state.price_index[0]
    return _merged(table).dropna(axis="columns", how="all")


def _of_the_table(book: AnnuityBook, state: State) -> _Annuities | None:
    rows, shares = book.rows, book.with_profits
    if not len(rows):
        return None
    revaluation, rates = np.ones(len(rows)), rows.technical_rate.copy()
    if shares.any():
        line = state.line(Annuities)
        cohort, _ = rows.take(shares).cohorts()
        revaluation[shares], rates[shares] = (
            line.factors.revaluation[cohort, 0],
            line.credited_rates[cohort, 0],
        )
    return _Annuities(
        rows=replace(rows, annuity=rows.annuity * revaluation),
        years=np.full(len(rows), state.date),
        ids=identifiers(book.identifiers, np.arange(len(rows))),
        booked_ratio=book.booked_ratio,
        last_credited_rate=rates,
        with_profits=shares,
        revisable=book.revisable,
        just_converted=np.full(len(rows), np.nan),
    )


def _bought(inputs: FundInputs, savings: Savings, tables: AnnuityTables, state: State) -> _Annuities | None:
    """Return one annuity for each row of the policy table that has retired."""
    assert inputs.policies
    points, members = savings.points, savings.members
    retired = retiring_rows(points, savings.products) & (points.term <= state.date)
    layers = np.flatnonzero(retired[members.layers.row])
    if not layers.size:
        return None
    line, row = state.line(Annuities), members.layers.row[layers]
    tranches, factors = line.cohorts.tranches, line.factors
    # The tranches are in the order of their savings cohorts, then of their dates.
    dates = state.fund.years + 1
    source = line.cohorts.first_tranche + np.searchsorted(
        tranches.cohort * dates + tranches.date, members.keys.cohort[layers] * dates + points.term[row]
    )
    cohort = line.cohorts.cohort[source]
    amounts = factors.amounts[source, 0] * factors.revaluation[cohort, 0]
    group, member = distinct_savers(points, row, row)
    bought, reserve = purchases(savings, tables, layers, group, member, amounts, factors.policies[source, 0])
    saver = row[member]
    years = state.date - points.term[saver]
    return _Annuities(
        # A mean over one saver's layers would only add rounding.
        rows=replace(bought, commission=points.commission[saver], unit_cost=points.unit_cost[saver]),
        years=years,
        ids=identifiers(inputs.policies.identifiers, saver),
        booked_ratio=np.ones(saver.size),
        last_credited_rate=line.credited_rates[cohort[member], 0],
        with_profits=np.ones(saver.size, dtype=bool),
        revisable=np.zeros(saver.size, dtype=bool),
        just_converted=np.where(years == 0, reserve, np.nan),
    )


def _chances(rows: AnnuityRows, years: Integers, tables: AnnuityTables) -> Floats:
    """Return the share of each row that is in each state after `years`, as [row, state]."""
    deaths = tables.deaths(rows, None, None)
    alive = np.cumprod(np.hstack([np.ones((len(deaths.rates), 1)), 1 - deaths.rates]), axis=1)
    first_path, second_path = deaths.path.reshape(2, -1)
    years = np.minimum(years, deaths.rates.shape[1])
    first = alive[first_path, years] * ~rows.is_survivor
    second = alive[second_path, years] * (rows.reversion > 0)
    # A death during the deferral ends the contract. A later one leaves the reversion and the guaranteed years.
    died_in_payment = alive[first_path, np.minimum(years, rows.deferral)] - first
    is_guaranteed = years < rows.deferral + rows.guaranteed_years
    return np.column_stack(
        [
            first * second,
            first * (1 - second),
            died_in_payment * second,
            died_in_payment * (1 - second) * is_guaranteed,
        ]
    )


def _older(rows: AnnuityRows, years: Integers, lives: Integers, chance: Floats) -> AnnuityRows:
    """Return the `chance` of each row, `years` later, whose lives are in the state `lives`."""
    has_second = (lives == _BOTH) | (lives == _SURVIVOR)
    rows = replace(rows, age=rows.age + years, second_age=rows.second_age + years)
    people: dict[str, Any] = {}
    for name in ("sex", "age", "generation"):
        first, second = getattr(rows, name), getattr(rows, f"second_{name}")
        people[name] = np.where(lives == _SURVIVOR, second, first)
        people[f"second_{name}"] = np.where(has_second, second, first)
    return replace(
        rows,
        **people,
        is_survivor=lives >= _SURVIVOR,
        policies=rows.policies * chance,
        annuity=rows.annuity * chance,
        reversion=rows.reversion * has_second,
        deferral=np.maximum(rows.deferral - years, 0),
        guaranteed_years=np.clip(rows.deferral + rows.guaranteed_years - years, 0, rows.guaranteed_years),
    )


def _by_state(annuities: _Annuities, book: AnnuityBook, tolerance: float) -> pd.DataFrame:
    """Return the rows of the rolled table that these annuities make."""
    before, tables = annuities.rows, book.tables
    chances = _chances(before, annuities.years, tables)
    row, lives = np.nonzero(chances * (before.annuity + before.policies)[:, None] > 0)
    rows = _older(before.take(row), annuities.years[row], lives, chances[row, lives])
    computed = (
        rows.annuity
        * (1 + rows.instalment_loading)
        * annuity_factors(rows, tables.on(tables.reserving, rows))
    )
    ratio, converted = annuities.booked_ratio[row], annuities.just_converted[row]
    is_new = ~np.isnan(converted)
    # These rows cannot be reconciled with the reserving table, so they state the ratio that they run off at.
    states_ratio = (
        is_new | (np.abs(ratio - 1) > tolerance) | (computed <= 0) | tables.outlives_reserving(rows)
    )

    # The state that a row began in keeps the row's id.
    began_in = np.where(before.reversion > 0, _BOTH, _FIRST_ALONE) + before.is_survivor * 2
    ids = annuities.ids.take(row).reset_index(drop=True)
    has_moved = (lives != began_in[row]) & ids.notna().to_numpy()
    if has_moved.any():
        plain = ids[has_moved]
        for suffix in _ID_SUFFIXES[1:]:
            plain = plain.str.removesuffix(suffix)
        ids[has_moved] = plain + labels(_ID_SUFFIXES, lives[has_moved])
    columns = {
        "id": ids,
        "product": labels(book.products, rows.product),
        "status": labels(("annuitant", "annuitant", "survivor", "estate"), lives),
        **_life(rows, "", ~rows.is_survivor),
        **_life(rows, "second_", rows.reversion > 0),
        **{name: getattr(rows, name) for name in _PLAIN},
        "frequency": np.rint(1 / np.abs(2 * rows.paid_at_start - 1)).astype(np.int64),
        "timing": labels(("arrears", "advance"), (rows.paid_at_start > 0.5).astype(np.int64)),
        "reserve": np.where(is_new, converted, ratio * computed),
        "booked_ratio": np.where(states_ratio, ratio, np.nan),
        "last_credited_rate": annuities.last_credited_rate[row],
        "with_profits": labels(("false", "true"), annuities.with_profits[row].astype(np.int64)),
        "revisable": labels(("false", "true"), annuities.revisable[row].astype(np.int64)),
    }
    return pd.DataFrame(columns, copy=False)


def _life(rows: AnnuityRows, prefix: str, is_alive: NDArray[np.bool_]) -> dict[str, Any]:
    """Return the columns of one life, which are empty where the row does not have it."""
    sex, age, generation = (f"{prefix}{name}" for name in ("sex", "age", "generation"))
    return {
        sex: labels(SEXES, np.where(is_alive, getattr(rows, sex), -1)),
        **{name: np.where(is_alive, getattr(rows, name), np.nan) for name in (age, generation)},
    }


def _merged(table: pd.DataFrame) -> pd.DataFrame:
    """Add up the rows that have the same id and terms, which an earlier roll has brought to the same state."""
    repeated = table["id"].duplicated(keep=False) & table["id"].notna()
    if not repeated.any():
        return table
    terms = [name for name in table.columns if name not in _AMOUNTS]
    groups = table[repeated].groupby(terms, dropna=False, sort=False)
    table.loc[repeated, list(_AMOUNTS)] = groups[list(_AMOUNTS)].transform("sum")
    return table.drop(index=table.index[repeated][groups.cumcount() > 0]).reset_index(drop=True)
