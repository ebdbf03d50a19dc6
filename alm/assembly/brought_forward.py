"""The keys of [balance_sheet] that speak of earlier years become what the fund brings forward to date 0."""

from alm.errors import InputError
from alm.projection.fund import BroughtForward
from alm.projection.references import PastMarket
from alm.schema.assets import BalanceSheet, Past
from alm.schema.settings import Settings
from alm.tables.reading import Reading


def brought_forward(sheet: BalanceSheet) -> BroughtForward:
    past = sheet.past or Past()
    return BroughtForward(
        debit=sheet.profit_sharing_debit,
        tax_losses=sheet.tax_losses,
        earlier_average_rates=tuple(past.average_rates or ())[:-1],
        announced_guarantees=past.announced_guarantees or {},
        years=past.years,
    )


def past_market(sheet: BalanceSheet) -> PastMarket:
    past = sheet.past or Past()
    return PastMarket(
        {int(term): rates for term, rates in (past.zero_rates or {}).items()}, past.index_returns or {}
    )


def check_past(settings: Settings, reading: Reading) -> None:
    """Refuse a past value that nothing would read, since its name is then likely to be mistyped.

    An analysis may change the rules under the same past, so only a study file is checked.
    """
    past = settings.balance_sheet.past
    if past is None or not reading.from_study_file:
        return
    competitor = settings.lapses.competitor()
    references = [*settings.crediting.target_reference().references, *competitor.references]
    in_references = "in crediting.references or lapses.references"
    readers = {
        "zero_rates": (
            {str(each.zero_rate) for each in references if each.zero_rate and each.years > 1},
            f"a term that is averaged over several years {in_references}",
        ),
        "index_returns": ({each.index for each in references if each.index}, f"an index {in_references}"),
        "announced_guarantees": (
            {name for name, product in settings.products.items() if product.yearly_guarantee},
            "a product that has a yearly_guarantee",
        ),
    }
    problems = [
        reading.about(
            f"balance_sheet.past.{key}.{name}",
            f"it would have no effect; expected {expected}: {', '.join(sorted(known)) or 'there is none'}",
        )
        for key, (known, expected) in readers.items()
        for name in getattr(past, key) or ()
        if name not in known
    ]
    if problems:
        raise InputError(problems)
    reading.remarks += [
        f"The competitor's past return on {index} is that of balance_sheet.past; its key opening is not used"
        for index in sorted(competitor.indices & set(past.index_returns or ()))
    ]
