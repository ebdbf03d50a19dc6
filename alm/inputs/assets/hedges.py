"""The table of hedges, and any schedule of their notionals, are read and checked."""

import datetime
from collections import Counter
from dataclasses import replace

import numpy as np

from alm.inputs.assets.bonds import BOOK_VALUE, MARKET_VALUE, with_blanks
from alm.inputs.assets.hedge_payments import with_expected_payments
from alm.inputs.tenors import years_left
from alm.schema.hedges import HedgeKeys
from alm.schema.ratings import rating_class
from alm.schema.settings import Settings
from alm.tables import Field, Table, TableSource, open_table
from alm.tables.fields import Clue
from alm.tables.labels import spelt_as
from alm.tables.names import suggestion
from alm.tables.reading import Reading
from alm.tables.reuse import read_once
from assets.hedges.book import LARGEST_FACTOR, Hedges
from assets.hedges.terms import KINDS, Hedge, Underlying
from assets.holdings import Holding
from esg.arrays import Floats

_MOST_HEDGES = 2_000
_WIDE_GAP = 0.25  # of the model value
_SMALL_GAP = {True: 0.0005, False: 0.01}  # of the notional, for an option and for a swap
_RATE_STRIKES, _EQUITY_STRIKES = (-0.05, 0.2), (0.1, 5)
_BLANK = "(none)"
_SPELLINGS = {
    "cap": "interest rate cap,cms cap,cap cms,cap de taux",
    "floor": "interest rate floor,cms floor,floor cms,floor de taux",
    "payer_swaption": "swaption payer,payer_swaptions,swaption payeuse,swaption payeur",
    "receiver_swaption": "swaption receiver,receiver_swaptions,swaption receveuse,swaption receveur",
    "payer_swap": "swap payer,swap payeur,pay fixed,pay fixed swap",
    "receiver_swap": "swap receiver,swap receveur,receive fixed,receive fixed swap",
    "put": "equity put,put equity,put option,put action,put actions,option de vente",
    "call": "equity call,call equity,call option,call action,call actions,option d'achat",
}
_ID = Field("id", "text", aliases="identifiant,name,nom,reference,référence", required=False)
_NOTIONAL = Field("notional", "amount", -1e13, 1e13, "nominal,notionnel,montant notionnel", additive=True)
_FIELDS = (
    _ID,
    Field("kind", "choice", aliases="type,instrument,nature", choices=_SPELLINGS),
    _NOTIONAL,
    Field("strike", "rate", -0.05, 5, "fixed rate,taux fixe,prix d'exercice,taux d'exercice"),
    Field("term", "whole years", 1, 60, "expiry,maturité résiduelle,durée résiduelle"),
    Field("maturity_date", "date", aliases="maturity,expiry date,end date,maturité,échéance,date d'échéance"),
    Field("tenor", "whole years", 0, 50, "ténor,swap tenor", required=False),
    replace(MARKET_VALUE, low=-1e13),
    replace(BOOK_VALUE, low=-1e13),
    Field(
        "start",
        "whole years",
        0,
        59,
        "forward start,start year,départ,différé",
        required=False,
        clue=Clue(words=r"\b(?:start\w*|depart|debut|effet|effective)\b", without="every hedge has started"),
    ),
    Field(
        "position",
        "choice",
        aliases="side,sens,buy/sell",
        required=False,
        choices={
            "bought": "buy,long,achat,acheté,acheteur",
            "sold": "sell,short,written,vente,vendu,vendeur",
        },
    ),
    Field("index", "text", aliases="indice", required=False),
    Field("dividend_yield", "rate", 0, 0.2, "taux de dividende", required=False),
    Field("counterparty", "text", aliases="contrepartie", required=False),
    Field("rating", "text", aliases="notation", required=False),
    Field("collateral", "amount", -1e13, 1e13, "collatéral", required=False, additive=True),
    Field("price_ratio", "number", 0, 1000, required=False, positive=True),
    Field("payoff_factor", "number", 0, LARGEST_FACTOR, required=False),
)


def read_hedges(settings: Settings, equity: Holding | None, reading: Reading) -> Hedges | None:
    """Read the hedges, which have no model values yet. Without a valuation date, the file is only checked."""
    yields = {
        **dict.fromkeys(settings.indices or (), np.nan),
        **({"property": np.nan} if settings.property else {}),
        **({"equity": equity.income_yield if equity else 0.0} if settings.equity else {}),
    }
    assert settings.hedges
    valuation = settings.valuation
    contracts = _read(settings.hedges, yields, valuation.date if valuation else None, reading)
    if not (valuation and contracts and reading.sound("valuation.horizon")):
        return None
    return Hedges.of(contracts, valuation.horizon)


@read_once
def _read(
    keys: HedgeKeys, index_yields: dict[str, float], date: datetime.date | None, reading: Reading
) -> tuple[Hedge, ...]:
    texts = dict.fromkeys(("id", "index", "counterparty", "rating"), _BLANK)
    table = open_table(
        keys.file, with_blanks(keys, position="bought", **texts), _FIELDS, "hedges", reading, date=date
    )
    if len(table) > _MOST_HEDGES:
        table.faults.add(f"it has {len(table):,} hedges; the limit is {_MOST_HEDGES:,}. Group like contracts")
    codes = table.choices("kind")
    numbers = {name: table.numbers(name) for name in ("notional", "strike", "market_value", "book_value")}
    term, tenor = years_left(table, "term", "maturity_date", date), table.numbers("tenor", absent="none")
    start, collateral = (np.nan_to_num(table.numbers(name, absent="0")) for name in ("start", "collateral"))
    sold = table.choices("position", absent="bought") == 1
    ids, counterparties, ratings, indices = (
        _texts(table, name) for name in ("id", "counterparty", "rating", "index")
    )
    yields = table.numbers("dividend_yield", absent="the equity's")
    ratios, factors = (
        table.numbers(name, blank=True) if table.has(name) else np.full(len(table), np.nan)
        for name in ("price_ratio", "payoff_factor")
    )
    table.faults.raise_any()

    kinds = [list(_SPELLINGS)[code] for code in codes]
    numbers["notional"] = np.where(sold, -np.abs(numbers["notional"]), numbers["notional"])
    on_equity = np.array([KINDS[kind].underlying is Underlying.EQUITY for kind in kinds], dtype=bool)
    _check_terms(table, kinds, numbers, term, tenor, start, np.isnan(factors))
    if table.has("price_ratio"):
        table.flag(~on_equity & ~np.isnan(ratios), "price_ratio", "expected it only for an equity option")
    indices = [spelt_as(name, tuple(index_yields)) if name else "equity" for name in indices]
    yields = np.where(np.isnan(yields), [index_yields.get(name, 0.0) for name in indices], yields)
    _check_indices(table, on_equity, indices, yields, tuple(index_yields))
    classes = [rating_class(rating) if rating else "" for rating in ratings]
    table.flag(np.array([c is None for c in classes]), "rating", "expected a rating, such as AA-, or a step")
    counts = Counter(ids)
    table.flag(np.array([bool(i) and counts[i] > 1 for i in ids]), "id", "expected each id once")
    table.finish()
    contracts = tuple(
        Hedge(
            ids[row] or f"row {table.grid.rows[row]}",
            kinds[row],
            **{name: float(values[row]) for name, values in numbers.items()},  # type: ignore[arg-type]
            term=int(term[row]),
            tenor=0 if on_equity[row] else int(np.nan_to_num(tenor[row], nan=1)),
            start=int(start[row]),
            index=indices[row] if on_equity[row] else "",
            dividend_yield=float(yields[row]) if on_equity[row] else 0.0,
            counterparty=counterparties[row],
            rating=classes[row] or "",
            collateral=float(collateral[row]),
            price_ratio=float(np.nan_to_num(ratios[row], nan=1)),
            payoff_factor=None if np.isnan(factors[row]) else float(factors[row]),
        )
        for row in range(len(table))
    )
    _explain_swaps(contracts, reading)
    if keys.notionals:
        contracts = _scheduled(contracts, keys.notionals, date, reading)
    if keys.expected_payments:
        contracts = with_expected_payments(contracts, keys.expected_payments, date, reading)
    return contracts


def _texts(table: Table, name: str) -> list[str]:
    labels, places = table.labels(name, absent=_BLANK)
    return ["" if labels[place] == _BLANK else labels[place] for place in places]


def _require(table: Table, wrong: np.ndarray, name: str, expected: str) -> None:
    """Report the `wrong` rows of an optional column, which may be missing altogether."""
    if table.has(name):
        table.flag(wrong, name, expected)
    else:
        table.faults.flag(wrong, name, lambda _: "", f"there is no such column; {expected}")


def _check_terms(
    table: Table,
    kinds: list[str],
    numbers: dict[str, Floats],
    term: Floats,
    tenor: Floats,
    start: Floats,
    without_factor: np.ndarray,
) -> None:
    """A hedge with a stated factor may carry certain payments, so its value is not bound by its notional or sign."""
    underlying = np.array([KINDS[kind].underlying for kind in kinds])
    option = np.array([KINDS[kind].is_option for kind in kinds], dtype=bool)
    equity, yearly = underlying == Underlying.EQUITY, underlying == Underlying.RATE
    notional, strike = numbers["notional"], numbers["strike"]
    table.flag(notional == 0, "notional", "expected an amount above 0, or below 0 for a hedge that was sold")
    table.flag(
        ~equity & (strike > _RATE_STRIKES[1]),
        "strike",
        "expected a rate from {:g} to {:g}; write 3% as 0.03, or with its per cent sign".format(
            *_RATE_STRIKES
        ),
    )
    table.flag(
        equity & (strike < _EQUITY_STRIKES[0]),
        "strike",
        "expected a share of the index's price at the valuation date, from {:g} to {:g}".format(
            *_EQUITY_STRIKES
        ),
    )
    no_tenor = ~equity & ((tenor == 0) | (option & np.isnan(tenor)))
    _require(table, no_tenor, "tenor", "expected the tenor of the swap rate, in whole years from 1")
    _require(
        table, yearly & (start >= term), "start", "expected a start before the term, both counted from today"
    )
    _require(table, ~yearly & (start > 0), "start", "expected none: this kind pays once, at its term")
    for name in ("market_value", "book_value"):
        table.flag(
            without_factor & option & (numbers[name] * notional < 0),
            name,
            "expected 0 or more for an option that was bought, and 0 or less for one that was sold, which has a "
            'negative notional or the position "sold"',
        )
        table.flag(
            without_factor
            & (notional != 0)
            & (np.abs(numbers[name]) > np.abs(notional) * np.maximum(strike, 2)),
            name,
            "expected an amount well below the notional; check the units of both",
        )


def _check_indices(
    table: Table, on_equity: np.ndarray, indices: list[str], yields: Floats, known: tuple[str, ...]
) -> None:
    if table.reading.sound("indices", "equity", "property"):
        for name in sorted(set(indices) - set(known)):
            rows = on_equity & (np.array(indices) == name)
            if name == "equity":
                table.flag(rows, "kind", "an equity option needs a section [equity], with its volatility")
            else:
                table.flag(rows, "index", f"no section describes this index; {suggestion(name, known)}")
    expected = "expected the yield that this index's price leaves out, or 0 for an option on its total return"
    _require(table, on_equity & np.isnan(yields), "dividend_yield", expected)


def _explain_swaps(contracts: tuple[Hedge, ...], reading: Reading) -> None:
    for hedge in contracts:
        if not hedge.is_option and hedge.tenor > 1:
            reading.remarks.append(
                f"Hedge {hedge.id} exchanges its strike for the {hedge.tenor}-year swap rate each year. "
                "An ordinary swap, against the short rate, has a tenor of 1."
            )


def _scheduled(
    contracts: tuple[Hedge, ...], source: TableSource, date: datetime.date | None, reading: Reading
) -> tuple[Hedge, ...]:
    """Give each hedge its schedule: a notional holds from the payment of its year until the next one listed."""
    fields = (
        replace(_ID, required=True),
        Field("year", "whole", 1, 60, "année"),
        replace(_NOTIONAL, additive=False),
    )
    table = open_table(source.file, source, fields, "hedges.notionals", reading, "", date=date)
    ids, years, amounts = np.array(_texts(table, "id")), table.numbers("year"), table.numbers("notional")
    table.faults.raise_any()
    yearly = [hedge.id for hedge in contracts if hedge.underlying is Underlying.RATE]
    table.flag(~np.isin(ids, yearly), "id", "expected the id of a cap, a floor or a swap in hedges.file")
    counts = Counter(zip(ids, years, strict=True))
    repeated = np.array([counts[pair] > 1 for pair in zip(ids, years, strict=True)])
    table.flag(repeated, "year", "expected each year once for a hedge")
    scheduled = []
    for hedge in contracts:
        if (rows := ids == hedge.id).any() and hedge.id in yearly:
            first, last = hedge.start + 1, hedge.term
            table.flag(
                rows & ((years < first) | (years > last)), "year", f"expected a year from {first} to {last}"
            )
            table.flag(
                rows & (amounts < 0) & (hedge.notional > 0),
                "notional",
                "expected 0 or more, as it was bought",
            )
            listed, notionals = dict(zip(years[rows], np.abs(amounts[rows]), strict=True)), [hedge.notional]
            for year in hedge.payment_dates:
                notionals.append(float(np.copysign(listed.get(year, notionals[-1]), hedge.notional)))
            if not any(notionals[1:]) and not (hedge.payoff_factor is not None and hedge.market_value == 0):
                table.flag(rows, "notional", "expected a notional above 0 in at least one year")
            hedge = replace(hedge, notionals=tuple(notionals[1:]))
        scheduled.append(hedge)
    table.finish()
    return tuple(scheduled)


def gap_warnings(hedges: Hedges) -> list[str]:
    """Warn of each hedge whose market value is far from its model value, beyond that value's sampling error."""
    model_values, factors, margins = hedges.pricing()
    errors = np.zeros(len(hedges.contracts)) if hedges.errors is None else hedges.errors
    found = []
    for hedge, model, market, error, factor, margin in zip(
        hedges.contracts,
        hedges.by_hedge(model_values),
        hedges.market_values,
        errors,
        factors,
        margins,
        strict=True,
    ):
        if hedge.expected_payments:
            if abs(margin) > _SMALL_GAP[True]:
                found.append(
                    f"hedge {hedge.id} ({hedge.kind}) has a market value of {market:z,.0f}, far from the value of "
                    f"its hedges.expected_payments, so its payments take a margin of {margin:+.2%} of the notional"
                )
            continue
        small = _SMALL_GAP[hedge.is_option] * max(map(abs, hedge.notionals or [hedge.notional]))
        if abs(market - model) > max(_WIDE_GAP * abs(model) * hedge.is_option, small, 3 * error):
            effect = (
                f"its payments take a margin of {margin:+.2%} of the notional"
                if margin
                else f"its payoffs are multiplied by {factor:.3g}"
            )
            found.append(
                f"hedge {hedge.id} ({hedge.kind}) has a market value of {market:z,.0f}, far from its model value of "
                f"{model:z,.0f}, so {effect}; check its terms and the scenarios' volatility"
            )
    return found
