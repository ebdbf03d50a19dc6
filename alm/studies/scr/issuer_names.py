"""An issuer group that the files spell in several ways is one name."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from alm.inputs.assets.inventory.cic import by_distinct
from alm.tables.names import fold
from assets.risk_lines import RiskLines

_LEGAL_FORM = re.compile(
    r"(?: (?:sa|sas|sca|se|ag|gmbh|nv|bv|spa|plc|ltd|limited|inc|corp|llc|ab|asa|oyj))+$"
)
_LEI = re.compile(r"(?:LEI/)?([A-Z0-9]{18}\d\d)")
_NO_NAME = ("", "na", "none", "null", "nan", "unknown", "inconnu", "0")


def _lei(text: str) -> str:
    found = _LEI.fullmatch(text.strip().upper())
    return found[1].lower() if found else ""


def group_key(text: str) -> str:
    """Return what the spellings of a name share. Case, accents, punctuation and a final legal form are ignored."""
    words = " ".join(re.findall(r"[^\W_]+", fold(text.replace(".", ""))))
    key = _lei(text) or _LEGAL_FORM.sub("", words).replace(" ", "")
    return "" if key in _NO_NAME else key


def issuer_names(lines: RiskLines, same_group: Mapping[str, Sequence[str]]) -> np.ndarray:
    """Return each line's group under one spelling, or an empty text if it names none.

    Two spellings are one group if they have the same `group_key`, if they come with the same LEI, or if
    `same_group` says so. The group takes its name in `same_group`, or else its first spelling that is not an LEI.
    """
    written = pd.DataFrame({"name": lines.issuer_group, "code": lines.group_code}).drop_duplicates()
    pairs = [(name, other) for name, others in same_group.items() for other in (name, *others)]
    pairs += [(name, _lei(code).upper()) for name, code in zip(written.name, written.code, strict=True)]
    keys = {text: group_key(text) for pair in pairs for text in pair}
    merged_into: dict[str, str] = {}

    def group(text: str) -> str:
        key = keys[text]
        while key in merged_into:
            key = merged_into[key]
        return key

    for name, other in pairs:
        if (first := group(name)) and (second := group(other)) and first != second:
            merged_into[second] = first
    shown = {"": ""}
    for text in sorted(keys, key=lambda text: bool(_lei(text))):
        shown.setdefault(group(text), text)
    return by_distinct(
        lambda name, code: shown[group(name) or group(_lei(code).upper())],
        lines.issuer_group,
        lines.group_code,
    )
