"""Reading [indices], [inflation] and [credit]."""

import re
from collections.abc import Iterator

from alm.errors import Problem
from alm.inputs.market.credit import read_credit
from alm.schema.settings import Settings
from alm.tables.reading import Reading
from esg.curve import Curve
from esg.drivers import Drivers
from esg.inflation import InflationModel
from esg.sampling import MOST_INDICES

# The other variables and axes of a scenario table.
_TAKEN = re.compile(
    r"scenario|year|term|deflator|equity|property|price_index|from_rating|to_rating|transition(_.*)?|zc_?\d*"
    r"|drawn_years",
    re.IGNORECASE,
)


def read_drivers(settings: Settings, curve: Curve | None, reading: Reading) -> Drivers:
    """As far as they are right; the problems are left in `reading`."""
    reading.problems += _index_problems(settings, reading)
    inflation, credit = None, None
    if (keys := settings.inflation) and reading.sound("inflation"):
        rates = tuple(keys.rate) if isinstance(keys.rate, list) else (keys.rate,)
        inflation = InflationModel(rates, keys.volatility or 0.0, keys.mean_reversion or 0.0)
    if settings.credit and reading.sound("credit"):
        horizon = settings.valuation.horizon if reading.sound("valuation") else 1
        credit = reading.attempt(read_credit, settings.credit, curve, horizon, reading)
    return Drivers(tuple(settings.indices or ()), inflation, *(credit or (None, None)))


def check_indexed_expenses(settings: Settings, reading: Reading) -> None:
    """`settings` are one fund's."""
    indexed = settings.expenses and settings.expenses.inflation == "index"
    if indexed and "inflation" not in settings.model_fields_set:
        reading.problems.append(reading.about("expenses.inflation", "it needs [inflation]", "index"))


def _index_problems(settings: Settings, reading: Reading) -> Iterator[Problem]:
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
