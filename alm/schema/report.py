"""These keys choose the language and the detail of the reports."""

from typing import Literal

from pydantic import Field

from alm.schema.keys import Section

Language = Literal["en", "fr"]


class Report(Section):
    language: Language = "en"
    """Of the pages and workbooks of `alm run`, `sensitivities`, `scr`, `movement` and `ifrs17`."""
    undertaking: str | None = None
    """The name of the undertaking, which heads those pages."""
    by_model_point: bool = False
    """Also give the [BE of each row](report.md#be-by-model-point) of the policy table."""
    paths: int | None = Field(default=None, ge=1)
    """How many scenarios, from the first, have their yearly accounts in projection.nc; all of them by default."""
