"""The keys of `[scr]` that describe market risk."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.schema.keys import Rate, Section, Share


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


class MarketKeys(Section):
    equity: EquityShares | None = None
    """Shares of the equity held, as `{ type_1, type_2, long_term, long_term_type_2 }`. Required if there is any."""
    symmetric_adjustment: Annotated[Rate, Field(ge=-0.5, le=0.5)] | None = None
    """The symmetric adjustment of the equity shock, before each set of rules bounds it. Required if there is equity."""
    indices: dict[str, Literal["type_1", "type_2", "long_term", "long_term_type_2", "property", "none"]] = (
        Field(default_factory=dict)
    )
    """The shock that each further index bears. Required for those that are held."""
    unstated_currency: Literal["EUR"] | None = None
    """States that the lines which give no [currency](market-risk.md#currency) are in euros. Otherwise, they are
    listed as left out."""
    unnamed_lines_are_diversified: bool = False
    """States that no issuer or building among the lines that name none exceeds its
    [concentration](market-risk.md#concentration) threshold. Otherwise, those lines are listed as left out."""
    same_group: dict[str, list[str]] = Field(default_factory=dict)
    """For each issuer group, the other names or codes under which the files list it."""
    sound_banks: list[str] = Field(default_factory=list)
    """The unrated groups that are banks and meet their capital rules, for concentration."""
