"""A table's price index, migration and risky prices are found by their names, whatever the layout."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from alm.schema.drivers import CreditVariables
from alm.schema.ratings import RATINGS, rating_class
from alm.schema.settings import Settings
from alm.tables.names import listing
from alm.tables.reading import Reading

PRICE_INDEX, TRANSITION, SPREAD, RISKY_ZC = "price_index", "transition", "spread", "risky_zc"
DEFAULT = "D"
_USUAL = {PRICE_INDEX: PRICE_INDEX, **CreditVariables().model_dump()}
_PLACES = {
    "{from}": r"(?P<start>[^\W_]+[+-]?)",
    "{to}": r"(?P<end>[^\W_]+[+-]?)",
    "{rating}": r"(?P<start>[^\W_]+[+-]?)",
    "{term}": r"(?P<term>[1-9]\d{0,2})(?:[.,]0+)?",
}


class Variable(NamedTuple):
    """This is what a name stands for. `start` is the rating of a price, or that from which a migration starts."""

    kind: str
    start: str = ""
    end: str = ""
    term: int = 0


class DriverNames(NamedTuple):
    """These are the templates of the names, by kind, with the sections that the study has and those that it draws
    again."""

    templates: tuple[tuple[str, str], ...] = tuple(_USUAL.items())
    sections: tuple[str, ...] = ()
    drawn_again: tuple[str, ...] = ()

    @classmethod
    def of(cls, settings: Settings) -> "DriverNames":
        templates = dict(_USUAL)
        if settings.credit:
            templates |= settings.credit.variables.model_dump()
        if settings.inflation:
            templates[PRICE_INDEX] = settings.inflation.variable
        sections = tuple(name for name in ("inflation", "credit") if name in settings.model_fields_set)
        again = tuple(name for name in sections if getattr(getattr(settings, name), "draw_again", False))
        return cls(tuple(templates.items()), sections, again)

    def reads(self, section: str) -> bool:
        return section in self.sections and section not in self.drawn_again

    def find(self, labels: Sequence[str], table: str, reading: Reading) -> dict[int, Variable]:
        """Return the variables to read, by their place among `labels`. Say which are left out, and why."""
        found: dict[int, Variable] = {}
        for kind, template in self.templates:
            section, key = _keys(kind)
            matches = _matches(kind, template, labels)
            if self.reads(section):
                found |= matches
                if not matches and template != _USUAL[kind]:
                    message = f"{table} has no such variable, among {listing(labels, 20)}"
                    reading.problems.append(reading.about(key, message, template))
            elif matches:
                what = {PRICE_INDEX: "price index is", TRANSITION: "migration is"}.get(kind, "spreads are")
                if section in self.drawn_again:
                    reading.remarks.append(f"{table}: its {what} not read, since {section}.draw_again is set")
                else:
                    reading.warnings.append(
                        f"{table}: its {what} not used, since the study has no [{section}]"
                    )
        return found


def _keys(kind: str) -> tuple[str, str]:
    """Return the section that reads a kind of variable, and the key that names it."""
    if kind == PRICE_INDEX:
        return "inflation", "inflation.variable"
    return "credit", f"credit.variables.{kind}"


def _state(label: str) -> str:
    if label.lower() in ("d", "def", "default", "defaut", "défaut"):
        return DEFAULT
    return rating_class(label) or label


def _matches(kind: str, template: str, labels: Sequence[str]) -> dict[int, Variable]:
    """A name fits a template whatever its case, with spaces for underscores, and after any dotted prefix."""
    parts = (
        _PLACES.get(part) or re.sub(r"\\ |_", "[ _]", re.escape(part))
        for part in re.split(r"(\{\w+\})", template)
    )
    pattern, found = re.compile(rf"(?:.*\.)?{''.join(parts)}(?: ?\(%\))?", re.IGNORECASE), {}
    for place, label in enumerate(labels):
        if match := pattern.fullmatch(label):
            named = match.groupdict()
            start, end = (_state(named[side]) if side in named else "" for side in ("start", "end"))
            # A vendor's risk-free prices may fit the template of its risky ones, with "Govt" for a rating.
            if kind not in (SPREAD, RISKY_ZC) or start in RATINGS:
                found[place] = Variable(kind, start, end, int(named.get("term", 0)))
    return found
