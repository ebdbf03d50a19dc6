"""A reader describes each column that it expects as a field."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from alm.tables.grid import Mask
from esg.arrays import Floats

Kind = Literal["number", "amount", "rate", "years", "whole", "whole years", "date", "text", "choice"]

_NOUNS = {
    "number": "a number",
    "amount": "an amount in euros",
    "rate": "a rate",
    "years": "a number of years",
    "whole": "a whole number",
    "whole years": "a whole number of years",
}


Content = Callable[[list[str], datetime.date | None], bool]


@dataclass(frozen=True)
class Clue:
    """A clue says how to recognise a field in a column that is not used.

    `words` and `other_words` are patterns that its header has and has not, in lower case and without accents.
    `content` must then hold of its distinct values and the valuation date; `alone` is enough under any header. The
    fields in `unless` stand in for this one, and `without` says what happens when all are absent. `multiplies` is
    for a column that may be a factor of the field, and says when it is one.
    """

    words: str = ""
    other_words: str = ""
    content: Content | None = None
    alone: Content | None = None
    unless: tuple[str, ...] = ()
    without: str = ""
    multiplies: str = ""


@dataclass(frozen=True)
class Field:
    """A field is a column that a reader expects, with its kind and its range.

    `aliases` are other usual headers, separated by commas. `choices` gives each choice's spellings likewise. A
    spelling is ambiguous in a file that also holds one of its `clashes`. A totals row is reconciled on the
    `additive` fields. `wording` replaces the usual account of what is expected. A header with the words of the
    pattern `per_unit` is of one unit, where the whole row is expected. A column of currencies that
    `may_be_of_amounts` is checked like one that is not read, so that foreign amounts are never added as euros.
    """

    name: str
    kind: Kind
    low: float = -1e300
    high: float = 1e300
    aliases: str = ""
    required: bool = True
    positive: bool = False
    additive: bool = False
    choices: Mapping[str, str] = field(default_factory=dict)
    clashes: Mapping[str, str] = field(default_factory=dict)
    wording: str = ""
    clue: Clue | None = None
    per_unit: str = ""
    may_be_of_amounts: bool = False

    @property
    def headers(self) -> list[str]:
        return [self.name, *filter(None, self.aliases.split(","))]

    @property
    def is_numeric(self) -> bool:
        return self.kind in _NOUNS

    def out_of_range(self, values: Floats) -> Mask:
        return (values < self.low) | (values > self.high) | ((values == 0) & self.positive)

    @property
    def expected(self) -> str:
        if self.wording:
            return f"expected {self.wording}"
        if self.kind == "choice":
            return "expected " + " or ".join(self.choices)
        if self.kind == "date":
            return "expected a date, such as 2030-12-31 or 31/12/2030"
        if self.kind == "text":
            return "expected a name"
        noun, low, high = _NOUNS[self.kind], f"{self.low:g}", f"{self.high:g}"
        if self.kind == "rate":
            return f"expected {noun} from {low} to {high} ({self.low * 100:g}% to {self.high * 100:g}%)"
        if self.low == -1e300:
            return f"expected {noun}"
        start = "above 0" if self.positive else f"from {low}"
        return f"expected {noun} {start}" + ("" if self.high == 1e300 else f", up to {high}")
