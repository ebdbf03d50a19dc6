"""These keys choose the language and the detail of the reports."""

from typing import Literal

from pydantic import Field

from alm.schema.keys import Section

Language = Literal["en", "fr"]


class Report(Section):
    language: Language = "en"
    """The language of the pages and workbooks."""
    undertaking: str | None = None
    """The name of the undertaking, which heads every page."""
    invented: bool = False
    """Makes every page say that the data are invented, as the example's are."""
    french_csv: bool = False
    """Writes the results' CSV files for French Excel, with semicolons and decimal commas."""
    by_model_point: bool = False
    """Also give the [BE of each row](report.md#be-by-model-point) of the policy table."""
    paths: int | None = Field(default=None, ge=1)
    """How many scenarios, from the first, have their yearly accounts in projection.nc; all of them by default."""
