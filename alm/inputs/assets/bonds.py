"""The bond table is read and checked."""

import datetime
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.errors import Problem
from alm.inputs import clues
from alm.inputs.assets.bond_file import NO_RATING, RISK_FREE, BondFile, rating_classes
from alm.inputs.assets.inventory.cic import BOND_RISK_CLASSES
from alm.inputs.assets.risk_columns import BLANKS, SPREAD_FACTOR, described_lines, risk_fields
from alm.inputs.tenors import whole_and_exact_years_left
from alm.limits import MAX_BONDS, MAX_TERM
from alm.schema.ratings import NOT_RATED, RATINGS
from alm.schema.settings import Settings
from alm.tables import Field, Table, TableOptions, TableSource, open_table
from alm.tables.names import listing
from alm.tables.reading import Reading
from alm.tables.reuse import read_once
from assets.bond_market import KINDS
from esg.arrays import Floats, Integers


def _line_amount(name: str, aliases: str) -> Field:
    """Describe an amount of a whole line of an inventory, and not of one security."""
    return Field(name, "amount", 0, 1e13, aliases, additive=True, per_unit=clues.PER_SECURITY)


MARKET_VALUE = _line_amount(
    "market_value", "valeur de marché,valeur marché,val marché,vm,mt vm,valeur boursière"
)
BOOK_VALUE = _line_amount("book_value", "vnc,valeur nette comptable,valeur comptable,val nc,vc,mt vc")
REPURCHASE_PREMIUM = Field("repurchase_premium", "amount", -1e13, 1e13, required=False, additive=True)
SPLIT_FROM = Field("split_from", "text", required=False)
PROJECTED_RATING = Field("projected_rating", "choice", required=False, choices=dict.fromkeys(RATINGS, ""))
PREMIUM_BELOW_BOOK = "expected a part of the line's book value, and so less than it"
QUANTITY = "the name of the column of quantities"
_FIELDS = (
    Field("id", "text", aliases="isin,code isin,identifiant", required=False),
    _line_amount("nominal", "notional,face value,valeur nominale,montant nominal"),
    Field(
        "coupon",
        "rate",
        -0.05,
        0.2,
        "coupon rate,taux de coupon,taux coupon,tx coupon,taux facial",
        clue=clues.COUPON_FREQUENCY,
    ),
    Field("margin", "rate", -0.05, 0.2, "marge,marge faciale,quoted margin", False, clue=clues.MARGIN),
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
        clue=clues.ACCRUED_INTEREST,
    ),
    Field("rating", "text", aliases="notation", required=False, clue=clues.RATING),
    Field(
        "kind",
        "choice",
        aliases="type de taux,nature du taux",
        clue=clues.BOND_KIND,
        required=False,
        choices={
            "fixed": "fixe,taux fixe,tf",
            "floating": "variable,taux variable,tv,frn",
            "inflation": "indexed,inflation-linked,indexé,indexée",
        },
    ),
    Field(
        "issuer",
        "choice",
        aliases="issuer type,type d'émetteur,type émetteur",
        clue=clues.ISSUER,
        required=False,
        choices={
            "government": "sovereign,govt,état,souverain,souveraine",
            "corporate": "corp,entreprise,privé",
        },
    ),
    Field(
        "regime",
        "choice",
        aliases="accounting regime",
        required=False,
        choices={"R343-9": "r3439,3439,r33219", "R343-10": "r34310,34310,r33220"},
    ),
    *risk_fields(BOND_RISK_CLASSES),
    SPREAD_FACTOR,
    REPURCHASE_PREMIUM,
    SPLIT_FROM,
    PROJECTED_RATING,
)
_FARTHEST_RATIO = 20  # between a line's book and market values
_PERPETUAL = re.compile(r"(?<!\d)(?:2[2-9]\d\d|[3-9]\d{3}|999)(?!\d)|^9999|perp|undated|^$", re.IGNORECASE)
_AT_COST = re.compile(r"343\W*10|332\W*20")


class _Modelled(NamedTuple):
    """This says whether the study models inflation and credit, and which rating it gives to bonds that have none."""

    inflation: bool
    credit: bool
    not_rated: str | None


def with_blanks(options: TableOptions, **meanings: str) -> TableOptions:
    """Say what an empty cell stands for in these columns, unless the study does."""
    values = {name: {"": meaning} | options.values.get(name, {}) for name, meaning in meanings.items()}
    return options.model_copy(update={"values": options.values | values})


def read_bonds(settings: Settings, date: datetime.date | None, reading: Reading) -> BondFile | None:
    """Read the inventory of bonds. Without a valuation date, the file is only checked."""
    assert settings.bonds
    credit = settings.credit
    modelled = _Modelled(
        settings.inflation is not None, credit is not None, credit.not_rated if credit else None
    )
    return _read_bonds(settings.bonds, modelled, date, reading)


@read_once
def _read_bonds(
    keys: TableSource, modelled: _Modelled, date: datetime.date | None, reading: Reading
) -> BondFile | None:
    options = with_blanks(
        keys, rating=NO_RATING, split_from=NO_RATING, kind="fixed", issuer="corporate", **BLANKS
    )
    table = open_table(keys.file, options, _FIELDS, "bonds", reading, date=date)
    if len(table) > MAX_BONDS:
        table.faults.add(f"it has {len(table):,} lines; the limit is {MAX_BONDS:,}")
        table.faults.raise_any()
    split_from = _split_from(table)
    nominal, coupon = table.numbers("nominal"), table.numbers("coupon")
    term, life = _years_to_run(table, date)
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
    if split_from is not None:  # the part of a bond that is near default may be worth very little
        apart &= split_from == ""
    table.flag(apart, "market_value", "expected the whole line's value, of the order of its book value")
    table.flag(1 + coupon * term <= 0.1, "coupon", "expected a bond that pays its holder more than it takes")
    kind, rating = _kinds(table, held, modelled), _ratings(table, held, modelled)
    coupon = _with_margins(table, coupon, held & (kind == KINDS.index("floating")))
    described = described_lines(table, market + accrued, "bond")
    at_cost = _at_cost(table)
    premium = np.zeros(len(table))
    if table.has("repurchase_premium"):
        premium = np.nan_to_num(table.numbers("repurchase_premium", blank=True))
        table.flag(held & (premium > 0) & (premium >= book), "repurchase_premium", PREMIUM_BELOW_BOOK)
    table.warn_of_amounts_per_unit(QUANTITY)
    if (
        beyond := (nominal > 0) & (least > _FARTHEST_RATIO * nominal)
    ).any() and "nominal" not in options.multiply:
        table.warn(
            f"the line in row {table.faults.rows[beyond][0]} is worth over {_FARTHEST_RATIO} times its nominal. If "
            f"the nominal is that of one bond, set bonds.multiply.nominal to {QUANTITY}; otherwise set it to 1"
        )
    table.finish()
    if date is None:
        return None
    if not held.all():
        table.report.remarks.append(
            f"Skipped as not held: {int((~held).sum()):,} lines whose amounts are all 0"
        )
    amounts = (nominal, coupon, term.astype(np.int64), market + accrued, book + accrued)
    return BondFile(
        table,
        held,
        amounts,
        kind,
        rating,
        life,
        at_cost=at_cost if at_cost.any() else None,
        described=described,
        repurchase_premium=premium if premium.any() else None,
        split_from=split_from,
    )


def _split_from(table: Table) -> np.ndarray | None:
    """Return the bond of which each row is a part. The parts of a bond share its id, which is then no fault."""
    if not table.has("split_from"):
        table.identifiers("id")
        return None
    table.carry("id", "label only")
    labels, index = table.labels("split_from")
    return np.array(["" if label == NO_RATING else label for label in labels])[index]


def _at_cost(table: Table) -> np.ndarray:
    """Return which rows are under R343-10. The regime moves the BE, so it is read only if the study asks for it."""
    options = table.options
    if any("regime" in keys for keys in (options.columns, options.constants, options.values)):
        return np.asarray(table.choices("regime", blank=True) == 1)
    at = table.positions.pop("regime", None)
    if at is not None and any(map(_AT_COST.search, table.cells(at).distinct()[0])):
        title = table.header.names[at]
        table.set_aside.add(at)  # so that it gets this warning alone
        table.warn(
            f'column "{title}" puts bonds under R343-10, but it is not read, so all are held under R343-9. Set '
            f'bonds.columns.regime = "{title}" to read it, or name it in bonds.unused'
        )
    return np.zeros(len(table), dtype=bool)


def _kinds(table: Table, held: np.ndarray, modelled: _Modelled) -> Integers:
    if not table.has("kind"):
        return np.zeros(len(table), dtype=np.int64)
    kind = table.choices("kind")
    if not modelled.inflation and table.reading.sound("inflation"):
        table.flag(held & (kind == KINDS.index("inflation")), "kind", "it needs a section [inflation]")
    return kind


def _with_margins(table: Table, coupon: Floats, floating: np.ndarray) -> Floats:
    """A floating-rate line's coupon is its margin, which may stand in a column beside its current coupon."""
    named = "margin" in table.options.columns or "margin" in table.options.constants
    if not floating.any():
        table.dismiss("margin")
    if not table.has("margin") or not (named or floating.any() or not table.has("kind")):
        return coupon
    before = len(table.faults.problems)
    margin = table.numbers("margin", blank=True)
    if not named and (faults := table.faults.problems[before:]):
        del table.faults.problems[before:]
        if floating.any():
            table.warn(
                f"the coupon of a floating-rate bond is taken as its margin, since the column of margins cannot "
                f"be read ({faults[0].message}); name it in bonds.columns.margin, or in bonds.unused"
            )
        return coupon
    if not table.has("kind") and np.nan_to_num(margin).any():
        table.warn(
            f'column "{table.title("margin")}" gives margins, but every bond has a fixed rate, since there is no '
            "column kind; name one in bonds.columns.kind, or name the margins in bonds.unused"
        )
    if (blank := floating & np.isnan(margin)).any():
        rows = listing(table.faults.rows[blank])
        table.warn(
            f"the floating-rate bond in row {rows} has no margin, so its coupon is taken as its margin"
        )
    return np.where(floating & ~blank, margin, coupon)


def _ratings(table: Table, held: np.ndarray, modelled: _Modelled) -> np.ndarray:
    if not modelled.credit or not table.has("rating"):
        table.carry("projected_rating", "label only")
        for name in ("rating", "issuer"):
            table.carry(name, "for shocks only")
        if modelled.credit:
            table.warn("it has no column rating, so none of its bonds bears credit risk")
        return np.full(len(table), "")
    exposed = held & (table.choices("issuer") != 0) if table.has("issuer") else held
    rating = rating_classes(table, exposed, risk_free=RISK_FREE)
    if table.has("projected_rating"):
        projected = np.array([*RATINGS, NOT_RATED])[table.choices("projected_rating", blank=True)]
        rating = np.where(rating == NOT_RATED, projected, rating)
    if blank := int((exposed & (rating == "")).sum()):
        table.warn(
            f"{blank:,} lines have no rating, and so no credit risk; NR would give them credit.not_rated"
        )
    if modelled.not_rated is None and table.reading.sound("credit.not_rated"):
        table.flag(
            rating == NOT_RATED, "rating", "it needs credit.not_rated, the rating that such bonds take"
        )
    return np.select([rating == NOT_RATED, rating == RISK_FREE], [modelled.not_rated or "", ""], rating)


def _years_to_run(table: Table, date: datetime.date | None) -> tuple[Floats, Floats | None]:
    """Return the whole years to run, and the exact years if the table has dates."""
    before = len(table.faults.problems)
    term, life = whole_and_exact_years_left(table, "term", "maturity_date", date)
    table.faults.problems[before:] = [
        _with_perpetual_remedy(table, problem) for problem in table.faults.problems[before:]
    ]
    table.flag((term == 0) & (table.options.round_years is None), "term", "expected at least 1 year")
    return np.maximum(term, 1), life


def _with_perpetual_remedy(table: Table, problem: Problem) -> Problem:
    """Add a remedy if the faulty maturity is a perpetual bond's: a far date, a huge term, a word or nothing."""
    if problem.row is None or not _PERPETUAL.search(value := problem.value or ""):
        return problem
    name, example = (
        ("term", "30") if problem.column == table.title("term") else ("maturity_date", "2055-12-31")
    )
    remedy = (
        "A perpetual bond is projected to a date of your choice, such as its next call date: write it in the "
        f'file, or set bonds.values.{name} = {{ "{value}" = {example} }}'
    )
    return replace(problem, message=f"{problem.message}. {remedy}")
