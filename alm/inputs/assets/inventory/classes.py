"""A fund's positions are chosen from the inventory, and each is given its class, its regime and its risk class."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.assets.inventory import cic
from alm.inputs.assets.inventory.cic import by_distinct
from alm.inputs.assets.inventory.joining import Positions
from alm.inputs.assets.inventory.labels import bare_id
from alm.schema.ratings import NOT_RATED, RATINGS, rating_class
from alm.tables.labels import label_key
from alm.tables.names import listing
from alm.tables.reading import Reading
from assets.risk_lines import UNRATED, Risk, RiskLines

_HELD_AS = {
    "bond": "bonds",
    "equity": "equity",
    "property": "property",
    "fund": "funds",
    "cash": "cash",
    "derivative": "cash",
    "own_use": "not projected",
}
_WITH_BOOK_VALUE = ("bonds", "equity", "property", "funds")
_ISSUER_TYPES = ("government", "corporate")  # which the bond table writes in a column `issuer`


def first_filled(*columns: np.ndarray) -> np.ndarray:
    """Return the first text of each row that is not empty."""
    result = columns[-1].astype(object)
    for column in columns[-2::-1]:
        result = np.where(column != "", column, result)
    return result


def in_funds(positions: Positions, funds: Collection[str]) -> np.ndarray:
    """Say which positions belong to one of these funds."""
    wanted = set(map(label_key, funds))
    return by_distinct(lambda name: label_key(name) in wanted, positions["fund"])


def of_fund(positions: Positions, funds: list[str] | None, reading: Reading) -> Positions:
    """Return the positions of the funds that `inventory.fund` names, or all of them."""
    present = [name or "(empty)" for name in dict.fromkeys(positions["fund"])]
    if funds is None:
        if len(present) > 1:
            reading.warnings.append(
                f"{positions.label} holds the funds {listing(present, 6)}, which are projected as one. Choose among "
                "them with inventory.fund, or give each a section [funds.NAME]"
            )
        return positions
    if "fund" not in positions.columns:
        message = f"{positions.label} has no column fund (C0070); name the column in inventory.columns.fund"
        raise InputError(reading.about("inventory.fund", message))
    if absent := [name for name in funds if not in_funds(positions, [name]).any()]:
        message = f"no line of {positions.label} belongs to this fund; expected one of {listing(present)}"
        raise InputError(reading.about("inventory.fund", message, name) for name in absent)
    return positions.taken(in_funds(positions, funds))


def classified(positions: Positions, note_ids: Collection[str]) -> Positions:
    """Add the columns `asset_class`, `held_as` and `step`, and fill in the defaults of the others.

    The book value that is returned includes the premium or discount and the accrued interest. `note_ids` are those of
    the structured notes that the fund holds through its term sheets.
    """
    codes, country = positions["cic"], positions["country"]
    asset_class = cic.asset_classes(codes).astype(object)
    in_units = (positions["unit_linked"] == "yes") | (positions["regime"] == "R343-13")
    defaulted = (asset_class == "bond") & (positions["redemption_type"] == "defaulted")
    held_as = by_distinct(lambda name: _HELD_AS.get(name, ""), asset_class).astype(object)
    held_as[defaulted] = "equity"
    held_as[among(positions["id"], note_ids)] = "notes"
    held_as[in_units] = "units"

    name = positions["issuer_name"]
    is_type = by_distinct(lambda text: text.lower() in _ISSUER_TYPES, name)
    issuer_type = by_distinct(str.lower, np.where(is_type & (asset_class == "bond"), name, ""))
    by_code = cic.default_risk_classes(codes, country, positions["currency"])
    by_code = np.where(
        (issuer_type == "corporate") & (by_code != "government"), by_code, first_filled(issuer_type, by_code)
    )
    risk_class = np.where(defaulted, "type_2", first_filled(positions["risk_class"], by_code))

    market = positions["market_value"]
    book = positions["book_value"] + np.nan_to_num(positions["premium_discount"])
    book = book + np.nan_to_num(positions["accrued_interest"])
    at_market = np.isin(held_as, ("cash", "units"))
    result = positions.with_columns(
        asset_class=asset_class,
        held_as=held_as,
        stated_regime=positions["regime"],
        stated_risk_class=positions["risk_class"],
        regime=np.select(
            [in_units, defaulted],
            ["R343-13", cic.AT_COST],
            first_filled(positions["regime"], cic.default_regimes(codes, country)),
        ),
        risk_class=risk_class,
        issuer_group=first_filled(
            positions["issuer_group"], positions["issuer_group_code"], np.where(is_type, "", name)
        ),
        book_value=np.where(at_market, market, book),
        step=by_distinct(_step, positions["credit_quality_step"], positions["rating"]),
    )
    if problems := list(_problems(result)):
        raise InputError(problems)
    return result


def among(ids: np.ndarray, others: Collection[str]) -> np.ndarray:
    """Say which ids are also in another table of the study."""
    wanted = {bare_id(name.upper()) for name in others}
    return np.array([name.upper() in wanted for name in ids], dtype=bool)


def _step(step: str, rating: str) -> int:
    """Return the credit quality step that is stated, or else the rating's. It is -1 if that cannot be read."""
    letters = rating_class(step or rating or NOT_RATED)
    return -1 if letters is None else UNRATED if letters == NOT_RATED else RATINGS.index(letters)


def _problems(lines: Positions) -> Iterator[Problem]:
    held_as, market, book = lines["held_as"], lines["market_value"], lines["book_value"]
    yield from lines.problems(
        lines["cic"] == "", "cic", "it has no CIC code; expected one such as FR11 or 11"
    )
    invested = np.isin(held_as, _WITH_BOOK_VALUE)
    yield from lines.problems(
        invested & np.isnan(book),
        "book_value",
        "it has no book value, which S.06.02 does not hold; give a column book_value in the inventory or in one of "
        "inventory.side_tables",
    )
    for name, values in (("market_value", market), ("book_value", book)):
        yield from lines.problems(
            invested & (values < 0),
            name,
            "expected at least 0, since only cash and derivatives may be negative",
        )
    yield from lines.problems(
        invested & (held_as != "bonds") & (lines["regime"] == cic.AMORTISED),
        "regime",
        f"only a bond can be under {cic.AMORTISED}; expected {cic.AT_COST}",
    )
    for held, known in (("bonds", cic.BOND_RISK_CLASSES), ("equity", cic.EQUITY_RISK_CLASSES)):
        wrong = (held_as == held) & ~np.isin(lines["risk_class"], ("", *known))
        yield from lines.problems(
            wrong, "risk_class", f"it is held as {held}, so expected one of {listing(known)}"
        )
    yield from lines.problems(
        (np.nan_to_num(lines["currency_exposure"]) != 0)
        & ~np.isin(cic.short_codes(lines["cic"]), cic.ON_CURRENCIES),
        "currency_exposure",
        f"expected it only on a currency future, swap or forward, whose CIC code is {listing(cic.ON_CURRENCIES)}",
    )
    yield from lines.problems(
        (held_as == "bonds") & (lines["step"] < 0) & (lines["risk_class"] != "government"),
        "rating",
        "expected an agency's letters, a credit quality step from 0 to 6, 9 or NR",
    )


def risk_lines(lines: Positions, risk: Risk | np.ndarray, **known: Any) -> RiskLines:
    """Describe the lines as a shock sees them."""
    texts = {name: lines[name].astype(str) for name in ("id", "risk_class", "currency", "issuer_group")}
    step = np.where(lines["step"] < 0, UNRATED, lines["step"])
    codes, values, bought = cic.short_codes(lines["cic"]), lines["market_value"], lines["currency_exposure"]
    return RiskLines.of(
        values,
        risk,
        exposure=np.where(np.isin(codes, cic.ON_CURRENCIES), np.nan_to_num(bought), values),
        cic=codes,
        step=step,
        group_code=lines["issuer_group_code"].astype(str),
        spread_factor=lines["spread_factor"],
        **texts | known,
    )
