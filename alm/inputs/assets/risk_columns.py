"""The optional columns by which a table of bonds, equity or property describes its lines to the SCR's shocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from alm.schema.ratings import NOT_RATED, RATINGS, rating_class
from alm.tables import Field, Table
from alm.tables.names import squash
from assets.risk_lines import UNRATED, Risk, RiskLines
from esg.arrays import Floats

_BLANK = "(none)"
_TEXTS = ("issuer_group", "currency")
BLANKS = dict.fromkeys(_TEXTS, _BLANK)  # what an empty cell stands for
RATING = Field("rating", "text", aliases="notation", required=False)
SPREAD_FACTOR = Field("spread_factor", "rate", 0, 1, required=False)


def risk_fields(classes: Sequence[str]) -> tuple[Field, ...]:
    """Return the fields of a table whose lines may be of these classes."""
    texts = (
        Field(
            "issuer_group",
            "text",
            aliases="groupe émetteur,groupe de l'émetteur,building,immeuble",
            required=False,
        ),
        Field("currency", "text", aliases="devise,ccy", required=False, may_be_of_amounts=True),
    )
    if not classes:
        return texts
    return (*texts, Field("risk_class", "choice", required=False, choices=dict.fromkeys(classes, "")))


def _leave_out_unrelated_classes(table: Table) -> None:
    """A column risk_class that holds none of the classes is the user's own grading, unless the study names it."""
    at = table.positions.get("risk_class")
    if at is None or "risk_class" in table.options.columns or "risk_class" in table.options.values:
        return
    texts = {squash(text) for text in table.cells(at).distinct()[0] if text}
    if texts and texts.isdisjoint(map(squash, table.fields["risk_class"].choices)):
        del table.positions["risk_class"]
        table.set_aside.add(at)  # so that it gets this warning alone
        table.warn(
            f'column "{table.header.names[at]}" holds no class of the standard formula, so it is not read. Give '
            f"its codes in {table.key}.values.risk_class, or name it in {table.key}.unused"
        )


def described_lines(table: Table, values: Floats, risk: Risk) -> RiskLines | None:
    """Return the table's lines with what these columns say of them, or None if it has none of the columns."""

    def has(name: str) -> bool:
        return name in table.fields and table.has(name)

    _leave_out_unrelated_classes(table)
    known: dict[str, Any] = {}
    for name in filter(has, _TEXTS):
        labels, index = table.labels(name)
        known[name] = np.array(["" if label == _BLANK else label for label in labels])[index]
    if has("risk_class"):
        classes = np.array([*table.fields["risk_class"].choices, ""])
        known["risk_class"] = classes[table.choices("risk_class", blank=True)]
    if has("spread_factor"):
        known["spread_factor"] = table.numbers("spread_factor", blank=True)
    # A share's rating serves only to find the step of its group. That of a bond is read with its issuer.
    if risk == "equity" and has("rating") and has("issuer_group"):
        labels, index = table.labels("rating")
        steps = {rating: step for step, rating in enumerate(RATINGS)} | {NOT_RATED: UNRATED}
        known["step"] = np.array([steps.get(rating_class(label) or "", -1) for label in labels])[index]
        expected = "expected an agency's letters, a credit quality step from 0 to 6, 9 or NR"
        table.flag(known["step"] < 0, "rating", expected)
    return RiskLines.of(values, risk, **known) if known else None
