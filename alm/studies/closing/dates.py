"""The report says how the projection's years lie, and what became of the profit sharing accrued at a quarter end."""

from collections.abc import Iterator

from alm.reporting.page import Page
from alm.reporting.pages.document import Text
from alm.schema.assets import BalanceSheet


def time_convention(t: Page) -> Text:
    """Return the convention, and how each fund that stands between two financial year ends has been treated."""
    sentences = [
        t(
            "The projection runs in whole years from the valuation date, and credits interest and profit sharing "
            "at each of its anniversaries."
        )
    ]
    for name, settings in t.study.fund_settings.items():
        if text := " ".join(_between_year_ends(t, settings.balance_sheet)):
            sentences.append(t("Fund {name}: {text}", name=name, text=text) if name else text)
    return Text(" ".join(sentences))


def _between_year_ends(t: Page, sheet: BalanceSheet) -> Iterator[str]:
    date, accrued = t.study.settings.valuation.date, sheet.accrued_profit_sharing
    year_end = sheet.last_year_end(date)
    if year_end != date:
        yield t(
            "The last financial year ended on {date}. Each vintage of the PPB is due in the projected year that "
            "holds its legal date.",
            date=t.language.date(year_end),
        )
    if accrued and sheet.accrued_to == "ppb":
        yield t(
            "The accrued interest and profit sharing, {amount}, are added to the newest vintage of the PPB.",
            amount=t.amount(accrued),
        )
    elif accrued:
        yield t(
            "The accrued interest and profit sharing, {amount}, are credited at the valuation date, pro rata to "
            "the reserves.",
            amount=t.amount(accrued),
        )
    elif year_end != date and accrued is None:
        yield t("No accrued profit sharing is stated, so any that exists counts as the shareholders’.")
    elif year_end != date:
        yield t("The study states that no accrued profit sharing lies outside the reserves and the PPB.")
