"""The slips that a word processor or a habit leaves in TOML are named in words that say how to mend them."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from alm.schema.keys import COLUMN_KEYS, FILE_KEYS

CURLY_QUOTES = "“”„«»‘’"
STRAIGHT_QUOTES = 'Curly quotes are not read; type straight ones, as in "name"'
BACKSLASH = "A backslash in double quotes is an escape. Write a Windows path with / or in single quotes"
_SPACED = "A number takes no spaces; write 450000 or 450_000"
_DECIMAL_MARK = "The decimal mark here is a point"
_SPACED_NUMBER = re.compile(r"\d[\s'’]\d{3}(?!\d)")
_QUOTED_OR_COMMENT = re.compile(r""""[^"]*"|(?<!\d)'[^']*'|#.*""")
_ESCAPES = {"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"}


def syntax_hint(line: str) -> str:
    """Say why a line is not TOML, in a sentence to add to the message. It is empty for an unusual cause."""
    bare = _QUOTED_OR_COMMENT.sub('""', line)
    if _SPACED_NUMBER.search(bare.partition("=")[2] or bare) and not re.search("[“«‘]", bare):
        return f". {_SPACED}"
    if any(quote in bare for quote in CURLY_QUOTES):
        return f". {STRAIGHT_QUOTES}"
    for character in bare:
        if character != " " and unicodedata.category(character) in ("Zs", "Cf"):
            name = unicodedata.name(character).lower()
            return f". The line holds a {name} (U+{ord(character):04X}); type an ordinary space in its place"
    if re.search(r"[−–—]\s*\d", bare):
        return ". A dash stands for the minus sign; type an ordinary -"
    if "\\" in line.partition(" #")[0]:
        return f". {BACKSLASH}"
    if re.search(r"=\s*-?\d+,\d", line):
        return f". {_DECIMAL_MARK}" + ', and "2.5%" takes quotes' * ("%" in line)
    if re.search(r"\d\s*%", bare):
        return '. Write 0.025, or "2.5%" in quotes'
    return ". Write a date as 2025-12-31" if re.search(r"=\s*\d+/\d+/\d+", line) else ""


def text_hint(value: object) -> str:
    """Say how to mend a text that stands where a number, or true or false, was meant."""
    if not isinstance(value, str):
        return ""
    if value.strip() in ("true", "false"):
        return ". Write true or false without quotes"
    if not re.fullmatch(r"\s*[+-]?\d[\d\s.,'’_]*(?:[eE][+-]?\d+)?\s*", value):
        return ""
    if _SPACED_NUMBER.search(value):
        return f". {_SPACED}, without quotes"
    if "," in value:
        return f". {_DECIMAL_MARK}, and a number takes no commas or quotes"
    return ". A number in quotes is read as text; write it without quotes"


def escaped_paths(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Find the keys whose file name TOML has altered by taking a backslash for an escape, and what was typed."""
    for key, value in data.items():
        if isinstance(value, Mapping) and key not in COLUMN_KEYS:
            yield from escaped_paths(value, f"{prefix}{key}.")
        elif isinstance(value, str) and key in FILE_KEYS and not _ESCAPES.keys().isdisjoint(value):
            yield f"{prefix}{key}", value.translate(str.maketrans(_ESCAPES))
