"""The annuity table meets its mortality tables, and becomes the fund's book of annuities."""

import datetime
from dataclasses import replace

import numpy as np

from alm.inputs.liabilities.annuities import AnnuityFile, read_annuity_table
from alm.inputs.liabilities.annuity_checks import annuity_warnings, cohort_warnings, reconcile
from alm.inputs.liabilities.annuity_lives import check_annuitants, check_savers, read_annuity_mortality
from alm.inputs.liabilities.idle_keys import check_annuity_keys
from alm.inputs.liabilities.policies import PolicyFile
from alm.schema.annuities import Annuities
from alm.schema.settings import Settings
from alm.tables import TableOptions, TableSource
from alm.tables.faults import Faults
from alm.tables.labels import respelt
from alm.tables.reading import Reading
from esg.arrays import Floats
from liabilities.annuity_book import AnnuityBook
from liabilities.annuity_tables import AnnuityTables
from model_points.annuities import AnnuityRows, annuity_factors


def read_annuities(
    settings: Settings, policies: PolicyFile | None, date: datetime.date, reading: Reading
) -> AnnuityBook | None:
    """Return the fund's annuities, and the tables on which its savers retire.

    The result is None if the fund has neither, or if they have faults, which are all left in `reading`.
    """
    keys, product_keys, before = settings.annuities, settings.products or {}, len(reading.problems)
    of_savings = policies.points.products if policies else ()
    table = _table(keys, date, reading) if keys else AnnuityFile.empty()
    if table:
        names = tuple(respelt(dict.fromkeys(table.products), [*of_savings, *product_keys]))
        table = replace(table, products=names)
    check_annuity_keys(settings, policies, table.products if table else None, reading)
    if keys is None:
        return None

    read = table or AnnuityFile.empty()
    products = tuple(dict.fromkeys([*of_savings, *read.products]))
    retiring = [name for name in of_savings if name in product_keys and product_keys[name].retirement]
    tables = read_annuity_mortality(keys, product_keys, products, {*read.products, *retiring}, reading)
    if tables is None or not reading.sound("annuities.generations_beyond_table"):
        return None
    if policies and retiring:
        reading.problems += check_savers(policies, product_keys, products, tables).problems

    number = np.array([products.index(name) for name in read.products], dtype=np.int64)
    rows = replace(read.rows, product=number[read.rows.product])
    faults = Faults(read.faults.label, read.faults.rows)
    computed = _computed_reserves(rows, tables, read, faults)
    # A sensitivity or a step of a movement changes the reserving basis on purpose.
    if reading.from_study_file and reading.sound("annuities.tolerance"):
        is_whole = read.is_whole.copy()
        is_whole[read.rows.product[np.isnan(computed)]] = False
        reconcile(read, computed, is_whole, keys.tolerance, faults)
    reading.problems += faults.problems
    if len(reading.problems) > before or not reading.sound("annuities"):
        return None

    if len(rows):
        reading.warnings += annuity_warnings(read, computed, keys.tolerance)
        reading.warnings += cohort_warnings(read, settings.valuation.horizon if settings.valuation else 1)
    booked = np.where(np.isnan(read.reserve), computed, read.reserve)
    ratio = read.booked_ratio.copy()
    unstated = np.isnan(ratio)
    ratio[unstated] = booked[unstated] / computed[unstated] if keys.reconcile == "spread" else 1.0
    return AnnuityBook(
        products=products,
        tables=tables,
        rows=rows,
        reserve=booked,
        computed_reserve=computed,
        booked_ratio=ratio,
        last_credited_rate=read.last_credited_rate,
        with_profits=read.with_profits,
        revisable=read.revisable,
        row_numbers=faults.rows,
        identifiers=read.identifiers,
    )


def _table(keys: Annuities, date: datetime.date, reading: Reading) -> AnnuityFile | None:
    """Read the annuity table, or return None if it cannot be. A fund with no file gets one with no row."""
    if keys.file is None:
        return AnnuityFile.empty()
    options = {name: getattr(keys, name) for name in TableOptions.model_fields}
    return reading.attempt(
        read_annuity_table, TableSource.model_construct(file=keys.file, **options), date, keys.rolled, reading
    )


def _computed_reserves(
    rows: AnnuityRows, tables: AnnuityTables, table: AnnuityFile, faults: Faults
) -> Floats:
    """Return each row's reserve on the reserving table, A W(0). A row that has none is flagged, and gets NaN."""
    if not len(rows):
        return np.zeros(0)
    is_reconciled = np.isnan(table.booked_ratio)
    covered = check_annuitants(rows, tables, faults, table.headers, is_reconciled)
    factors = annuity_factors(rows, tables.on(tables.reserving, rows))
    computed = np.where(covered, rows.annuity * (1 + rows.instalment_loading) * factors, np.nan)
    worthless, is_deferred = (computed <= 0) & is_reconciled, rows.deferral > 0
    for chosen, name, values in (
        (is_deferred, "deferral", rows.deferral),
        (~is_deferred & ~rows.is_survivor, "age", rows.age),
        (rows.is_survivor, "second_age", rows.second_age),
    ):
        expected = "expected fewer years, since the reserving table leaves this row nothing to pay"
        faults.flag(worthless & chosen, table.headers[name], values.__getitem__, expected)
    return np.where(worthless, np.nan, computed)
