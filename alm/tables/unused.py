"""A warning names any unused column that looks like an optional column which the table lacks."""

import datetime
import re
from collections.abc import Collection

from alm.tables.dates import parse_in_either_order
from alm.tables.fields import Clue, Field
from alm.tables.layout import Layout
from alm.tables.names import bare_name, nearest, words

_FILLERS = re.compile(
    r"\b(?:de|du|des|d|la|le|l|of|the|mt|mnt|montant|amount|amt|tx|taux|rate|dt|date|nb|cd|code)\b"
)
_FIGURE = re.compile(r"[-+(€\s]*\d[\d\s.,'’]*(?:e[-+]?\d+)?\s*(?:%|€|eur|bps?)?\)?", re.IGNORECASE)
_FARTHEST_YEAR = 2200  # later dates stand for "never"


def mostly(found: Collection[object], texts: Collection[str]) -> bool:
    return 2 * len(found) > len(texts)


def figures(texts: list[str], _: datetime.date | None) -> bool:
    """Say whether the texts are numbers, and not all 0."""
    found = [text for text in texts if _FIGURE.fullmatch(text)]
    return mostly(found, texts) and any(re.search("[1-9]", text) for text in found)


def _dates_after(texts: list[str], date: datetime.date | None) -> list[datetime.date]:
    days = map(parse_in_either_order, texts)
    return [day for day in days if day and date and day > date and day.year < _FARTHEST_YEAR]


def _without_never(texts: list[str]) -> list[str]:
    return [text for text in texts if not re.search(r"\b(?:9999|2999)\b|^99991231$", text)]


def future_dates(texts: list[str], date: datetime.date | None) -> bool:
    return mostly(_dates_after(texts, date), _without_never(texts))


def distant_dates(texts: list[str], date: datetime.date | None) -> bool:
    """Say whether some dates lie over a year ahead, unlike the date of an extract or of a next payment.

    A bare number that could be a spreadsheet's count of days is no evidence.
    """
    days = _dates_after([text for text in texts if not re.fullmatch(r"\d{1,5}(?:[.,]\d+)?", text)], date)
    return date is not None and mostly(days, _without_never(texts)) and (max(days) - date).days > 400


def warn_of_unused(table: Layout, defaulted: Collection[str], dismissed: Collection[str]) -> None:
    """Warn of each such column. The `defaulted` fields took a default, and the `dismissed` ones are not wanted."""
    free = table.unexplained_columns()
    for field in table.fields.values():
        clue = field.clue or Clue()
        if clue.multiplies:
            wanted = field.name not in table.options.multiply
        else:
            wanted = not field.required and not any(map(table.has, (field.name, *clue.unless)))
        if not wanted or field.name in dismissed:
            continue
        for at in [at for at in free if _resembles(table, at, field, clue, field.name in defaulted)]:
            free.remove(at)
            table.warn(_message(table, table.header.names[at], field, clue))


def _resembles(table: Layout, at: int, field: Field, clue: Clue, defaulted: bool) -> bool:
    title = table.header.names[at]
    spelt = words(bare_name(title))
    if clue.other_words and re.search(clue.other_words, words(title)):
        return False
    headed = bool(clue.words and re.search(clue.words, spelt))
    if not clue.multiplies:
        headed |= defaulted and nearest(field.name, [title], 0.75) is not None
        if field.clue or field.kind != "text":
            headed |= _gist(spelt) in {_gist(words(header)) for header in field.headers} - {()}
    if not headed and clue.alone is None:
        return False
    texts = table.sample(at)
    if clue.alone and clue.alone(texts, table.date):
        return True
    content = clue.content or (figures if field.is_numeric else None)
    return headed and (content is None or content(texts, table.date))


def _gist(spelt: str) -> tuple[str, ...]:
    return tuple(sorted(word.removesuffix("s") for word in _FILLERS.sub("", spelt).split()))


def _message(table: Layout, title: str, field: Field, clue: Clue) -> str:
    otherwise = f'Otherwise, set {table.key}.unused = ["{title}"]'
    if clue.multiplies:
        remedy = f'set {table.key}.multiply.{field.name} = "{title}"'
        return f'column "{title}" is not used; {clue.multiplies}, {remedy}. {otherwise}'
    effect = f" Without it, {clue.without}." if clue.without else ""
    remedy = f'say so in {table.key}.columns, as {{ {field.name} = "{title}" }}'
    return f'column "{title}" is not used; if it is {field.name}, {remedy}.{effect} {otherwise}'
