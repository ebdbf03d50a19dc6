"""The bond inventory."""

import datetime

import numpy as np

from alm.inputs.limits import MAX_BONDS, MAX_TERM
from alm.inputs.reading import Reading
from alm.inputs.tables import Field, Table, TableSource, open_table
from alm.inputs.tenors import years_left
from assets.bonds import Bonds
from esg.arrays import Floats

MARKET_VALUE = Field(
    "market_value",
    "amount",
    0,
    1e13,
    "valeur de marché,valeur marché,val marché,vm,mt vm,valeur boursière",
    additive=True,
)
BOOK_VALUE = Field(
    "book_value",
    "amount",
    0,
    1e13,
    "vnc,valeur nette comptable,valeur comptable,val nc,vc,mt vc",
    additive=True,
)
_FIELDS = (
    Field("id", "text", aliases="isin,code isin,identifiant", required=False),
    Field("nominal", "amount", 0, 1e13, "notional,face value,valeur nominale,montant nominal", additive=True),
    Field("coupon", "rate", -0.05, 0.2, "coupon rate,taux de coupon,taux coupon,tx coupon,taux facial"),
    Field("term", "whole years", 0, MAX_TERM, "maturité résiduelle,durée résiduelle,mat res"),
    Field(
        "maturity_date",
        "date",
        aliases="maturity,maturité,échéance,date d'échéance,date échéance,date de maturité",
    ),
    MARKET_VALUE,
    BOOK_VALUE,
    Field(
        "accrued_interest",
        "amount",
        -1e13,
        1e13,
        "accrued,coupon couru,coupons courus,intérêts courus,icne",
        False,
        additive=True,
    ),
    Field("rating", "text", aliases="notation", required=False),
)
_FARTHEST_RATIO = 20  # between a line's book and market values

NO_BONDS = Bonds(np.zeros(0), np.zeros(0), np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))


def read_bonds(settings: TableSource, date: datetime.date | None, reading: Reading) -> Bonds | None:
    """Without a valuation date, the file is only checked."""
    table = open_table(settings.file, settings, _FIELDS, "bonds", reading)
    if len(table) > MAX_BONDS:
        table.faults.add(f"it has {len(table):,} lines; the limit is {MAX_BONDS:,}")
        table.faults.raise_any()
    table.identifiers("id")
    table.carry("rating", "not modelled")
    nominal, coupon, term = table.numbers("nominal"), table.numbers("coupon"), _terms(table, date)
    market, book = table.numbers("market_value"), table.numbers("book_value")
    accrued = np.nan_to_num(table.numbers("accrued_interest", absent="0"))

    held = (nominal != 0) | (market != 0) | (book != 0) | (accrued != 0)
    for name, values in (("nominal", nominal), ("market_value", market), ("book_value", book)):
        table.flag(held & (values == 0), name, "expected an amount above 0, or 0 in every amount of the line")
    least = np.minimum(market, book)
    table.flag(
        (least > 0) & (np.abs(accrued) > least / 2),
        "accrued_interest",
        "expected a small part of the line's value",
    )
    apart = (least > 0) & (np.maximum(market, book) > _FARTHEST_RATIO * least)
    table.flag(apart, "market_value", "expected the whole line's value, of the order of its book value")
    table.flag(1 + coupon * term <= 0.1, "coupon", "expected a bond that pays its holder more than it takes")
    table.finish()
    if date is None:
        return None
    if not held.all():
        table.report.notes.append(
            f"Skipped as not held: {int((~held).sum()):,} lines whose amounts are all 0"
        )
    return Bonds(
        nominal[held],
        coupon[held],
        term[held].astype(np.int64),
        (market + accrued)[held],
        (book + accrued)[held],
    )


def _terms(table: Table, date: datetime.date | None) -> Floats:
    term = years_left(table, "term", "maturity_date", date)
    table.flag((term == 0) & (table.options.round_years is None), "term", "expected at least 1 year")
    return np.maximum(term, 1)
