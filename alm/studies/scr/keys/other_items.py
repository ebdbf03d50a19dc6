"""The keys of an asset or a liability that is outside the projection."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.inputs.assets.inventory.cic import BOND_RISK_CLASSES, EQUITY_RISK_CLASSES
from alm.schema.keys import Amount, Section

ItemRisk = Literal[
    "none",
    "equity",
    "property",
    "bond",
    "cash",
    "receivable",
    "overdue_receivable",
    "defaulted_loan",
    "intangible",
    "reinsurance",
]
# The rows of S.02.01 that an other asset may take, with the risk and the class that it has unless they are stated.
ASSET_RISKS = {
    "R0010": ("none", ""),
    "R0020": ("none", ""),
    "R0030": ("intangible", ""),
    "R0060": ("property", ""),
    "R0080": ("property", ""),
    "R0090": ("equity", "type_2"),
    "R0110": ("equity", "type_1"),
    "R0120": ("equity", "type_2"),
    "R0140": ("bond", "government"),
    "R0150": ("bond", "corporate"),
    "R0160": ("equity", "type_2"),
    "R0170": ("bond", "securitisation"),
    "R0180": ("equity", "type_2"),
    "R0200": ("bond", "corporate"),
    "R0210": ("equity", "type_2"),
    "R0240": ("receivable", ""),
    "R0250": ("bond", "corporate"),
    "R0260": ("bond", "corporate"),
    "R0270": ("reinsurance", ""),
    "R0360": ("receivable", ""),
    "R0370": ("receivable", ""),
    "R0380": ("receivable", ""),
    "R0410": ("cash", ""),
    "R0420": ("equity", "type_2"),
}
LIABILITY_ROWS = ("R0730", "R0750", "R0760", "R0770", "R0800", "R0810", "R0820", "R0830", "R0840", "R0880")
ITEM_ROWS = (*ASSET_RISKS, *LIABILITY_ROWS)
_BOOK_ONLY = ("R0010", "R0020", "R0730")
_CLASSES = {"equity": EQUITY_RISK_CLASSES, "bond": BOND_RISK_CLASSES}
_USUAL_CLASS = {"equity": "type_2", "bond": "corporate"}


class OtherItem(Section):
    name: str = ""
    """A label."""
    row: str
    """Its row in S.02.01, such as "R0380", which says whether it is an asset or a liability."""
    book_value: Amount
    """Its value in the statutory accounts; positive for a liability too."""
    solvency_value: Amount
    """Its value under Solvency II."""
    tax_value: Amount | None = None
    """By default, the book value."""
    risk: ItemRisk | None = None
    """The risk that it bears; by default, its row's."""
    risk_class: str | None = None
    """Its equity or spread class, as in an inventory; by default, its row's."""
    step: Annotated[int, Field(ge=0, le=6)] | None = None
    """The credit quality step of its issuer, bank or reinsurer; by default, it is unrated."""
    duration: Annotated[float, Field(ge=0, le=100)] | None = None
    """Its modified duration. A bond or a loan requires it; any other item without one does not move with rates."""
    currency: Annotated[str, Field(pattern="^[A-Z]{3}$")] = "EUR"
    """The currency to which it is exposed. Its values are in euros all the same."""
    issuer_group: str = ""
    """Its issuer's or counterparty's group, or for property the building."""

    @property
    def is_asset(self) -> bool:
        return self.row in ASSET_RISKS

    @property
    def risk_and_class(self) -> tuple[str, str]:
        """The risk and the class that apply, whether they are stated or not."""
        usual_risk, usual_class = ASSET_RISKS.get(self.row, ("none", ""))
        risk = self.risk or usual_risk
        return risk, self.risk_class or (usual_class if risk == usual_risk else _USUAL_CLASS.get(risk, ""))

    def faults(self) -> Iterator[tuple[str, str]]:
        """Yield each key that does not fit the others, with what was expected of it."""
        if self.row not in ITEM_ROWS:
            yield "row", f"expected one of the rows {', '.join(ITEM_ROWS)}"
            return
        risk, risk_class = self.risk_and_class
        if self.row in _BOOK_ONLY and self.solvency_value:
            yield "solvency_value", f"row {self.row} has no value under Solvency II; expected 0"
        if not self.is_asset and risk != "none":
            yield "risk", "a liability moves only with rates and with its currency; expected none"
        elif (risk == "intangible") != (self.row == "R0030"):
            yield "risk", "expected intangible in row R0030, and in no other"
        elif risk_class and risk not in _CLASSES:
            yield "risk_class", "only equity and bonds have a class; expected none"
        elif risk_class and risk_class not in _CLASSES[risk]:
            yield "risk_class", f"its risk is {risk}, so expected one of {', '.join(_CLASSES[risk])}"
        if risk == "bond" and self.duration is None:
            yield "duration", "a bond, a loan or a deposit needs one; expected its modified duration in years"
        if risk in ("equity", "property", "intangible") and self.duration:
            yield "duration", f"its risk is {risk}, which does not move with rates; expected none"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, expected in self.faults():
            value = getattr(self, key)
            raise ValueError(f"{key} is {'missing' if value is None else value}: {expected}")
        return self
