"""Headers and labels are compared without regard to case, accents, spaces or punctuation."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from alm.tables.options import Unit
from alm.tables.stated import split_currency, split_date

_UNITS: dict[str, Unit] = {
    "%": "percent",
    "pct": "percent",
    "bp": "bp",
    "bps": "bp",
    "€": "euros",
    "eur": "euros",
    "euros": "euros",
    "k€": "thousands",
    "keur": "thousands",
    "milliers": "thousands",
    "milliers d'euros": "thousands",
    "milliers d’euros": "thousands",
    "thousands": "thousands",
    "millions": "millions",
    "millions d'euros": "millions",
    "millions d’euros": "millions",
    "m€": "millions",
    "meur": "millions",
    **dict.fromkeys(("k €", "k eur", "keuros", "k euros", "€k", "eur k", "milliers d'€"), "thousands"),
    **dict.fromkeys(("000s", "'000", "€000", "€'000", "eur 000", "eur '000", "eur thousands"), "thousands"),
    **dict.fromkeys(("m €", "meuros", "€m", "eur m", "eur millions", "millions d'€"), "millions"),
    "ans": "years",
    "années": "years",
    "years": "years",
    "mois": "months",
    "months": "months",
}
_UNIT_SUFFIX = re.compile(
    rf"(.+?)(?:[\s_(\[,]+(?:(?:en|in)[\s_]+)?|(?=[%€]))({'|'.join(_UNITS)})\s*[)\]]?\s*",
    re.IGNORECASE | re.DOTALL,
)


@lru_cache(maxsize=2**14)
def squash(name: str) -> str:
    """Valeur de marché, valeur_de_marche and VALEUR DE MARCHE are the same name; N+1 and N-1 are not."""
    return "".join(c for c in unicodedata.normalize("NFKD", name).casefold() if c.isalnum() or c == "+")


def fold(value: str) -> str:
    """Drop the case and accents of a cell, but keep its punctuation: A, A- and A+ are three labels."""
    letters = unicodedata.normalize("NFKD", value).casefold().replace("’", "'")
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def split_unit(header: str) -> tuple[str, Unit | None]:
    """Split a header from its unit: "Total (k€)" is the column Total, in thousands."""
    found = _UNIT_SUFFIX.fullmatch(unicodedata.normalize("NFC", header)) if len(header) < 200 else None
    # "2%" heads a column of a matrix, and is no name with a unit.
    if found and found[2].lower() in _UNITS and any(map(str.isalpha, found[1])):
        return found[1], _UNITS[found[2].lower()]
    undated, date = split_date(header)
    if date and header.endswith(date.text) and (inner := split_unit(undated))[1]:
        return inner[0] + date.text, inner[1]
    return header, None


def unit_named(cell: str) -> Unit | None:
    """Return the unit that a cell of a units row names."""
    return split_unit(f"x ({cell})")[1]


def bare_name(header: str) -> str:
    """Return a header without the unit, date or currency that it states."""
    return split_currency(split_unit(split_date(header)[0])[0])[0]


def words(text: str) -> str:
    """Return the words in lower case and without accents: DateEchéance and DATE_ECHEANCE give "date echeance"."""
    return " ".join(re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-zé])(?=[A-ZÉ])", " ", text))))


def nearest(name: str, candidates: Iterable[str], cutoff: float = 0.6) -> str | None:
    known = {squash(candidate): candidate for candidate in candidates}
    close = difflib.get_close_matches(squash(name), known, n=1, cutoff=cutoff)
    return known[close[0]] if close else None


def listing(names: Iterable[object], most: int = 12) -> str:
    items = [str(name) for name in names]
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def suggestion(name: str, candidates: Iterable[str]) -> str:
    """Offer the nearest candidate as a question, or else list the candidates."""
    names = [candidate for candidate in candidates if candidate]
    close = nearest(name, names)
    return f'did you mean "{close}"?' if close else f"expected one of {listing(names, 30)}"
