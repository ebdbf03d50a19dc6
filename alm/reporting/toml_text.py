"""A study file is written with comments, and with users' text escaped."""

import datetime
import re
from collections.abc import Iterator, Mapping
from typing import Any

# A key's value and its comment, under the parts of the section's name.
Sections = dict[tuple[str, ...], dict[str, tuple[Any, str]]]

_LINE = 110  # characters, beyond which a table gets a section and a list several lines


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in text)


def _quoted(text: str) -> str:
    return '"' + _printable(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name)


def _value(value: Any, exact: bool = False) -> str:
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.date | int):
        return str(value)
    if isinstance(value, Mapping):
        return (
            "{ " + ", ".join(f"{_key(name)} = {_value(item, exact)}" for name, item in value.items()) + " }"
        )
    if isinstance(value, list):
        return "[" + ", ".join(_value(item, exact) for item in value) + "]"
    if exact:
        return repr(float(value))
    # Fifteen digits keep every figure of a source, and drop the noise of a sum.
    return repr(float(f"{value:.15g}"))


def study_text(heading: str, sections: Sections) -> str:
    lines = [*(f"# {line}" for line in heading.splitlines()), "format = 1"]
    for name, keys in sections.items():
        lines += ["", f"[{'.'.join(map(_key, name))}]"]
        for key, (value, comment) in keys.items():
            entry = f"{_key(key)} = {_value(value)}"
            lines.append(f"{entry:<40}  # {_printable(comment)}" if comment else entry)
    return "\n".join(lines) + "\n"


def exact_study_text(heading: str, keys: Mapping[str, Any]) -> str:
    """Write nested keys, with every number at full precision."""
    comments = [f"# {_printable(line)}".rstrip() for line in heading.splitlines()]
    return "\n".join([*comments, *_section_lines((), keys)]) + "\n"


def _section_lines(name: tuple[str, ...], keys: Mapping[str, Any]) -> Iterator[str]:
    entries, sections = [], {}
    for key, value in keys.items():
        entry = f"{_key(key)} = {_value(value, exact=True)}" if name or not isinstance(value, Mapping) else ""
        if isinstance(value, Mapping) and (
            not name or (name[0] == "funds" and len(name) < 3) or len(entry) > _LINE
        ):
            sections[key] = value
        elif isinstance(value, list) and len(entry) > _LINE:
            entries += [f"{_key(key)} = [", *(f"    {_value(item, exact=True)}," for item in value), "]"]
        else:
            entries.append(entry)
    if name and (entries or not sections):
        yield from ("", f"[{'.'.join(map(_key, name))}]")
    yield from entries
    for key, section in sections.items():
        yield from _section_lines((*name, key), section)
