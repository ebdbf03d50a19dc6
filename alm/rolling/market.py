"""The paths along which a study can be rolled, and the keys of its market at a later date of one of them."""

from typing import Any

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.rolling import market_models as models
from alm.rolling.keys import copied, years_later
from alm.rolling.market_curve import curve_keys
from assets.market import Market
from esg.moment_matching import MomentMatched
from esg.scenarios import Scenarios
from esg.stored import StoredScenarios


def path_terms(study: Study) -> list[int]:
    """Return how many zero-coupon prices a path should hold at each date: as many as the study's curve allows."""
    last = int(study.curve.last_maturity)
    return [last - date for date in range(study.insurer.years + 1)]


def path_of(study: Study, scenario: int = 0) -> Scenarios:
    """Return one of the study's scenarios as a path to roll along. Scenario 0 is the certainty-equivalent one."""
    terms = path_terms(study)
    if scenario == 0:
        return study.drivers.central(study.curve, terms)
    source = study.raw_scenarios
    if not 0 < scenario <= source.units.size:
        message = (
            f"expected 0 for the certainty-equivalent scenario, or a number from 1 to {source.units.size:,}"
        )
        raise InputError(Problem("scenario", message, value=str(scenario)))
    if isinstance(study.origin, StoredScenarios):
        longest = int(study.origin.maturities[-1])
        terms = [
            max(needed, min(longest, most))
            for needed, most in zip(study.insurer.maturities, terms, strict=True)
        ]
    if study.settings.scenarios.moment_matching:
        source = MomentMatched(source, study.curve, terms)
    return source.block(scenario - 1, scenario, terms)


def market_keys(study: Study, path: Scenarios, market: Market) -> tuple[dict[str, Any], list[str]]:
    """Return the study's keys at the date of `market`, with the funds' own keys still as they were, and remarks on
    what is not exact."""
    keys, valuation, years = copied(study.data), study.settings.valuation, market.date
    remarks: list[str] = []
    keys["valuation"] |= {"date": years_later(valuation.date, years), "horizon": valuation.horizon - years}
    keys["curve"] = curve_keys(study, market, remarks)
    models.set_quotes_aside(keys, remarks)
    if study.generation:
        models.restate_rates(study, study.generation, path, years, keys)
        models.restate_indices(study.generation, market, keys, remarks)
    if market.inflation:
        models.restate_inflation(study, market, keys)
    table = study.origin if isinstance(study.origin, StoredScenarios) else None
    if (
        study.drivers.credit
        and path.credit
        and not (table and table.credit and table.credit.terms is not None)
    ):
        models.restate_credit(study.drivers.credit, path.credit, years, keys, remarks)
    if table:
        _reuse_table(table, keys, remarks)
    _drop_dated_keys(keys, remarks)
    return keys, remarks


def _reuse_table(table: StoredScenarios, keys: dict[str, Any], remarks: list[str]) -> None:
    """A table has no scenarios that start from a later date, so its own are used again from their first year."""
    keys["scenarios"]["other_curve"] = "rebase"
    remarks.append(
        "The table of scenarios is used again from its first year, shifted to the new curve. Replace it with one of "
        "the new date when you have it."
    )
    if table.credit and table.credit.terms is not None:
        remarks.append("Spreads start again from the table's opening ones. Bonds keep the path's prices.")
    elif table.credit:
        keys["credit"]["draw_again"] = True
        keys["credit"].pop("variables", None)
        remarks.append("Migration is now drawn from [credit], since the table's starts from the old spreads.")
    if table.inflation:
        keys["inflation"]["draw_again"] = True
        keys["inflation"].pop("variable", None)
        remarks.append(
            "The price index is now drawn from [inflation], since the table's starts from the old date."
        )


def _drop_dated_keys(keys: dict[str, Any], remarks: list[str]) -> None:
    """Leave out what the analyses state of the old date alone."""
    if keys.get("movement", {}).pop("actual", None) is not None:
        remarks.append("movement.actual is left out, since it describes an earlier year.")
    if keys.get("close", {}).pop("previous", None) is not None:
        remarks.append("close.previous is left out, since it names the closing before the old one.")
    if keys.get("scr", {}).pop("curve_2027", None) is not None:
        remarks.append("scr.curve_2027 is left out, so the 2027 rules extrapolate the rolled curve anew.")
