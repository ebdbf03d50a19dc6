"""Put the engine's English warnings, refusals and remarks into the reader's language.

The layers below the reports write their messages in English, and know of no language. A message is translated when it
is shown, by matching it against the templates that it was built from (`extraction`, `matching`).
"""

import re
from dataclasses import replace
from functools import cache, lru_cache
from importlib.resources import files

from alm.errors import LONGEST_VALUE, Problem
from alm.reporting.messages.matching import Phrasebook
from alm.reporting.pages.language import Language


@cache
def _phrasebook(language: str) -> Phrasebook:
    from babel.messages.pofile import read_po

    templates: dict[str, str] = {}
    terms: dict[str, str] = {}
    # The first file follows the source. The second is kept by hand, for libraries' messages and single words.
    for name in (f"{language}.po", f"{language}_other.po"):
        with (files("alm.reporting") / "locale" / "messages" / name).open("rb") as source:
            for entry in read_po(source):
                if entry.id and entry.string:
                    (terms if entry.context == "term" else templates)[str(entry.id)] = str(entry.string)
    return Phrasebook(templates, terms, Language(language).digits)


@lru_cache(maxsize=4096)
def translation(text: str, language: str) -> str | None:
    """Return a message in the language, or None if some part of it has no translation."""
    return text if language == "en" else _phrasebook(language).translate(text)


def translated(text: str, language: str) -> str:
    """Return a message in the language, or unchanged if some part of it has no translation."""
    return translation(text, language) or text


def problem_lines(problem: Problem, language: str) -> tuple[str, ...]:
    """Return the lines of a refusal. Its file, column, key and value are the user's, and are never matched."""
    if language == "en":
        return problem.lines()
    own = {name: text for name in ("file", "column", "key", "value") if (text := getattr(problem, name))}
    marks = {name: chr(0xE000 + at) for at, name in enumerate(own)}  # private characters stand in for them
    place = replace(problem, message="\ue00f", details=(), **marks).lines()[0]  # type: ignore[arg-type]
    lines = [translation(line, language) for line in (place, problem.message, *problem.details)]
    if None in lines:
        return problem.lines()
    place, message, *details = map(str, lines)
    if re.search("^the DataFrame of |, sheet ", problem.file):  # the engine's words, not a file's name
        own["file"] = translated(problem.file, language)
    if len(own.get("value", "")) > LONGEST_VALUE:
        own["value"] = own["value"][: LONGEST_VALUE - 3] + "..."
    filling = {ord(marks[name]): text for name, text in own.items()} | {0xE00F: message}
    return (place.translate(filling), *details)


def translated_label(label: str, language: str) -> str:
    """Translate a heading or a label that is known to be the engine's own, even if it is a single word."""
    if language == "en":
        return label
    return _phrasebook(language).terms.get(label) or translated(label, language)
