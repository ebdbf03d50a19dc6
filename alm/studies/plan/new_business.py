"""New business is a policy table, which is scaled to each year's premiums and joins a fund at the year end."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.errors import InputError
from alm.inputs.liabilities.policies import read_policies
from alm.schema.liabilities import Liabilities
from alm.studies.plan.keys import NewBusiness
from alm.tables import TableOptions
from alm.tables.reading import Reading
from model_points.table import OPTIONAL_RANGES, SEXES, WHOLE_LIFE, ModelPoints

# These columns are totals for a row, and so follow the volume.
_TOTALS = ("policies", "reserve", "unit_linked_reserve", "death_floor", "premium")
_AS_READ = (
    "age",
    "seniority",
    "policies",
    "reserve",
    "profit_share",
    "loading",
    "commission",
    "unit_cost",
    "temporary_rate",
    "temporary_years",
)
_EMPTY_IF_NIL = ("retirement_age", "annuity_per_euro")  # the product's then applies
_MAY_BE_EMPTY = ("id", "term", "last_expected_rate", *_EMPTY_IF_NIL)


@dataclass(frozen=True, eq=False)
class Sale:
    """What one line of new business brings in one year. `rows` hold the premiums net of their loading."""

    fund: str
    rows: pd.DataFrame
    premiums: float
    loadings: float
    acquisition_costs: float

    @property
    def euro_reserves(self) -> float:
        return float(self.rows["reserve"].sum())

    @property
    def unit_linked_reserves(self) -> float:
        return float(np.sum(self.rows.get("unit_linked_reserve", 0.0)))


@dataclass(frozen=True, eq=False)
class Offer:
    """One line of new business. Its `rows` are scaled to a reserve of one euro in all."""

    keys: NewBusiness
    fund: str
    rows: pd.DataFrame

    def sold(self, premiums: float, price_index: float) -> Sale:
        """Return the contracts that these premiums buy. Their unit costs have grown by `price_index` since date 0."""
        loadings = self.keys.premium_loading * premiums
        totals = {name: self.rows[name] * (premiums - loadings) for name in _TOTALS if name in self.rows}
        rows = self.rows.assign(**totals, unit_cost=self.rows["unit_cost"] * price_index)
        return Sale(self.fund, rows, premiums, loadings, self.keys.acquisition_costs * premiums)


def read_offer(study: Study, name: str, keys: NewBusiness, fund: str, reading: Reading) -> Offer:
    """Read the table of one line of new business, with the reader of any policy table."""
    key, inner = f"plan.new_business.{name}", Reading(study.path)
    at_issue = {"seniority": 0, "last_credited_rate": 0}
    table = keys.file if keys.rows is None else pd.DataFrame([at_issue | row for row in keys.rows])
    options = {option: getattr(keys, option) for option in TableOptions.model_fields}
    source = Liabilities.model_construct(model_points=table, **options)
    read = inner.attempt(read_policies, source, study.settings.valuation.date, inner)

    def renamed(text: str) -> str:
        own = f"{key}.{'file' if keys.rows is None else 'rows'}"
        return text.replace("liabilities.model_points", own).replace("liabilities.", f"{key}.")

    reading.warnings += map(renamed, inner.warnings)
    reading.tables += inner.tables
    if inner.problems or read is None:
        raise InputError(
            replace(
                each,
                file=renamed(each.file),
                message=renamed(each.message),
                key=each.key and renamed(each.key),
            )
            for each in inner.problems
        )
    rows = _columns(read.exact)
    if not (reserves := read.exact.reserve.sum() + read.exact.column("unit_linked_reserve").sum()) > 0:
        raise InputError(
            reading.about(key, "its rows hold no reserve, so premiums cannot be shared among them")
        )
    settings = study.fund_settings[fund]
    if settings.liabilities is None:
        raise InputError(reading.about(key, "its fund has no savings; expected one that has [liabilities]"))
    if "unit_linked_reserve" in rows and settings.unit_linked is None:
        raise InputError(reading.about(key, "its rows have units, so its fund needs a section [unit_linked]"))
    return Offer(keys, fund, rows.assign(**{name: rows[name] / reserves for name in _TOTALS if name in rows}))


def _columns(points: ModelPoints) -> pd.DataFrame:
    """Return checked model points under the column names of a rolled table."""
    columns: dict[str, Any] = {
        "product": np.array(points.products)[points.product],
        "sex": np.array(SEXES)[points.sex],
        "term": np.where(points.term == WHOLE_LIFE, np.nan, points.term),
        "net_guaranteed_rate": points.guaranteed_rate,
        **{name: getattr(points, name) for name in _AS_READ},
    }
    for name in OPTIONAL_RANGES.keys() - {"last_expected_rate"}:
        if (values := getattr(points, name)) is not None:
            columns[name] = np.where(values > 0, values, np.nan) if name in _EMPTY_IF_NIL else values
    return pd.DataFrame(columns)


def joined(in_force: pd.DataFrame, sale: Sale, label: str, year: int, average_rate: float) -> pd.DataFrame:
    """Return the policy table with the contracts that are sold at the end of the calendar `year`.

    They have been credited nothing yet, so their lapses start from their product's last rate, or else from the
    fund's `average_rate`. `label` makes their ids.
    """
    by_product = in_force.assign(interest=in_force["reserve"] * in_force["last_credited_rate"])
    totals = by_product.groupby("product")[["interest", "reserve"]].sum()
    rates = (
        sale.rows["product"].map(totals["interest"] / totals["reserve"]).astype(float).fillna(average_rate)
    )
    new = sale.rows.assign(generation=year - sale.rows["age"], last_credited_rate=rates)
    if "id" in in_force:
        new["id"] = [f"{label} {year} {row + 1}" for row in range(len(new))]
    table = pd.concat([in_force, new], ignore_index=True)
    units = table.get("unit_linked_reserve", 0.0)
    neutral = {
        "lapse_age": table["age"],
        "lapse_seniority": table["seniority"],
        "policies_unit_share": (units / (units + table["reserve"])).fillna(0.0),
    }
    gaps = [name for name in table if name not in _MAY_BE_EMPTY and table[name].isna().any()]
    return table.assign(**{name: table[name].fillna(neutral.get(name, 0.0)) for name in gaps})
