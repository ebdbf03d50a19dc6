"""What is wrong in the balance sheet's keys, what they leave out, and what a position should warn of."""

from collections.abc import Iterator

from alm.assembly.study import Study
from alm.errors import Problem
from alm.reporting.pages.language import translatable
from alm.studies.scr.balance.other_items import own_use_lines
from alm.studies.scr.balance.provisions import admissible_ppb
from alm.studies.scr.balance.subordinated_debt import years_to_repayment
from alm.studies.scr.keys.balance import BalanceKeys
from alm.studies.scr.omissions import Omission
from alm.studies.scr.operational import lacks_unit_linked_expenses
from alm.studies.scr.position import Position
from alm.studies.scr.rules.balance import BalanceRules
from alm.tables.reading import Reading

_OWN_FUNDS_TOO_HIGH = translatable("Own funds are too high if there are any.")


def balance_problems(study: Study, keys: BalanceKeys, reading: Reading) -> Iterator[Problem]:
    """Yield what the keys cannot mean, given the rest of the study."""
    funds, date = study.insurer.funds.values(), study.settings.valuation.date
    if chosen := keys.surplus_funds:
        if study.insurer.surplus_funds:
            message = "crediting.surplus_funds_share gives surplus funds too; expected one or the other"
            yield reading.about("scr.surplus_funds", message)
        if (admissible := admissible_ppb((fund.ppb for fund in funds), chosen)) < 0:
            message = (
                f"allotted and backing_guarantees exceed by {-admissible:,.0f} the PPB that is not due next year; "
                "expected parts of that PPB"
            )
            yield reading.about("scr.surplus_funds", message)
    if keys.deferred_tax.rate is None and len({fund.corporate_tax for fund in funds}) > 1:
        message = "it is missing; the funds have different tax rates, and deferred taxes are netted at one"
        yield reading.about("scr.deferred_tax.rate", message)
    longest = study.curve.last_maturity
    for number, debt in enumerate(keys.own_funds.subordinated_debt or (), 1):
        if not 0 < (term := years_to_repayment(debt, date)) <= longest:
            message = (
                f"debt {debt.name or number} is repaid in {term:.1f} years; expected a repayment after the valuation "
                f"date and within the curve's {longest:g} years"
            )
            yield reading.about("scr.own_funds.subordinated_debt", message)


def balance_omissions(study: Study, keys: BalanceKeys) -> Iterator[Omission]:
    """Yield each input of the balance sheet, of own funds and of operational risk that the study does not give."""
    if keys.other_items is None:
        yield Omission(
            "scr.other_items",
            translatable(
                "Assets and liabilities outside the projection, such as receivables and payables, are left out."
            ),
            translatable("Own funds miss their net value, and the SCR misses their risks."),
        )
    if any(lines["book_value"].isna().any() for lines in own_use_lines(study)):
        yield Omission(
            "inventory.columns.book_value",
            translatable("Property for own use has no book value, so its market value stands in."),
            translatable("Its unrealised gain bears no deferred tax."),
        )
    yield from _own_funds_omissions(keys)
    yield from _surplus_funds_omissions(study, keys)
    yield from _tax_omissions(keys)
    yield from _operational_omissions(study, keys)


def _own_funds_omissions(keys: BalanceKeys) -> Iterator[Omission]:
    given = keys.own_funds
    if given.subordinated_debt is None:
        yield Omission(
            "scr.own_funds.subordinated_debt",
            translatable("No subordinated debt is counted."),
            translatable(
                "The cash that any such debt raised counts as unrestricted tier 1, and escapes the limits."
            ),
        )
    if given.share_capital is None and given.initial_fund is None:
        yield Omission(
            "scr.own_funds.share_capital",
            translatable("Share capital is not told apart from the reconciliation reserve."),
            translatable("S.23.01 is incomplete, but no ratio changes."),
        )
    if given.foreseeable_dividends is None:
        left_out = translatable("No foreseeable dividends are deducted.")
        yield Omission("scr.own_funds.foreseeable_dividends", left_out, _OWN_FUNDS_TOO_HIGH)
    if given.own_shares is None and given.initial_fund is None:  # A mutual has no shares.
        yield Omission(
            "scr.own_funds.own_shares", translatable("No own shares are deducted."), _OWN_FUNDS_TOO_HIGH
        )


def _surplus_funds_omissions(study: Study, keys: BalanceKeys) -> Iterator[Omission]:
    if not study.insurer.ppb:
        return
    chosen = keys.surplus_funds
    if chosen is None and study.insurer.surplus_funds:
        yield Omission(
            "scr.surplus_funds",
            translatable("Surplus funds are a share of the whole PPB, and not of its admissible part."),
            translatable(
                "They are too high if some of the PPB is due next year, allotted or backing guaranteed rates."
            ),
        )
    elif chosen is None:
        yield Omission(
            "scr.surplus_funds",
            translatable("No part of the PPB counts as surplus funds."),
            translatable("Own funds are lower than if the admissible PPB were counted."),
        )
    elif chosen.method != "none":
        too_high = translatable("Surplus funds are too high if there is any.")
        if chosen.allotted is None:
            left_out = translatable("No PPB is excluded as already allotted.")
            yield Omission("scr.surplus_funds.allotted", left_out, too_high)
        if chosen.backing_guarantees is None:
            left_out = translatable("No PPB is excluded as backing guaranteed rates.")
            yield Omission("scr.surplus_funds.backing_guarantees", left_out, too_high)


def _tax_omissions(keys: BalanceKeys) -> Iterator[Omission]:
    if keys.deferred_tax.losses_carried_forward is None:
        yield Omission(
            "scr.deferred_tax.losses_carried_forward",
            translatable("No tax losses are carried forward."),
            translatable("If there are any, the deferred tax liability and its absorption are too high."),
        )
    if keys.deferred_tax.future_profits is None:
        yield Omission(
            "scr.deferred_tax.future_profits",
            translatable("No future taxable profit is counted."),
            translatable(
                "There is no deferred tax asset, and taxes absorb no more than the deferred tax liability."
            ),
        )


def _operational_omissions(study: Study, keys: BalanceKeys) -> Iterator[Omission]:
    given = keys.operational
    too_low = translatable("The SCR and the risk margin may be too low.")
    if given.euro_premiums is None:
        left_out = translatable(
            "Operational risk takes the charge on provisions alone, without that on premiums."
        )
        yield Omission("scr.operational.euro_premiums", left_out, too_low)
    if lacks_unit_linked_expenses(given, study.insurer):
        left_out = translatable(
            "Operational risk takes the first projected year's expenses on units, which hold no acquisition costs."
        )
        yield Omission("scr.operational.unit_linked_expenses", left_out, too_low)
    has_units = any(fund.has_unit_linked for fund in study.insurer.funds.values())
    for name in ("unit_linked_premiums", "previous_unit_linked_premiums"):
        if has_units and getattr(given, name) is None:
            yield Omission(
                f"scr.operational.{name}",
                translatable("The premiums earned on units in the last two years are not both given."),
                translatable("S.26.06 is incomplete, but no ratio changes."),
            )
            break


def position_warnings(name: str, position: Position, rules: BalanceRules) -> Iterator[str]:
    """Warn of a requirement that is not met under the rules `name`, and of surplus funds that look too large."""
    funds, under = position.own_funds, f"under the {name} rules"
    requirements = (
        ("SCR", position.scr, funds.eligible_for_scr, 1 - rules.tiers.tiers_2_and_3),
        ("MCR", position.mcr.value, funds.eligible_for_mcr, 1 - rules.tiers.tier_2_in_mcr),
    )
    for label, required, eligible, least_share in requirements:
        tier_1 = eligible.unrestricted + eligible.restricted
        # The other tiers are limited to the rest of the requirement, so a lack of tier 1 is always a shortfall too.
        if eligible.total < required:
            lack = f", and tier 1 is under {least_share:.0%} of it" if tier_1 < least_share * required else ""
            yield (
                f"{under}, eligible own funds of {eligible.total:,.0f} do not cover the {label} of "
                f"{required:,.0f}{lack}"
            )
    provisions = position.provisions
    if provisions.surplus_funds > 0 > provisions.discretionary:
        yield (
            f"{under}, surplus funds of {provisions.surplus_funds:,.0f} exceed by {-provisions.discretionary:,.0f} the "
            "future discretionary benefits from which they are taken, so own funds hold a part of the guaranteed "
            "benefits; lower them with scr.surplus_funds"
        )
