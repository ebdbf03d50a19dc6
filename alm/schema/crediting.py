"""These are the keys of profit sharing and crediting."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from alm.projection.references import Reference, TargetReference
from alm.schema.keys import Rate, Section, Share
from liabilities.crediting_policy import CreditingPolicy, Lever
from liabilities.yearly_guarantees import GuaranteeCap


class Corridor(Section):
    min: Share = 0.0
    max: Share | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max is not None and self.max < self.min:
            raise ValueError(f"expected min <= max, got {self.min:g} and {self.max:g}")
        return self


class ReferenceKeys(Section):
    zero_rate: Annotated[int, Field(ge=1, le=50)] | None = None
    index: str | None = None
    rate: Annotated[Rate, Field(ge=-0.05, le=0.2)] | None = None
    years: Annotated[int, Field(ge=1, le=50)] = 1
    weight: Annotated[Rate, Field(ge=0, le=2)] = 1.0

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if [self.zero_rate, self.index, self.rate].count(None) != 2 or (
            self.rate is not None and self.years != 1
        ):
            raise ValueError("expected one of zero_rate, index and rate; years goes with the first two")
        return self


class CompetitorKeys(ReferenceKeys):
    opening: Annotated[Rate, Field(ge=-0.5, le=0.5)] | None = None

    @model_validator(mode="after")
    def _index_has_opening(self) -> Self:
        if self.index is not None and self.opening is None:
            raise ValueError(
                "an index needs the key opening: its yearly return up to the valuation date, which the "
                "first year's lapses use"
            )
        if self.index is None and self.opening is not None:
            raise ValueError("opening goes with index alone")
        return self


def combined(references: Sequence[ReferenceKeys] | None, combine: Literal["sum", "max"]) -> TargetReference:
    """Return what these keys refer to, which is the ten-year rate if there are none."""
    if references is None:
        return TargetReference()
    return TargetReference([Reference(**dict(keys)) for keys in references], combine)


Multiple = Annotated[Rate, Field(ge=0, le=5)]


class GuaranteeCapKeys(Section):
    tme_share: Share = GuaranteeCap.tme_share
    upper: Multiple = GuaranteeCap.upper
    lower: Multiple = GuaranteeCap.lower
    past_share: Multiple = GuaranteeCap.past_share

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.upper < self.lower:
            raise ValueError(f"expected lower <= upper, got {self.lower:g} and {self.upper:g}")
        return self


Cap = Annotated[
    Annotated[bool, Tag("<number>")] | Annotated[GuaranteeCapKeys, Tag("<table>")],
    Discriminator(lambda value: "<number>" if isinstance(value, bool) else "<table>"),
]


def _each_lever_once(levers: list[Lever]) -> list[Lever]:
    if sorted(levers) != ["gains", "margin", "ppb"]:
        raise ValueError('expected "ppb", "gains" and "margin", each once')
    return levers


Move = Annotated[Rate, Field(ge=0, le=0.1)]


class Crediting(Section):
    memory: Share = 0.5
    """Weight of last year's average rate in the target; the ten-year rate has the rest."""
    spread: Annotated[Rate, Field(ge=-0.1, le=0.1)] = 0.0
    """Taken off the target."""
    margin_waiver: Share = 0.0
    """Share of its margin that the insurer gives up to reach the target."""
    max_excess: Share = 0.05
    """The most that is credited above the ten-year rate."""
    terminal_gain_share: Share = 0.85
    """Policyholders' share of the unrealised gains on equity and property at the horizon."""
    ppb_in_base: bool = True
    """The PPB counts among the provisions that share in the financial income. Unconfirmed in law."""
    capitalisation_reserve_in_base: bool = False
    """Likewise for the opening capitalisation reserve of each year. Unconfirmed in law."""
    ppb_order: Literal["oldest", "newest"] = "oldest"
    """The vintage drawn first, after the one that is due. Practice, not law."""
    ppb_years: Literal[8, 15] = 8
    """Years within which a vintage must be credited: 15 in a ring-fenced PER fund (Code des assurances, A132-16)."""
    ppb_corridor: Corridor | None = None
    """`{ min, max }`, as shares of the reserves. See [crediting options](crediting.md), for the next keys too."""
    ppb_release_cap: Share = 1.0
    """Share of the opening PPB that the target may draw in a year."""
    max_rise: Move | None = None
    """Of the average credited rate, in a year."""
    max_fall: Move | None = None
    """Likewise, at the shareholders' cost if need be."""
    references: Annotated[list[ReferenceKeys], Field(min_length=1)] | None = None
    """In place of the ten-year rate in the target."""
    combine: Literal["sum", "max"] = "sum"
    """Of the weighted references."""
    levers: Annotated[list[Lever], AfterValidator(_each_lever_once)] = Field(
        default=["ppb", "gains", "margin"]
    )
    """The order in which they fund the target."""
    leavers_share: Share = 0.0
    """Share of their last credited rate that leavers earn, if it beats their floor."""
    own_clause: bool = False
    """Each contract is credited at least its own `profit_share` clause in the year, outside the PPB."""
    guarantee_cap: Cap = True
    """The legal cap on yearly guarantees: true, false or `{ tme_share, upper, lower, past_share }`. Unconfirmed."""
    net_bond_losses: bool = False
    """Unrealised losses on bonds reduce the gains shared at the horizon."""
    own_funds_fees: Literal["included", "excluded"] = "included"
    """Whether the investment fees on own funds are in the BE."""
    surplus_funds_share: Share = 0.0
    """Share of the opening PPB counted as surplus funds, outside the BE."""

    def policy(self) -> CreditingPolicy:
        shared = {key: value for key, value in self if key in CreditingPolicy.__dataclass_fields__}
        shared["levers"] = tuple(self.levers)
        cap = GuaranteeCapKeys() if self.guarantee_cap is True else self.guarantee_cap
        shared["guarantee_cap"] = GuaranteeCap(**dict(cap)) if cap else None
        corridor = self.ppb_corridor or Corridor()
        return CreditingPolicy(**shared, ppb_minimum=corridor.min, ppb_maximum=corridor.max)

    def target_reference(self) -> TargetReference:
        return combined(self.references, self.combine)
