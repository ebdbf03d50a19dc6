"""Both pages of `alm movement` open with the new closing's figures, beside the old closing's."""

import pandas as pd

from alm.reporting.page import Page
from alm.reporting.pages.document import Figures


def cards(t: Page, table: pd.DataFrame) -> Figures:
    old, new = table.loc["old"], table.loc["new"]
    shown = [
        (t.name(name), t.amount(new[name]), t.amount(old[name])) for name in ("best_estimate", "vif", "tvog")
    ]
    if "coverage" in table and table["coverage"].notna().all():
        now, before = (t.number(row["coverage"], "ratio") for row in (new, old))
        shown.append((t("SCR coverage ratio"), now, before))
    return Figures(
        [(label, value, t("Old closing: {figure}", figure=before)) for label, value, before in shown]
    )
