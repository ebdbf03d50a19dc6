"""What each investment fund holds, per euro of its value, once its inner funds have been opened."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from alm.tables.reading import Reading
from assets.risk_lines import RiskLines

UNCLASSIFIED = "unclassified"


@dataclass(frozen=True, eq=False)
class LookThrough:
    """One fund's holdings. The market values of `lines` add up to 1, and so do those of `categories`."""

    id: str
    name: str
    date: datetime.date
    currency: str
    net_asset_value: float
    lines: RiskLines
    categories: Mapping[str, float]
    """The share of the fund's value in each CIC category."""


def fund_key(identifier: str) -> str:
    """Return a fund's id without the type that S.06.02 puts in front of it, and in capitals."""
    return identifier.strip().upper().removeprefix("ISIN/")


def read_look_through(
    paths: Sequence[str], date: datetime.date | None, reading: Reading, key: str = "inventory.look_through"
) -> Mapping[str, LookThrough]:
    """Read the TPT files, and the folders of them, that `key` lists."""
    raise NotImplementedError


def by_cic_category(held: Iterable[tuple[str, float]], funds: Mapping[str, LookThrough]) -> pd.DataFrame:
    """Split the insurer's holdings, given as a fund's id and a market value, by CIC category."""
    raise NotImplementedError
