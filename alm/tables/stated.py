"""Beside its name, a header may state a date, a currency, or a scale that the reader does not apply."""

import datetime
import re
from dataclasses import dataclass

from alm.tables.dates import parse_date

_MONTH = r"(?:jan|f[eé][bv]|mar|a[pv]r|ma[iy]|jui?[nl]|ao[uû]|aug|sep|oct|nov|d[eé]c)[^\W\d_]*\.?"
_YEAR = r"(?:19|20)\d\d"
_DATE = re.compile(
    r"[\s_(\[,-]+(?:(?:au|[àa] fin|fin|en|as[ _](?:at|of)|at|on|end)[\s_]+)?"
    rf"(?:(?P<day>{_YEAR}[-/._]?\d\d[-/._]?\d\d|\d\d?[-/._]\d\d?[-/._](?:\d\d)?\d\d|\d{{4}}{_YEAR}"
    rf"|\d\d?(?:er)?[\s_-]*{_MONTH}[\s_-]*{_YEAR})"
    rf"|(?:(?P<month>\d\d|{_MONTH})[-/._\s])?(?P<year>{_YEAR}))(?![^\W_])[)\]]?",
    re.IGNORECASE,
)

# ISO 4217. The first are too well known to be anything else; the others may as well be a firm's own codes.
MAJOR_CURRENCIES = frozenset(
    re.findall(r"\w+", "USD GBP CHF JPY AUD NZD SEK NOK DKK PLN CZK HUF CNY HKD SGD XPF")
)
_CURRENCIES = MAJOR_CURRENCIES | frozenset(
    re.findall(
        r"\w+",
        "CAD AED ARS BGN BRL CLP CNH COP DZD EGP FRF GBX HRK IDR ILS INR ISK KRW KWD KZT MAD MUR MXN MYR NGN "
        "PEN PHP QAR RON RSD RUB SAR THB TND TRY TWD UAH UYU VND XAF XOF ZAR",
    )
)
_FOREIGN_WORDS = (
    r"[$£¥]|(?<![a-z])(?:dollars?|sterling|pounds?|yens?|francs?[ _]suisses?|swiss[ _]francs?)(?![a-z])"
)
_FOREIGN = re.compile(
    rf"(?:US)?{_FOREIGN_WORDS}|(?<![a-z])[km]?(?:{'|'.join(sorted(MAJOR_CURRENCIES))})(?![a-z])"
    rf"|(?:(?<=[(\[])|(?<=\b(?:en|in) ))[km]?(?-i:{'|'.join(sorted(_CURRENCIES))})(?![a-z])",
    re.IGNORECASE,
)
_EURO = re.compile(r"€|eur|euros?|978", re.IGNORECASE)

AMOUNT_SCALE = re.compile(
    r"(?<![a-z])(?:(?:k|m|mds?|mrd|g|bn) ?(?:€|eur(?:os?)?)|milli(?:er|on|ard)s?|(?:thousand|billion)s?|bn"
    r"|centimes|cents)(?![a-z])|[x×] ?1 ?000|['’(]000|\((?:k|mm?)\)|_k$",
    re.IGNORECASE,
)
# A date beside these words says when the file was made, and not when its figures stand.
WHEN_MADE = re.compile(
    r"\b(?:extra[ci]t|export|print|imprim|publi|edit|gener(?!ic)|cre[ae]|download|updat|mis a jour)"
)
RATE_SCALE = re.compile(r"‰|(?:pour|per)[ _]mille", re.IGNORECASE)


@dataclass(frozen=True)
class StatedDate:
    """This is a date in a header. `readings` are each (year, month, day) that it may mean, as far as it says."""

    text: str
    readings: frozenset[tuple[int, ...]]

    def is_at(self, date: datetime.date) -> bool:
        # The balance on 1 January is that of 31 December.
        days = (date, date + datetime.timedelta(days=1))
        whole = [(day.year, day.month, day.day) for day in days]
        return bool(self.readings & {*whole, whole[0][:2], whole[0][:1]})

    @property
    def is_year(self) -> bool:
        return all(len(reading) == 1 for reading in self.readings)


def split_date(header: str) -> tuple[str, StatedDate | None]:
    """Split a header from its date: "Total au 31/12/2025" is the column Total, at that date."""
    found = _DATE.search(header) if len(header) < 200 else None
    if not found or not any(map(str.isalpha, header[: found.start()])):
        return header, None
    readings: set[tuple[int, ...]]
    if found["day"]:
        text = re.sub(r"^(\d\d?\D\d\d?\D)(\d\d)$", r"\g<1>20\2", found["day"].replace("_", "-"))
        texts = (text, re.sub(r"^(\d\d)(\d\d)(\d{4})$", r"\1/\2/\3", text))
        days = [parse_date(t, order) for t in texts for order in ("day-first", "month-first")]
        readings = {(day.year, day.month, day.day) for day in days if day}
    elif found["month"]:
        day = parse_date(f"1/{found['month']}/{found['year']}", "day-first")
        readings = {(day.year, day.month)} if day else set()
    else:
        readings = {(int(found["year"]),)}
    if not readings:
        return header, None
    return header[: found.start()] + header[found.end() :], StatedDate(found[0], frozenset(readings))


def split_currency(header: str) -> tuple[str, str | None]:
    """Split a header from a currency that is not the euro: "Total (USD)" is the column Total, in dollars."""
    found = _FOREIGN.search(header)
    if not found:
        return header, None
    before = re.sub(r"[\s_(\[](?:en|in)[\s_]*$", "", header[: found.start()])
    return before + header[found.end() :], found[0]


def is_euro(text: str) -> bool:
    return _EURO.fullmatch(text) is not None


def is_foreign_currency(text: str) -> bool:
    return text.upper() in _CURRENCIES or (len(text) < 25 and bool(re.search(_FOREIGN_WORDS, text.lower())))
