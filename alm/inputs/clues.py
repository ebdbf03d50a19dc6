"""These clues recognise the optional columns of policies and bonds under names that are not the usual ones."""

import datetime
import re

from alm.schema.ratings import NOT_RATED, rating_class
from alm.tables.fields import Clue, Content
from alm.tables.names import words
from alm.tables.unused import distant_dates, future_dates, mostly

_SOVEREIGN = r"gov\w*|gouv\w*|so[uv]+er\w*|souv|sov|etats?|oat|treasury|tresor|republi\w+|kingdom|bund\w*"
_ISSUER_TYPE = (
    rf"(?:(?:obligations?|oblig|emprunts?) )?(?:d )?(?:{_SOVEREIGN}|corp\w*|entreprises?|privee?s?)"
    r"(?: bonds?)?"
)
_NOT_FIXED = r"(?:taux )?(?:variable|var|tv|frn|float\w*|flottant|revisable|index\w+|inflation(?: linked)?)"


def _some(pattern: str) -> Content:
    return lambda texts, _: any(re.search(rf"\b(?:{pattern})\b", words(text)) for text in texts)


def _most(pattern: str, telling: str) -> Content:
    """Most values fit `pattern`, and one at least holds a `telling` word."""
    return lambda texts, date: (
        mostly([text for text in texts if re.fullmatch(pattern, words(text))], texts)
        and _some(telling)(texts, date)
    )


def _ratings(texts: list[str], _: datetime.date | None) -> bool:
    return mostly([text for text in texts if rating_class(text)], texts)


def _agency_ratings(texts: list[str], date: datetime.date | None) -> bool:
    """Only an agency's longer ratings are evidence, since A, B, C and small numbers could be any code."""
    telling = [text for text in texts if text[:2].isalpha() and len(text) > 1]
    return _ratings(texts, date) and any(rating_class(text) not in (None, NOT_RATED) for text in telling)


_MATURITY_FIELDS = ("term", "maturity_date", "contract_term")
_WHOLE_LIFE = "every contract is whole life"
_NOT_A_MATURITY = (
    r"\b(?:tmg|taux|tx|rate|g[ua]+rant\w*|primes?|prem\w*|versements?|fiscal\w*|proch\w*|next|valid\w*"
    r"|mois|month|periode|exercice|retraite)\b"
)

POLICY_MATURITY = Clue(
    words=r"\b(?:ech\w*|matur\w*|mat|terme?|expir\w*|fin|end)\b",
    other_words=_NOT_A_MATURITY,
    content=future_dates,
    alone=distant_dates,
    unless=_MATURITY_FIELDS,
    without=_WHOLE_LIFE,
)
POLICY_TERM = Clue(
    words=r"^(?=.*\b(?:dur\w*|terme?|matur\w*|years|annees))(?=.*\b(?:res|rest\w*|resid\w*|remain\w*|left)\b)"
    r"|\b(?:to|avant) (?:matur|terme|ech)|\b(?:annee|year)\b.*\b(?:ech|matur|terme)",
    other_words=_NOT_A_MATURITY,
    unless=_MATURITY_FIELDS,
    without=_WHOLE_LIFE,
)
CONTRACT_TERM = Clue(
    words=r"\b(?:pol|policy) term\b|\bduree (?:initiale|contractuelle)",
    other_words=_NOT_A_MATURITY,
    unless=_MATURITY_FIELDS,
    without=_WHOLE_LIFE,
)
UNIT_LINKED_RESERVE = Clue(
    words=r"^(?=.*\b(?:pm|encours|provisions?|reserves?|epargne)\b)(?=.*\b(?:uc|ul|unit linked|unites de compte)\b)",
    other_words=r"\b(?:taux|tx|part|frais|charg\w*|chgt|comm\w*)\b",
    without="no policy holds units",
)
PER_POLICY = (
    r"\b(?:pp|per (?:policy|pol|contract|head)|par (?:contrat|police|tete)|unitaire|moyen(?:ne)?|avg|mean)\b"
)
PER_SECURITY = r"\b(?:unitaire|unit|(?:per|par) (?:share|bond|titre|part|action)|price|prix|cours)\b"

ACCRUED_INTEREST = Clue(
    words=r"\b(?:courus?|accr\w*|icne|cc)\b|\bacc int",
    other_words=r"\b(?:jours|days|avec|hors|with|incl\w*|excl\w*)\b",
    without="no accrued interest is added to the values",
)
RATING = Clue(
    words=r"\b(?:rating|rtg|notation|note|cqs|credit quality|qualite de credit|moody\w*|fitch)\b",
    content=_ratings,
    alone=_agency_ratings,
    without="no bond has a rating",
)
ISSUER = Clue(
    words=r"\b(?:emetteur|issuer|secteur|sector|contrepartie)\b",
    content=_some(_SOVEREIGN),
    alone=_most(_ISSUER_TYPE, _SOVEREIGN),
    without="government bonds are not told from corporate ones, for credit risk and shocks to spreads",
)
BOND_KIND = Clue(
    words=r"\b(?:type|nature|kind)\b",
    content=_some(_NOT_FIXED),
    alone=_most(rf"{_NOT_FIXED}|(?:taux )?(?:fixe|fixed|tf)", _NOT_FIXED),
    without="every bond has a fixed rate",
)
MARGIN = Clue(
    words=r"\b(?:marge|margin|mrg|spread)\b",
    other_words=r"\b(?:z|oas|asw|credit|duration|stress|discount)\b",
    without="the coupon of a floating-rate bond is taken as its margin",
)
COUPON_FREQUENCY = Clue(
    words=r"\b(?:freq\w*|periodicite)\b|\bcoupons (?:per|par)\b",
    content=_some(
        r"2|3|4|6|12|[36]m|[sqtm]|sa|semi\w*|semestr\w*|trimestr\w*|quarter\w*|mensuel\w*|month\w*"
    ),
    multiplies="coupon is read as a rate for a whole year, and is paid once a year. If it is the rate of one "
    "period, and this column counts the periods of a year",
)
