"""A CIC code gives an asset its class, and the defaults of its accounting regime and of its risk class.

A code has two letters for the place of listing, a category and a sub-category. The place may be left out. Each
function takes arrays of texts, in which an empty text means that the fact is not known.
"""

import re
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import pandas as pd

AssetClass = Literal["bond", "equity", "property", "fund", "cash", "derivative", "own_use"]
AMORTISED, AT_COST, AT_NOMINAL = "R343-9", "R343-10", "nominal"
EQUITY_RISK_CLASSES = (
    "type_1",
    "type_2",
    "long_term",
    "long_term_type_2",
    "infrastructure_project",
    "infrastructure_company",
    "strategic",
    "strategic_type_2",
    "long_term_project",
    "long_term_company",
)
ON_CURRENCIES = ("A3", "D2", "E2")  # futures, swaps and forwards
BOND_RISK_CLASSES = (
    "government",
    "other_state",
    "corporate",
    "covered",
    "infrastructure_project",
    "infrastructure_company",
    "sts_senior",
    "sts",
    "securitisation_senior",
    "securitisation",
)
CATEGORIES = {
    "1": "Government bonds",
    "2": "Corporate bonds",
    "3": "Equity",
    "4": "Investment funds",
    "5": "Structured notes",
    "6": "Collateralised securities",
    "7": "Cash and deposits",
    "8": "Mortgages and loans",
    "9": "Property",
    "0": "Other investments",
    "A": "Futures",
    "B": "Call options",
    "C": "Put options",
    "D": "Swaps",
    "E": "Forwards",
    "F": "Credit derivatives",
}

# The states of the European Economic Area that are outside the euro area, with their own currencies.
_OWN_CURRENCY = {
    "CZ": "CZK",
    "DK": "DKK",
    "HU": "HUF",
    "IS": "ISK",
    "LI": "CHF",
    "NO": "NOK",
    "PL": "PLN",
    "RO": "RON",
    "SE": "SEK",
}
EEA = frozenset(
    re.findall(r"\w+", "AT BE BG CY DE EE ES FI FR GR HR IE IT LT LU LV MT NL PT SI SK")
) | frozenset(_OWN_CURRENCY)
OECD = (EEA - {"BG", "CY", "HR", "LI", "MT", "RO"}) | frozenset(
    re.findall(r"\w+", "AU CA CH CL CO CR GB IL JP KR MX NZ TR US")
)
_SUPRANATIONAL = ("EU", "XA")  # as the issuer's country
_UNLISTED = ("XL", "XT")
_CODE = re.compile(r"([A-Z]{2})?([0-9A-F][0-9])")
_BY_CATEGORY: dict[str, AssetClass] = {
    **dict.fromkeys("1268", "bond"),
    **dict.fromkeys("035", "equity"),
    **dict.fromkeys("ABCDEF", "derivative"),
    "4": "fund",
    "7": "cash",
    "9": "property",
}
_BY_CODE: dict[str, AssetClass] = {
    **dict.fromkeys(("52", "54", "74"), "bond"),
    **dict.fromkeys(("93", "95", "96"), "own_use"),
    "86": "cash",
}


def by_distinct(rule: Callable[..., Any], *columns: np.ndarray | str) -> np.ndarray:
    """Apply a rule to each row of texts, working it out once for each different row."""
    arrays = np.broadcast_arrays(*map(np.asarray, columns))
    if not arrays[0].size:
        return np.zeros(0, dtype=str)
    index = np.zeros(arrays[0].size, dtype=np.int64)
    for array in arrays:
        codes, texts = pd.factorize(array)
        index = pd.factorize(index * len(texts) + codes)[0]
    first = np.unique(index, return_index=True)[1]
    return np.array([rule(*row) for row in zip(*(array[first].tolist() for array in arrays), strict=True)])[
        index
    ]


def split_code(cic: str) -> tuple[str, str]:
    """Return a code's place of listing and its last two characters. Both are empty if it is not a CIC code."""
    text = cic.strip().upper().removesuffix(".0")
    found = _CODE.fullmatch("09" if text == "9" else text)  # a spreadsheet drops the leading zero
    return (found[1] or "", found[2]) if found else ("", "")


def short_codes(cic: np.ndarray) -> np.ndarray:
    """Return the category and the sub-category of each code, or an empty text for what is not a CIC code."""
    return by_distinct(lambda code: split_code(code)[1], cic)


def _asset_class(cic: str) -> str:
    code = split_code(cic)[1]
    return _BY_CODE.get(code) or _BY_CATEGORY.get(code[:1], "")


def asset_classes(cic: np.ndarray) -> np.ndarray:
    """Return each line's `AssetClass`, or an empty text for what is not a CIC code."""
    return by_distinct(_asset_class, cic)


def _regime(cic: str, country: str) -> str:
    place, code = split_code(cic)
    is_traded = place not in _UNLISTED
    if code[:1] == "7":
        return AMORTISED if code == "74" else AT_NOMINAL
    if code[:1] == "1":
        is_amortised = is_traded or country in ("", *_SUPRANATIONAL) or country in OECD
    else:
        is_amortised = code in ("23", "24") or (code[:1] in ("2", "6") and is_traded)
    return AMORTISED if is_amortised else AT_COST


def default_regimes(cic: np.ndarray, country: np.ndarray | str = "") -> np.ndarray:
    """Return the article of the Code des assurances that values each line. `country` is the issuer's."""
    return by_distinct(_regime, cic, country)


def _public_risk_class(code: str, country: str, currency: str) -> str:
    if code == "12" or country in _SUPRANATIONAL:
        return "government"
    is_member = not country or country in EEA
    # A national currency's ISO code starts with its country's.
    is_national = currency[:2] == country or (is_member and currency == _OWN_CURRENCY.get(country, "EUR"))
    if code == "18" or (currency and not is_national):
        return "corporate"
    if is_member:
        return "government"
    # The factors of other states are for central governments and central banks only.
    return "corporate" if code in ("13", "14") else "other_state"


def _risk_class(cic: str, country: str, currency: str) -> str:
    place, code = split_code(cic)
    asset_class = _asset_class(cic)
    if asset_class == "bond":
        if code[0] == "1":
            return _public_risk_class(code, country, currency)
        return "covered" if code == "27" else "securitisation" if code[0] == "6" else "corporate"
    if asset_class == "equity" and code[0] == "3":
        place = country if place == "XV" else place  # XV is listed in several countries
        return "" if not place else "type_1" if place in EEA or place in OECD else "type_2"
    return "type_2" if asset_class in ("equity", "fund") else ""


def default_risk_classes(
    cic: np.ndarray, country: np.ndarray | str = "", currency: np.ndarray | str = ""
) -> np.ndarray:
    """Return each line's class in the standard formula's equity or spread risk. `country` is the issuer's.

    A share whose place of listing is not known has no class, so that the study's keys decide. A public bond whose
    issuer's country is not known is taken as a euro-area state's. A fund has the class that it takes when it is
    not looked through.
    """
    return by_distinct(_risk_class, cic, country, currency)
