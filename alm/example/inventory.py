"""The example's assets: an inventory, the TPT files of two investment funds, and a cap. All are invented."""

import numpy as np
import pandas as pd

_BOND_FUND, _EQUITY_FUND = "BOND-FUND", "EQUITY-FUND"
_AMOUNTS = ["market_value", "book_value"]
_COLUMNS = ["id", "fund", "cic", *_AMOUNTS, "nominal", "coupon", "term", "rating"]


def _company(number: int) -> str:
    return f"Invented company {number:03}"


def _bonds(bonds: pd.DataFrame, prefix: str) -> pd.DataFrame:
    """Give each corporate bond one of 25 issuers of its rating. Those rated AAA are covered bonds."""
    corporate, covered = bonds.issuer == "corporate", bonds.rating == "AAA"
    issuer = 25 * bonds.rating.map({"AAA": 0, "AA": 1, "A": 2, "BBB": 3}) + bonds.index % 25 + 1
    return bonds.drop(columns="issuer").assign(
        id=prefix + bonds.id,
        cic=np.select([covered, corporate], ["FR27", "FR21"], "FR11"),
        issuer_group=np.where(corporate, issuer.map(_company), "French state"),
    )


def _lines(name: str, count: int, market_value: float, book_value: float, seed: int) -> pd.DataFrame:
    """Share these values among lines of unequal size, none of which is near its impairment."""
    random = np.random.RandomState(seed)  # its stream is frozen, so the lines are the same under every numpy
    market = random.lognormal(0, 0.4, count)
    book = market * random.uniform(0.88, 1.12, count)
    return pd.DataFrame(
        {
            "id": [f"{name}{number:02}" for number in range(1, count + 1)],
            "market_value": (market_value * market / market.sum()).round(-3),
            "book_value": (book_value * book / book.sum()).round(-3),
        }
    )


def _shares(name: str, count: int, market_value: float, book_value: float, seed: int) -> pd.DataFrame:
    """One line in six is unlisted, and so of type 2."""
    lines = _lines(name, count, market_value, book_value, seed)
    issuers = [_company(100 * seed + number + 1) for number in range(count)]
    return lines.assign(cic=np.where(lines.index % 6 == 5, "XL31", "FR31"), issuer_group=issuers)


def _buildings(name: str, count: int, market_value: float, book_value: float, seed: int) -> pd.DataFrame:
    lines = _lines(name, count, market_value, book_value, seed)
    return lines.assign(cic="XT91", issuer_group="Invented " + lines.id.str.lower())


def _cash(name: str, *accounts: tuple[str, str, float]) -> pd.DataFrame:
    lines = pd.DataFrame(accounts, columns=["issuer_group", "rating", "market_value"])
    ids = [f"{name}{number}" for number in range(1, len(lines) + 1)]
    return lines.assign(id=ids, cic="XT72", book_value=lines.market_value)


def invented_inventory(general_bonds: pd.DataFrame, per_bonds: pd.DataFrame) -> pd.DataFrame:
    """List the assets of the general fund and of the PER fund, around their bonds."""
    investment_funds = pd.DataFrame(
        [(_BOND_FUND, "FR42", 39e6, 38e6, 0.03, 0.003), (_EQUITY_FUND, "LU41", 40e6, 31e6, 0.015, 0.005)],
        columns=["id", "cic", *_AMOUNTS, "yield", "charges"],
    )
    general = [
        _bonds(general_bonds, ""),
        _shares("SHARE", 18, 110e6, 87e6, seed=1),
        _buildings("BUILDING", 3, 65e6, 56e6, seed=2),
        investment_funds,
        _cash("ACCOUNT", ("Invented bank A", "A", 30e6), ("Invented bank B", "AA", 19e6)),
    ]
    per = [
        _bonds(per_bonds, "PER-"),
        _shares("PER-SHARE", 3, 16e6, 14e6, seed=3),
        _buildings("PER-BUILDING", 1, 6e6, 6e6, seed=4),
        _cash("PER-ACCOUNT", ("Invented bank A", "A", 4e6)),
    ]
    lines = pd.concat(
        [pd.concat(general).assign(fund="general"), pd.concat(per).assign(fund="per")], ignore_index=True
    )
    lines = lines.assign(currency="EUR").astype({"nominal": "Int64", "term": "Int64"})
    return lines[[*_COLUMNS, "issuer_group", "currency", "yield", "charges"]]


def _tpt(fund: str, cic: list[str], currency: list[str], seed: int) -> pd.DataFrame:
    """Return the usual fields of a TPT file whose last line is 3% of cash."""
    size = np.random.RandomState(seed).lognormal(0, 0.4, len(cic))
    values = np.append((97e6 * size / size.sum()).round(2), 3e6)
    numbers = range(1, len(cic) + 1)
    return pd.DataFrame(
        {
            "1_Portfolio_identifying_data": fund,
            "3_Portfolio_name": f"Invented {fund.lower().replace('-', ' ')}",
            "4_Portfolio_currency": "EUR",
            "5_Net_asset_valuation": round(values.sum(), 2),
            "6_Valuation_date": "2025-12-31",
            "12_CIC_code": [*cic, "XT72"],
            "14_Identification_code": [*(f"{fund}-{number:02}" for number in numbers), f"{fund}-CASH"],
            "21_Quotation_currency": [*currency, "EUR"],
            "24_Market_valuation_in_portfolio_currency": values,
            "49_Issuer_group": [
                *(_company(400 + 100 * seed + number) for number in numbers),
                "Invented bank B",
            ],
        }
    )


def invented_look_through() -> dict[str, pd.DataFrame]:
    """Return the TPT files of a corporate bond fund, and of an equity fund that is 40% American."""
    bonds = _tpt(_BOND_FUND, ["FR21", "DE21"] * 12, ["EUR"] * 24, seed=1)
    bonds["59_Credit_quality_step"] = [2, 3, 3, 2, 3, 4] * 4 + [1]
    bonds["90_Modified_duration_to_maturity"] = [*np.linspace(1.5, 7.5, 24).round(2), np.nan]
    equity = _tpt(_EQUITY_FUND, ["FR31", "US31", "DE31", "US31", "NL31"] * 4, ["EUR"] * 20, seed=2)
    equity.loc[equity["12_CIC_code"] == "US31", "21_Quotation_currency"] = "USD"
    equity["59_Credit_quality_step"] = [9] * 20 + [1]
    return {"tpt_bond_fund.csv": bonds, "tpt_equity_fund.csv": equity}


def invented_hedges() -> pd.DataFrame:
    """Return a cap that pays when the ten-year rate is above 4.5%, as lapses then rise."""
    cap = {"id": "CAP-10Y", "kind": "cap", "notional": 150_000_000, "strike": 0.045, "term": 10, "tenor": 10}
    values = {"market_value": 2_950_000, "book_value": 3_000_000}
    counterparty = {"counterparty": "Invented bank A", "rating": "A", "collateral": 2_700_000}
    return pd.DataFrame([cap | values | counterparty])
