"""The annuity table meets its mortality tables, and its booked reserves are reconciled with the computed ones."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alm.errors import InputError
from alm.inputs.liabilities.annuities import AnnuityFile, read_annuity_table
from alm.inputs.liabilities.policies import PolicyFile
from alm.inputs.mortality.sources import BySex, read_mortality
from alm.schema.annuities import Annuities
from alm.schema.settings import Settings
from alm.tables import TableOptions, TableSource
from alm.tables.faults import Faults
from alm.tables.labels import respelt, spelt_as
from alm.tables.names import listing
from alm.tables.reading import Reading
from esg.arrays import Floats
from liabilities.annuity_book import AnnuityBook
from liabilities.annuity_tables import AnnuityTables
from liabilities.lapses import DYNAMIC_LAWS
from liabilities.mortality import Mortality
from liabilities.products import Product
from liabilities.retirement import annuities_bought, retiring_rows
from model_points.annuities import AnnuityRows, annuity_factors
from model_points.table import SEXES

_NO_TABLE: BySex = (None, None)


def read_annuities(
    settings: Settings, policies: PolicyFile | None, date: datetime.date, reading: Reading
) -> AnnuityBook | None:
    """Return the fund's annuities, and the tables on which its savers retire; or None if it has neither."""
    keys = settings.annuities
    if keys is None or not reading.sound("annuities", "products"):
        return None
    table = _table(keys, date, reading)
    retiring = [name for name, product in settings.products.items() if product.retirement]
    if keys.file is None and not retiring:
        raise InputError(reading.about("annuities.file", "it is missing, and no product has retirement keys"))

    of_savings = policies.points.products if policies else ()
    names = [spelt_as(name, [*of_savings, *settings.products]) for name in table.products]
    products = tuple(dict.fromkeys([*of_savings, *names]))
    number = np.array([products.index(name) for name in names], dtype=np.int64)
    rows = replace(table.rows, product=number[table.rows.product])
    tables = _mortality_tables(settings, keys, products, {*names, *retiring}, reading)
    faults = Faults(table.faults.label, table.faults.rows)
    for name, mortality in (("mortality", tables.best_estimate), ("reserving", tables.reserving)):
        _check_lives(rows, mortality, f"the annuities' {name} table", faults)
        faults.raise_any()
    if policies and retiring:
        _check_savers(settings, policies, products, tables)

    factors = annuity_factors(rows, tables.on(tables.reserving, rows))
    computed = rows.annuity * (1 + rows.instalment_loading) * factors
    faults.flag(
        computed <= 0, "age", rows.age.__getitem__, "the reserving table leaves this row nothing to pay"
    )
    faults.raise_any()
    booked = np.where(np.isnan(table.reserve), computed, table.reserve)
    _reconcile(booked, computed, rows, products, keys.tolerance, faults, reading)
    if not table.with_profits.all():
        reading.warnings.append(
            f"{faults.label}: {np.count_nonzero(~table.with_profits):,} rows, from row "
            f"{faults.rows[~table.with_profits][0]}, are out of profit sharing. In France the legal minimum covers "
            "every contract that is not unit-linked (Code des assurances, A132-10)"
        )
    return AnnuityBook(
        products=products,
        tables=tables,
        rows=rows,
        reserve=booked,
        computed_reserve=computed,
        booked_ratio=booked / computed if keys.reconcile == "spread" else np.ones_like(booked),
        last_credited_rate=table.last_credited_rate,
        with_profits=table.with_profits,
        revisable=table.revisable,
        row_numbers=faults.rows,
        identifiers=table.identifiers,
    )


def _table(keys: Annuities, date: datetime.date, reading: Reading) -> AnnuityFile:
    """Read the annuity table. A fund that has only retirement savings gets one with no row."""
    if keys.file is not None:
        options = {name: getattr(keys, name) for name in TableOptions.model_fields}
        return read_annuity_table(TableSource.model_construct(file=keys.file, **options), date, reading)
    rows = AnnuityRows.empty()
    amounts, flags = np.zeros(0), np.zeros(0, dtype=bool)
    return AnnuityFile((), rows, amounts, amounts, flags, flags, Faults("annuities", rows.product), None)


def _mortality_tables(
    settings: Settings, keys: Annuities, products: Sequence[str], in_use: set[str], reading: Reading
) -> AnnuityTables:
    """Give each product that is `in_use` its own tables, or else those of [annuities]."""

    def tables_of(product: str, *choices: tuple[str, object]) -> BySex:
        key, given = next(((key, given) for key, given in choices if given is not None), ("", None))
        if given is None or product not in in_use:
            return _NO_TABLE
        read = respelt(read_mortality(given, key, reading), products)  # type: ignore[arg-type]
        if (found := read.get(product, read.get(None))) is None:
            raise InputError(
                reading.about(key, f"the table has no product {product}; it has {listing(read)}")
            )
        return found

    best_estimate, reserving, conversion = [], [], []
    for name in products:
        own, place = settings.products.get(name), f"products.{name}"
        best_estimate.append(
            tables_of(
                name,
                (f"{place}.annuity_mortality", own and own.annuity_mortality),
                ("annuities.mortality", keys.mortality),
            )
        )
        reserving.append(
            tables_of(
                name,
                (f"{place}.reserving_table", own and own.reserving_table),
                ("annuities.reserving_table", keys.reserving_table),
            )
        )
        guaranteed = own and own.retirement and own.retirement.conversion_table
        conversion.append(tables_of(name, (f"{place}.retirement.conversion_table", guaranteed)))
    nearest = keys.generations_beyond_table == "nearest"
    return AnnuityTables(
        Mortality(best_estimate, keys.mortality_factor, nearest),
        Mortality(reserving, nearest_generation=nearest),
        Mortality(conversion, nearest_generation=nearest),
    )


def _check_lives(rows: AnnuityRows, mortality: Mortality, table: str, faults: Faults, when: str = "") -> None:
    """Flag the lives that the table does not cover, or that are past its last age."""
    lives, count = rows.lives, len(rows)

    def first_rates(of: Mortality, years_ago: int = 0) -> Floats:
        path, rates = of.table_rates(lives._replace(age=np.maximum(lives.age - years_ago, 0)), 1)
        return rates[path, 0]

    missing = np.isnan(first_rates(mortality))
    outside = first_rates(mortality, years_ago=1) == 1
    if missing.any():
        outside |= np.isnan(first_rates(Mortality(mortality.tables, nearest_generation=True)))
    for first, column, is_held in ((0, "age", ~rows.is_survivor), (count, "second_age", rows.reversion > 0)):

        def person(row: int, first: int = first) -> str:
            life = first + row
            return f"{lives.age[life]}{when}, {SEXES[lives.sex[life]]}, born in {lives.generation[life]}"

        column = "age" if when else column
        of_life = slice(first, first + count)
        faults.flag(
            is_held & outside[of_life], column, person, f"expected an age and a sex that {table} covers"
        )
        remedy = 'set annuities.generations_beyond_table to "nearest" to take the closest one'
        faults.flag(
            is_held & (missing & ~outside)[of_life],
            column,
            person,
            f"{table} lacks this generation; {remedy}",
        )


def _check_savers(
    settings: Settings, policies: PolicyFile, names: Sequence[str], tables: AnnuityTables
) -> None:
    """Check that the three tables cover each saver at retirement."""
    retirements = [(own := settings.products.get(name)) and own.retirement for name in names]
    products = [
        Product(DYNAMIC_LAWS["none"], retirement=keys.build() if keys else None) for keys in retirements
    ]
    savers = np.flatnonzero(retiring_rows(policies.points, products))
    bought = annuities_bought(policies.points, savers, products)
    faults = Faults(policies.faults.label, policies.faults.rows[savers])
    for name, mortality in (
        ("the conversion table", tables.conversion),
        ("the annuities' mortality table", tables.best_estimate),
        ("the annuities' reserving table", tables.reserving),
    ):
        _check_lives(bought, mortality, name, faults, " at retirement")
        faults.raise_any()


def _reconcile(
    booked: Floats,
    computed: Floats,
    rows: AnnuityRows,
    products: Sequence[str],
    tolerance: float,
    faults: Faults,
    reading: Reading,
) -> None:
    """Refuse a product whose booked reserves are far from the computed ones, and warn of such a row."""
    gap = np.abs(booked - computed)
    far = gap > tolerance * computed
    totals = (np.bincount(rows.product, reserves, len(products)) for reserves in (booked, computed))
    for number, (name, product_booked, product_computed) in enumerate(zip(products, *totals, strict=True)):
        if abs(product_booked - product_computed) > tolerance * product_computed:
            worst = int(np.argmax(gap * (rows.product == number)))
            message = (
                f"expected about {computed[worst]:,.2f}, the reserve on the reserving table. Product {name} books "
                f"{product_booked:,.2f} for {product_computed:,.2f} computed, which is beyond annuities.tolerance "
                f"({tolerance:.3g}), and this row is the furthest"
            )
            faults.add(message, "reserve", int(faults.rows[worst]), f"{booked[worst]:.2f}")
    faults.raise_any()
    if far.any():
        worst = int(np.argmax(gap * far))
        reading.warnings.append(
            f"{faults.label}: in {np.count_nonzero(far):,} rows, the booked reserve misses the computed one by more "
            f"than annuities.tolerance. The furthest is row {faults.rows[worst]}: {booked[worst]:,.2f} for "
            f"{computed[worst]:,.2f}"
        )
