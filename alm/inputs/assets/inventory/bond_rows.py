"""The bonds of an inventory become the rows of a bond table."""

import datetime
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from alm.errors import InputError, Problem
from alm.inputs.assets.bond_file import BondFile
from alm.inputs.assets.bond_terms import BondTerms, as_bullets
from alm.inputs.assets.bonds import PREMIUM_BELOW_BOOK
from alm.inputs.assets.inventory.cic import AT_COST, short_codes
from alm.inputs.assets.inventory.joining import Positions
from alm.limits import MAX_BONDS, MAX_TERM
from alm.schema.ratings import NOT_RATED, RATINGS
from alm.schema.settings import Settings
from alm.tables import Field, Table, TableOptions
from alm.tables.grid import Cells, Grid
from alm.tables.reading import Reading
from assets.risk_lines import UNRATED
from esg.arrays import Floats

_DAYS_IN_YEAR = 365.25
_FARTHEST_RATIO = 20  # between a line's book value, its market value and its nominal
_PRICE_TOLERANCE = 0.01  # between a line's clean value and its par amount times its price
_SIDE_TABLE = "which S.06.02 does not hold; give it in the inventory or in one of inventory.side_tables"


def _years_to(dates: np.ndarray, date: datetime.date) -> Floats:
    return np.asarray((dates - np.datetime64(date)) / np.timedelta64(1, "D") / _DAYS_IN_YEAR)


def years_to_maturity(lines: Positions, date: datetime.date) -> Floats:
    """Return the years that each line has to run. They are infinite for a perpetual bond."""
    dates = lines["maturity_date"]
    never = (dates >= np.datetime64("2199-01-01")) | (dates == np.datetime64("2099-12-31"))
    return np.select([never, np.isnat(dates)], [np.inf, lines["term"]], _years_to(dates, date))


def _or_else(values: Floats, others: Floats | float) -> Floats:
    return np.where(np.isnan(values), others, values)


def _nominal(lines: Positions, reading: Reading) -> Floats:
    """Return the par amounts, indexed where the bond is. A line that has none may have a price or a quantity."""
    clean, price = lines["market_value"] - np.nan_to_num(lines["accrued_interest"]), lines["price"]
    stated = _or_else(lines["nominal"], lines["quantity"] * lines["unit_nominal"])

    def misses_price(nominal: Floats) -> np.ndarray:
        return np.abs(nominal * price - clean) > _PRICE_TOLERANCE * clean

    # The price excludes indexation, so it shows whether the par amount includes it. S.06.02's is taken to.
    indexed = stated * _or_else(lines["index_ratio"], 1.0)
    is_closer = np.abs(indexed * price - clean) < np.abs(stated * price - clean)
    needs_ratio = np.where(np.isnan(price), not lines.sheets[0].includes_accrued_interest, is_closer)
    nominal = np.where(needs_ratio, indexed, stated)
    if (odd := misses_price(nominal) & (lines["held_as"] == "bonds") & (clean > 0)).any():
        reading.warnings.append(
            f"{lines.label}: the par amount times the price is not the value without accrued interest for "
            f"{lines.named(odd)}; check that the par amount is in euros, and of the whole position"
        )
    return _or_else(nominal, clean / np.where(price > 0, price, np.nan))


def _terms(lines: Positions, date: datetime.date, reading: Reading) -> BondTerms:
    kind, coupon, margin = lines["kind"], lines["coupon"], lines["margin"]
    only_margin = np.isnan(coupon) & ~np.isnan(margin) & np.isin(kind, ("", "variable"))
    kind = np.select([only_margin, kind == ""], ["floating", "fixed"], kind).astype(str)
    floating = kind == "floating"
    if "margin" in lines.columns and (unsure := floating & np.isnan(margin) & ~np.isnan(coupon)).any():
        reading.warnings.append(
            f"{lines.label}: the coupon is taken as the margin of the floating-rate bonds that have none, "
            f"{lines.named(unsure)}"
        )
    options = {}
    for name in ("call", "put"):
        is_named = (lines["option"] == name) & np.isnat(lines[f"{name}_date"])
        options[name] = _years_to(np.where(is_named, lines["option_date"], lines[f"{name}_date"]), date)
        options[f"{name}_price"] = np.where(is_named, lines["option_price"], lines[f"{name}_price"])
    defaulted = lines["held_as"] != "bonds"

    def of_live_bonds(values: Floats) -> Floats:
        """A bond in default is not projected, and needs no terms."""
        return np.where(defaulted, 1.0, values)

    return BondTerms.of(
        of_live_bonds(_nominal(lines, reading)),
        np.where(defaulted, 0.0, np.where(floating, _or_else(margin, coupon), coupon)),
        lines["market_value"],
        of_live_bonds(years_to_maturity(lines, date)),
        id=lines["id"].astype(str),
        accrued_interest=np.nan_to_num(lines["accrued_interest"]),
        kind=kind,
        frequency=lines["frequency"],
        redemption=lines["redemption_price"],
        expected_maturity=_years_to(lines["expected_maturity"], date),
        average_life=lines["average_life"],
        sinkable=lines["redemption_type"] == "sinkable",
        convertible=short_codes(lines["cic"]) == "22",
        delta=lines["delta"],
        defaulted=defaulted,
        currency=lines["currency"].astype(str),
        stated_duration=lines["duration"],
        **options,
    )


def _problems(lines: Positions, terms: BondTerms, date: datetime.date) -> Iterator[Problem]:
    nominal, years, market, book = terms.nominal, terms.maturity, terms.market_value, lines["book_value"]
    least, most = np.minimum(market, book), np.maximum(market, book)
    maturity = "maturity_date" if "maturity_date" in lines.columns else "term"
    above_nil = "expected an amount above 0, or 0 in every amount of the line"
    checks = (
        (
            np.isnan(terms.coupon),
            "coupon",
            f"it has no coupon, {_SIDE_TABLE}. A zero-coupon bond needs a coupon of 0",
        ),
        (np.isnan(nominal), "nominal", "it has no nominal; give a column nominal (C0140), or price (C0380)"),
        (
            np.isnan(years),
            maturity,
            "it has no maturity; give a maturity_date (C0390), which is 9999-12-31 if perpetual",
        ),
        (
            (years < 0) | ((years > MAX_TERM + 0.5) & np.isfinite(years)),
            maturity,
            f"expected a date from the valuation date, {date}, to {MAX_TERM} years later, or 9999-12-31 if perpetual",
        ),
        (nominal <= 0, "nominal", above_nil),
        (market == 0, "market_value", above_nil),
        (book == 0, "book_value", above_nil),
        ((book > 0) & (lines["repurchase_premium"] >= book), "repurchase_premium", PREMIUM_BELOW_BOOK),
        (
            # The part of a bond that is near default may be worth very little.
            (least > 0) & (most > _FARTHEST_RATIO * least) & (lines["split_from"] == ""),
            "book_value",
            "expected the whole line's book value, of the order of its market value",
        ),
        (
            (nominal > 0) & (least > _FARTHEST_RATIO * nominal),
            "nominal",
            "expected the whole line's nominal, of the order of its value; that of one bond goes in unit_nominal",
        ),
        (
            1 + terms.coupon * np.minimum(years, MAX_TERM) <= 0.1,
            "coupon",
            "expected a bond that pays its holder more than it takes",
        ),
    )
    for wrong, name, message in checks:
        yield from lines.problems(wrong & ~terms.defaulted, name, message)


def _as_table(lines: Positions, corporate: np.ndarray, rating: np.ndarray, reading: Reading) -> Table:
    """Return the bonds as a table, through which a later fault in a rating can name its row of the inventory."""
    columns = {
        "id": lines["id"],
        "issuer": np.where(corporate, "corporate", "government"),
        "rating": rating,
    }
    cells = [Cells(pa.array(values.tolist(), pa.string())) for values in columns.values()]
    fields = [Field(name, "text", required=False) for name in columns]
    return Table(
        Grid(lines.label, "", cells, lines.rows, list(columns)), fields, TableOptions(), "inventory", reading
    )


def bond_file(lines: Positions, settings: Settings, date: datetime.date, reading: Reading) -> BondFile:
    """Return the bonds as the engine holds them. Those in default are listed, but not held."""
    if len(lines) > MAX_BONDS:
        raise InputError(
            Problem(lines.label, f"it has {len(lines):,} bond lines; the limit is {MAX_BONDS:,}")
        )
    terms = _terms(lines, date, reading)
    held = ~terms.defaulted
    problems = list(_problems(lines, terms, date))
    if settings.inflation is None and reading.sound("inflation"):
        problems += lines.problems(
            held & (terms.kind == "inflation"), "kind", "it needs a section [inflation]"
        )

    corporate, step = held & (lines["risk_class"] != "government"), lines["step"]
    letters = np.array([*RATINGS, NOT_RATED])[np.where((step == UNRATED) | (step < 0), len(RATINGS), step)]
    rating = np.full(len(lines), "")
    if credit := settings.credit:
        stated = lines["projected_rating"].astype(str)
        projected = np.where((letters == NOT_RATED) & (stated != ""), stated, letters)
        unrated = corporate & (projected == NOT_RATED)
        if unrated.any() and credit.not_rated is None and reading.sound("credit.not_rated"):
            message = f"it is missing; it rates the unrated bonds of {lines.label}, {lines.named(unrated)}"
            problems.append(reading.about("credit.not_rated", message))
        rating = np.where(unrated, credit.not_rated or "", np.where(corporate, projected, ""))
    if problems:
        raise InputError(problems)
    at_cost = lines["regime"] == AT_COST
    bonds = BondFile.of_bullets(
        _as_table(lines, corporate, letters, reading),
        held,
        as_bullets(terms),
        lines["book_value"],
        rating,
        (corporate, letters),
        at_cost if at_cost.any() else None,
    )
    premium, split_from = np.nan_to_num(lines["repurchase_premium"]), lines["split_from"].astype(str)
    return replace(
        bonds,
        repurchase_premium=premium if premium.any() else None,
        split_from=split_from if (split_from != "").any() else None,
    )
