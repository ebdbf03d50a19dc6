"""The keys of `alm ifrs17`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.schema.keys import Rate, Section
from alm.schema.paths import PathKeys

Release = Literal["reserves", "benefits", "profits"]
TvogChanges = Literal["csm", "pnl", "oci", "csm-gross"]

_DEFAULT_RISK_PARAMETERS = {"share": 0.01, "cost_of_capital": 0.06, "confidence": 0.75}


class Ifrs17Keys(Section):
    illiquidity_premium: Annotated[Rate, Field(ge=0, le=0.03)] | None = None
    """The premium added to the basic curve, in place of any VA. If absent, the study's curve is used as it is."""
    risk_adjustment: Literal["share", "cost-of-capital", "confidence"] = "share"
    """The [method](ifrs17.md#risk-adjustment). Each has its own key below."""
    share: Annotated[Rate, Field(ge=0, le=0.2)] | None = None
    """The risk adjustment as a share of the best estimate; 0.01 if absent."""
    cost_of_capital: Annotated[Rate, Field(ge=0, le=0.2)] | None = None
    """The yearly cost of holding the life SCR; 0.06 if absent."""
    confidence: Annotated[Rate, Field(ge=0.5, le=0.999)] | None = None
    """The confidence level on the life risks, over one year; 0.75 if absent."""
    scenario: Annotated[int, Field(ge=0)] = 0
    """The scenario along which the statements are drawn up; 0 is the central one."""
    path: PathKeys | None = None
    """A [path of your own](ifrs17.md#a-path-of-your-own), in place of a scenario."""
    release: Release = "reserves"
    """How the CSM is released: by mean reserves, by benefits, or by future profits, which IFRS 17 does not allow."""
    tvog_changes: TvogChanges = "csm"
    """Where [changes in the TVOG](ifrs17.md#changes-in-the-tvog) go."""
    future_tvog: Literal["revaluation", "regression", "driver"] = "revaluation"
    """The [estimate of the TVOG at later dates](ifrs17.md#the-tvog-at-later-dates) that the statements take."""
    count: Annotated[int, Field(ge=2, multiple_of=2)] = 512
    """How many of the study's scenarios revalue the fund at each later date, at most; an even number."""
    book_yield: bool = False
    """Whether bonds are at fair value through OCI, with the finance expense at their book yield."""

    @model_validator(mode="after")
    def _parameter_matches_method(self) -> Self:
        for key in _DEFAULT_RISK_PARAMETERS:
            if (method := key.replace("_", "-")) != self.risk_adjustment and getattr(self, key) is not None:
                raise ValueError(f'{key} needs risk_adjustment = "{method}"')
        return self

    @model_validator(mode="after")
    def _one_path(self) -> Self:
        if self.scenario and self.path:
            raise ValueError("expected a scenario or a path, but not both")
        return self

    @model_validator(mode="after")
    def _count_is_used(self) -> Self:
        if self.future_tvog == "driver" and "count" in self.model_fields_set:
            raise ValueError('count has no effect with future_tvog = "driver", which revalues nothing')
        return self

    @property
    def risk_parameter(self) -> float:
        """The parameter of the chosen method of risk adjustment, or its default."""
        key = self.risk_adjustment.replace("-", "_")
        return _DEFAULT_RISK_PARAMETERS[key] if getattr(self, key) is None else getattr(self, key)
