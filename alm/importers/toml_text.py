"""An imported study file is written with comments, and with users' text escaped."""

import datetime
import re
from collections.abc import Mapping
from typing import Any

# A key's value and its comment, under the parts of the section's name.
Sections = dict[tuple[str, ...], dict[str, tuple[Any, str]]]


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in text)


def _quoted(text: str) -> str:
    return '"' + _printable(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _quoted(name)


def _value(value: Any) -> str:
    if isinstance(value, str):
        return _quoted(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.date | int):
        return str(value)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(name)} = {_value(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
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
