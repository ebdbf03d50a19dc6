"""The bonds held at a later date become a bond table, or lines of an inventory.

Both functions take a row for each bond and rating. Its `row` is its place among the opening lines, or -1 if it was
bought since, and its `rating` is that of the credit model, or empty without credit risk.
"""

from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.assets.asset_tables import AssetTables
from alm.inputs.assets.bond_file import RISK_FREE
from alm.inputs.assets.bond_terms import Bullets
from alm.rolling.inventory import bond_lines, without_empty_columns
from alm.schema.ratings import NOT_RATED, RATINGS, rating_class
from assets.risk_lines import UNRATED
from esg.arrays import Floats

_DAYS_IN_YEAR = 365.25
_MOST_FRACTION = 0.49  # of a year, so that a date a day or two out still rounds to the same term
_GOVERNMENT_BOND, _CORPORATE_BOND = "11", "21"  # CIC codes


def _opening_or(values: np.ndarray | None, held: pd.DataFrame, of_purchases: Any) -> np.ndarray:
    """Return, for each row of `held`, what `values` says of its opening line, or else `of_purchases`."""
    rows = held["row"].to_numpy()
    if values is None or not len(values):
        return np.broadcast_to(of_purchases, rows.shape)
    return np.where(rows >= 0, values[rows], of_purchases)


def _common_columns(held: pd.DataFrame, unrated: np.ndarray) -> dict[str, Any]:
    """Return what both forms say alike. An unrated bond stays so for the SCR, wherever it has migrated."""
    return {
        **{
            name: held[name] for name in ("nominal", "coupon", "market_value", "book_value", "kind", "regime")
        },
        "repurchase_premium": held["repurchase_premium"].replace(0.0, np.nan),
        "projected_rating": np.where(unrated, held["rating"], ""),
        "split_from": np.where(held["rating"] == "", "", held["name"]),
    }


def as_bond_table(held: pd.DataFrame, assets: AssetTables) -> dict[str, Any]:
    """Return the keys of [bonds], with the table in place of a file."""
    bonds, rating = assets.bonds, held["rating"].to_numpy(dtype=str)
    is_rated = rating != ""

    def stated(name: str, of_purchases: Any) -> np.ndarray:
        return _opening_or(bonds.stated(name) if bonds else None, held, of_purchases)

    letters = stated("rating", "")
    unrated = is_rated & np.isin(letters, [each for each in set(letters) if rating_class(each) == NOT_RATED])
    columns = {"id": stated("id", held["name"]), "term": held["term"], **_common_columns(held, unrated)}
    if bonds and bonds.life is not None:
        days = np.round(np.clip(bonds.life, 0, None) * _DAYS_IN_YEAR).astype("timedelta64[D]")
        dates = _opening_or(np.datetime64(assets.date) + days, held, np.datetime64("NaT", "D"))
        columns["maturity_date"] = np.where(np.isnat(dates), "", dates.astype(str))
    letters = np.where(is_rated & ~unrated, rating, letters)
    if bonds is None or bonds.tells_issuers:
        issuer = stated("issuer", np.where(is_rated, "corporate", "government"))
        columns["issuer"] = np.where(issuer == "", "corporate", issuer)
    elif (letters != "").any():  # the table has no other way to say that a purchase is safe
        letters = np.where((held["row"] < 0) & ~is_rated, RISK_FREE, letters)
    columns["rating"] = letters
    if bonds and (described := bonds.described) is not None:
        blanks = {"issuer_group": "", "currency": "EUR", "risk_class": "", "spread_factor": np.nan}
        columns |= {
            name: _opening_or(getattr(described, name), held, blank) for name, blank in blanks.items()
        }
    table = without_empty_columns(
        pd.DataFrame(columns), but_for=("rating",) * bool(bonds and bonds.table.has("rating"))
    )
    keys: dict[str, Any] = {"file": table, "columns": {"regime": "regime"}}
    if (held["regime"] == "R343-9").all():
        keys = {"file": table.drop(columns="regime")}
    if "currency" in table and not table["currency"].isin(["", "EUR"]).all():
        keys["already_in_euros"] = True
    return keys


def as_inventory_lines(held: pd.DataFrame, assets: AssetTables, years: int) -> pd.DataFrame:
    """Return the bonds as rows of a plain inventory that is dated `years` later than `assets`."""
    assert assets.inventory
    if held.empty:
        return held
    opening, rating = bond_lines(assets.inventory), held["rating"].to_numpy(dtype=str)
    is_rated = rating != ""
    of_purchases = {
        "id": held["name"],
        "cic": np.where(is_rated, _CORPORATE_BOND, _GOVERNMENT_BOND),
        "risk_class": np.where(is_rated, "corporate", "government"),
        "currency": "EUR",
        "unit_linked": "no",
        "spread_factor": np.nan,
        **dict.fromkeys(("issuer_group", "issuer_group_code", "country", "credit_quality_step"), ""),
    }
    columns = {
        name: _opening_or(opening[name].to_numpy(), held, value) for name, value in of_purchases.items()
    }
    step = columns["credit_quality_step"]
    unrated = is_rated & (step == str(UNRATED))
    steps = held["rating"].map({letters: str(number) for number, letters in enumerate(RATINGS)})
    columns["credit_quality_step"] = np.where(is_rated & ~unrated, steps, step)
    columns |= _common_columns(held, unrated) | {"term": held["term"].astype(float)}
    if assets.bonds and (bullets := assets.bonds.bullets):
        date = np.datetime64((pd.Timestamp(str(assets.date)) + pd.DateOffset(years=years)).date())
        columns |= _redemptions(held, bullets, years, date)
        columns["delta"] = _opening_or(bullets.terms.delta, held, np.nan)
    return pd.DataFrame(columns)


def _redemptions(
    held: pd.DataFrame, bullets: Bullets, years: int, date: np.datetime64
) -> dict[str, np.ndarray]:
    """Return the columns that date each redemption where it was projected, with no option left to decide anew.

    A bond that was taken to a call or a put keeps its legal maturity, beside that expected one.
    """
    term = held["term"].to_numpy()
    fraction: Floats = np.clip(bullets.life - bullets.term, -_MOST_FRACTION, _MOST_FRACTION)
    life = term + _opening_or(fraction, held, 0.0)
    is_early = _opening_or(bullets.final_term > bullets.term, held, False)
    maturity = _opening_or(bullets.terms.maturity, held, 0.0) - years
    never = is_early & np.isinf(maturity)
    expected = date + np.round(life * _DAYS_IN_YEAR).astype("timedelta64[D]")
    return {
        "term": np.select([never, is_early], [np.nan, np.maximum(maturity, life + 0.01)], life),
        "maturity_date": np.where(never, "9999-12-31", ""),
        "expected_maturity": np.where(is_early, expected.astype(str), ""),
    }
