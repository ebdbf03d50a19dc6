"""The keys of `alm scr`."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from alm.schema.keys import Amount, Rate, Section, Share
from alm.schema.market import CurveSettings

RulesName = Literal["2016", "2027"]


class EquityShares(Section):
    type_1: Share = 0.0
    type_2: Share = 0.0
    long_term: Share = 0.0
    """Long-term or strategic equity of type 1."""
    long_term_type_2: Share = 0.0
    """Long-term or strategic equity of type 2."""

    @model_validator(mode="after")
    def _add_up_to_one(self) -> Self:
        if abs((total := self.type_1 + self.type_2 + self.long_term + self.long_term_type_2) - 1) > 1e-9:
            raise ValueError(
                f"type_1, type_2, long_term and long_term_type_2 add up to {total:g}; expected 1"
            )
        return self


class OperationalKeys(Section):
    euro_premiums: Amount | None = None
    """Premiums earned outside units in the last twelve months, before reinsurance. Without them, operational risk
    takes the charge on provisions alone."""
    previous_euro_premiums: Amount | None = None
    """The same for the twelve months before. Required with `euro_premiums`."""
    unit_linked_expenses: Amount | None = None
    """Expenses on units in the last twelve months, commissions included; by default, those of the first projected
    year."""

    @model_validator(mode="after")
    def _both_years(self) -> Self:
        if (self.euro_premiums is None) != (self.previous_euro_premiums is None):
            raise ValueError("expected both euro_premiums and previous_euro_premiums, or neither")
        return self


def _sorted_without_repeats(names: list[RulesName]) -> list[RulesName]:
    return sorted(set(names))


class ScrKeys(Section):
    rules: (
        Annotated[
            list[Annotated[RulesName, BeforeValidator(str)]],
            Field(min_length=1),
            AfterValidator(_sorted_without_repeats),
        ]
        | None
    ) = None
    """The sets of [rules](scr.md) to apply, side by side; by default, the one in force at the valuation date."""
    count: Annotated[int, Field(ge=2, multiple_of=2)] = 1024
    """How many of the study's scenarios each shock takes, at most; an even number."""
    equity: EquityShares | None = None
    """Shares of the equity held, as `{ type_1, type_2, long_term, long_term_type_2 }`. Required if there is any."""
    symmetric_adjustment: Annotated[Rate, Field(ge=-0.5, le=0.5)] | None = None
    """The symmetric adjustment of the equity shock, before each set of rules bounds it. Required if there is equity."""
    indices: dict[str, Literal["type_1", "type_2", "long_term", "long_term_type_2", "property", "none"]] = (
        Field(default_factory=dict)
    )
    """The shock that each further index bears. Required for those that are held."""
    mass_lapse_fixed_costs: Share = 0.0
    """The share of the leavers' costs per policy that stays after a [mass lapse](scr.md#mass-lapse)."""
    operational: OperationalKeys = Field(default_factory=OperationalKeys)
    """Past activity, for the operational risk in the [risk margin](scr.md#risk-margin)."""
    curve_2027: CurveSettings | None = None
    """The curve under the 2027 rules, with the keys of `[curve]`; by default, the study's extrapolated anew."""
    parameters: dict[RulesName, dict[str, Any]] = Field(default_factory=dict)
    """By set of rules, values in place of its [parameters](scr.md#parameters)."""
