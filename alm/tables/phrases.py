"""A header or a title may say in words what a column's figures are."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from alm.tables.layout import Layout
from alm.tables.names import words

# Each meaning, with a regular expression for the words that state it.
Meanings = Mapping[str, str]

_LABEL = re.compile(
    r"id|identifi\w+|no|n|num|number|numero|row|ligne|line|index|code|ref|ticker|label|libelle|name|nom"
    r"|comment\w*|notes?|remar\w+|source|version|unnamed"
)


class Statement(NamedTuple):
    meaning: str
    text: str
    in_title: bool


def is_label(header: str) -> bool:
    """Say whether a header is over identifiers or comments, which are no figures even where they are numbers."""
    parts = [word for word in words(header).split() if not word.isdecimal()]
    return header == "#" or parts[-1:] == ["id"] or (bool(parts) and all(map(_LABEL.fullmatch, parts)))


def _constants(table: Layout) -> list[str]:
    """Describe each unused column that holds one value, as in "compounding continuous"."""
    samples = {table.header.names[at]: table.sample(at) for at in table.unexplained_columns()}
    return [
        f"{title} {texts[0]}" for title, texts in samples.items() if len(texts) == 1 and not is_label(title)
    ]


def meanings_in(texts: Iterable[str], meanings: Meanings) -> dict[str, str]:
    """Return each meaning that is stated, with a text that states it."""
    return {
        meaning: text
        for text in texts
        for meaning, pattern in meanings.items()
        if re.search(rf"\b(?:{pattern})\b", words(text))
    }


def statement(table: Layout, position: int, meanings: Meanings) -> Statement | None:
    """Return what the file states of a column.

    Its header is looked at first, then the label above it, the titles, and any unused column that holds one text.
    The first of these that says anything decides, and one that mentions several meanings states none.
    """
    header = table.header
    titles = [title for _, title in header.titles]
    places = ([header.names[position]], [header.groups[position]], titles, _constants(table))
    for rank, texts in enumerate(places):
        if found := meanings_in(texts, meanings):
            table.obeyed.update(found.values())
            return Statement(*found.popitem(), rank > 0) if len(found) == 1 else None
    return None


def settle(table: Layout, stated: Statement | None, key: str, given: str | None) -> str | None:
    """Return the value that the study has `given` to its `key`, or else what the file states.

    A study may know better than a header, so a contradiction is only a warning.
    """
    if stated is None:
        return given
    if given is None:
        table.report.remarks.append(f'"{stated.text}" is read as {key} = "{stated.meaning}"')
    elif given != stated.meaning:
        table.warn(f'it says "{stated.text}", but {table.key}.{key} is "{given}", and the key is followed')
    return given or stated.meaning
