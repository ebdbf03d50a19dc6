"""The keys of [indices], [inflation] and [credit] are checked against the other sections."""

import re
from collections.abc import Iterator

from alm.errors import Problem
from alm.schema.settings import Settings
from alm.tables.reading import Reading
from esg.sampling import MOST_INDICES

# The other variables and axes of a scenario table.
_TAKEN = re.compile(
    r"scenario|year|term|deflator|equity|property|price_index|from_rating|to_rating|transition(_.*)?|zc_?\d*"
    r"|drawn_years",
    re.IGNORECASE,
)


def check_indexed_expenses(settings: Settings, reading: Reading) -> None:
    """Refuse a fund's expenses that follow the price index if the study has none."""
    indexed = settings.expenses and settings.expenses.inflation == "index"
    if indexed and "inflation" not in settings.model_fields_set:
        reading.problems.append(reading.about("expenses.inflation", "it needs [inflation]", "index"))


def table_key_problems(settings: Settings, reading: Reading) -> Iterator[Problem]:
    """Refuse the keys of [inflation] and [credit] that describe a scenario table, where they would do nothing."""
    for name, naming in (("inflation", "variable"), ("credit", "variables")):
        keys = getattr(settings, name)
        if not keys or not reading.sound(name, "scenarios") or settings.scenarios.file is not None:
            continue
        for key in (naming, "draw_again"):
            if getattr(keys, key) != type(keys).model_fields[key].get_default(call_default_factory=True):
                yield reading.about(f"{name}.{key}", "it describes a table, and needs scenarios.file")


def index_problems(settings: Settings, reading: Reading) -> Iterator[Problem]:
    indices = settings.indices or {}
    if len(indices) > MOST_INDICES:
        yield reading.about("indices", f"expected at most {MOST_INDICES} indices", len(indices))
    for name, keys in indices.items():
        if _TAKEN.fullmatch(name):
            yield reading.about(f"indices.{name}", "scenario tables use this name; expected another")
        elif name in ("bonds", "cash"):
            yield reading.about(f"indices.{name}", "unit-linked mixes use this name; expected another")
        elif not re.fullmatch(r"[^\W\d][\w-]*( [\w-]+)*", name):
            yield reading.about(f"indices.{name}", "expected a letter, then letters, digits, _, - or spaces")
        if not settings.scenarios or settings.scenarios.file is not None:
            continue
        if keys.volatility is None:
            yield reading.about(f"indices.{name}.volatility", "it is missing; the generator needs it")
        elif reading.sound("correlations"):
            try:
                keys.build().loadings(settings.correlations.build())
            except ValueError as error:
                yield reading.about(f"indices.{name}.correlations", f"{error} with [correlations]")
