"""S.06.02's flags suggest a risk class, which the user confirms in the column `risk_class`."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from alm.inputs.assets.inventory.cic import by_distinct
from alm.inputs.assets.inventory.fields import S0602_CODES
from alm.inputs.assets.inventory.joining import Positions

# For each flag: the numbers that mean yes, the lines that it concerns, what it says, and what to write.
_FLAGS = {
    "long_term_flag": ({1}, ("equity",), "long-term equity", "long_term or long_term_type_2 if they qualify"),
    "infrastructure_flag": (
        set(range(2, 21)),
        ("equity", "bonds"),
        "infrastructure",
        "infrastructure_project or infrastructure_company if they qualify",
    ),
    "participation_flag": (
        set(range(2, 21)),
        ("equity",),
        "participations",
        "strategic or strategic_type_2 for the 22% shock of a strategic participation",
    ),
}
_DENIAL = re.compile(r"(?:n|no|not|non|false|faux|pas|n[e'’]|na|n/a|sans)\b|-$", re.IGNORECASE)
_TAXONOMY_CODE = re.compile(r"(?:s2c_\w+:)?x\d+", re.IGNORECASE)


def _says_yes(numbers: set[int], text: str) -> bool:
    if number := re.match(r"\d+", text):
        return int(number[0]) in numbers
    return bool(text) and not _DENIAL.match(text) and not _TAXONOMY_CODE.fullmatch(text)


def flag_warnings(lines: Positions) -> Iterator[str]:
    """Ask for the class of the flagged lines that state none."""
    for name, (numbers, concerned, meaning, classes) in _FLAGS.items():
        if name not in lines.columns:
            continue
        texts = lines[name]
        unstated = np.isin(lines["held_as"], concerned) & (lines["stated_risk_class"] == "")
        remedy = (
            "They take the ordinary class of their CIC code. Give them a risk_class, in the inventory or in a side "
            f"table: {classes}, or else their ordinary class"
        )
        if (flagged := unstated & by_distinct(partial(_says_yes, numbers), texts)).any():
            yield f"{lines.label}: {S0602_CODES[name]} marks {lines.named(flagged)} as {meaning}. {remedy}"
        # The taxonomy's codes are not interpreted, so the lines that differ from most are pointed out.
        codes, counts = np.unique(texts[unstated].astype(str), return_counts=True)
        if codes.size > 1 and all(_TAXONOMY_CODE.fullmatch(code) for code in codes):
            rarer = unstated & (texts != codes[counts.argmax()])
            yield (
                f"{lines.label}: {S0602_CODES[name]} sets {lines.named(rarer)} apart from the others, perhaps as "
                f"{meaning}. {remedy}"
            )
