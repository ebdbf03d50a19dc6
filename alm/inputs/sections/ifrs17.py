"""The keys of `alm ifrs17`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.inputs.keys import Rate, Section

Release = Literal["reserves", "benefits", "profits"]
TvogChanges = Literal["csm", "pnl", "oci", "csm-gross"]

_PARAMETERS = {"share": "share", "cost_of_capital": "cost-of-capital", "confidence": "confidence"}


class Ifrs17Keys(Section):
    illiquidity_premium: Annotated[Rate, Field(ge=0, le=0.03)] | None = None
    """Added to the basic curve, in place of any VA. If absent, the study's curve is used as it is."""
    risk_adjustment: Literal["share", "cost-of-capital", "confidence"] = "share"
    """The [method](ifrs17.md#risk-adjustment). Each has its own key below."""
    share: Annotated[Rate, Field(ge=0, le=0.2)] = 0.01
    """Of the best estimate."""
    cost_of_capital: Annotated[Rate, Field(ge=0, le=0.2)] = 0.06
    """A year, on the life SCR."""
    confidence: Annotated[Rate, Field(ge=0.5, le=0.999)] = 0.75
    """On the life risks, over one year."""
    scenario: Annotated[int, Field(ge=0)] = 0
    """Along which the statements are drawn; 0 is the central one."""
    release: Release = "reserves"
    """Of the CSM: by mean reserves, by benefits, or by future profits, which IFRS 17 does not allow."""
    tvog_changes: TvogChanges = "csm"
    """Where [changes in the TVOG](ifrs17.md#changes-in-the-tvog) go."""
    future_tvog: Literal["regression", "driver"] = "regression"
    """The estimate of the TVOG at later dates that the statements take."""
    book_yield: bool = False
    """Bonds at fair value through OCI, with the finance expense at their book yield."""

    @model_validator(mode="after")
    def _of_the_method(self) -> Self:
        for key, method in _PARAMETERS.items():
            if method != self.risk_adjustment and getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f'{key} needs risk_adjustment = "{method}"')
        return self
