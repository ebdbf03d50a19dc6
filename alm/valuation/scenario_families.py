"""This lists the tests of a study's scenarios. Every command judges the same points, and so gives the same verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from alm.assembly.study import Study
from esg.equity_volatility import whole_year_vols
from esg.historical.generator import HistoricalGenerator
from esg.stored import StoredScenarios
from esg.validation import Family
from esg.validation.credit import credit_families
from esg.validation.equity_calls import equity_calls
from esg.validation.held_bonds import held_bonds
from esg.validation.heston import heston_families
from esg.validation.historical import historical_family
from esg.validation.imported import table_credit_returns, table_inflation_family
from esg.validation.inflation import inflation_family
from esg.validation.martingales import QUICK_TERMS, WIDEST_PRICE, martingale_families
from esg.validation.pooled import credit_returns, option_portfolios
from esg.validation.rate_options import rate_option_families, with_terms_for

_ALWAYS_DRAWN = 10  # maturities, which the one-year returns read
_CREDIT_YEARS = 10  # The credit model is the same in every year, and testing them all would slow a closing.
_CREDIT_STRATEGIES = ("credit_roll", "credit_buy_and_hold", "credit_deflated")


@dataclass(frozen=True, eq=False)
class ScenarioTests:
    """`terms[t]` is the number of zero-coupon prices that the `families` read in year t."""

    families: Sequence[Family]
    terms: Sequence[int]
    not_repriced: int


def longest_term(study: Study) -> float:
    """Return the longest maturity that the scenarios hold without extrapolation."""
    origin = study.origin
    return float(origin.maturities[-1]) if isinstance(origin, StoredScenarios) else float("inf")


def study_maturities(study: Study) -> list[int]:
    """Return how many maturities to test in each year: `validation.terms`, as far as the curve and the table go, or
    more if the funds need them."""
    if study.funds:
        needed = list(study.insurer.maturities)
    elif isinstance(study.origin, StoredScenarios):
        needed = [1] * len(study.origin.deflator)
    else:
        needed = [1] * (study.settings.valuation.horizon + 1)
    wanted = min(study.settings.validation.terms, longest_term(study))
    return [max(n, int(min(wanted, study.curve.last_maturity - year))) for year, n in enumerate(needed)]


def tested_maturities(study: Study) -> set[int] | None:
    """Return the maturities of an imported table, or None for all of them. All are tested if the scenarios are
    generated, or if the fund may read interpolated prices."""
    filled = study.settings.scenarios.missing_maturities in ("interpolate", "extrapolate")
    if filled or not isinstance(study.origin, StoredScenarios):
        return None
    return {int(maturity) for maturity in study.origin.maturities if maturity % 1 == 0}


def scenario_tests(study: Study, count: int, *, judged_only: bool) -> ScenarioTests:
    """List the tests of `count` scenarios. `judged_only` leaves out the slow ones that are only shown."""
    model = study.generation.generator.rates if study.generation else None
    terms = with_terms_for(study.rate_quotes, study_maturities(study), longest_term(study))
    options, left_out = rate_option_families(study.curve, terms, study.rate_quotes, model, count)
    years, judged_terms = len(terms) - 1, _judged_terms(study, terms, options)
    equity = _equity_families(study, years, count)
    families = [
        *_martingales(study, terms, judged_terms, judged_only),
        *options,
        *equity,
        option_portfolios([*options, *(family for family in equity if family.name == "equity_calls")]),
        *_driver_families(study, years),
    ]
    if judged_only:
        families = [family for family in families if not family.is_only_shown]
    return ScenarioTests(families, judged_terms if judged_only else terms, left_out)


def _judged_terms(study: Study, terms: Sequence[int], options: Sequence[Family]) -> list[int]:
    """Return the maturities that are judged in each year. A generator is judged on those that the funds and the
    swaptions read, so that a closing need not simulate many more."""
    if not (study.generation and study.funds):
        return list(terms)
    expiries = {year for family in options if family.name == "swaptions" for year in family.points["year"]}
    return [
        most if year in expiries else max(read, min(most, _ALWAYS_DRAWN))
        for year, (read, most) in enumerate(zip(study.insurer.maturities, terms, strict=True))
    ]


def _martingales(study: Study, terms: list[int], judged_terms: list[int], judged_only: bool) -> list[Family]:
    """Every price of a table is judged, since any of its columns may be wrong. A few suffice for a generator."""
    quick = judged_only and study.generation is not None
    families = martingale_families(
        study.curve,
        judged_terms if quick else terms,
        tested_maturities(study),
        quick=quick,
        further=study.drivers.indices,
    )
    for place, family in enumerate(families):
        if family.name == "zero_coupons" and study.generation:
            points = family.points
            is_drawn = points["term"] <= [judged_terms[year] for year in points["year"]]
            families[place] = replace(
                family, points=points.assign(judged=is_drawn & points["term"].isin(QUICK_TERMS))
            )
    if isinstance(table := study.origin, StoredScenarios):
        # Interpolated prices are left out, since they miss the curve's shape between two maturities.
        own = [int(maturity) for maturity in table.maturities if maturity % 1 == 0]
        families.append(held_bonds(study.curve, terms, own))
    return families


def _equity_families(study: Study, years: int, count: int) -> list[Family]:
    generator = study.generation.generator if study.generation else None
    tilted, quotes = generator if isinstance(generator, HistoricalGenerator) else None, study.quotes.equity
    families = [historical_family(tilted, years)] if tilted and tilted.historical else []
    if generator and generator.heston:
        families += heston_families(
            generator.heston, study.curve, years, quotes.surface if quotes else None, count
        )
    elif (study.settings.equity or generator is None) and not (tilted and tilted.single):
        quoted = {}
        if quotes is not None:
            expiries, vols = whole_year_vols(quotes.expiry, quotes.volatility)
            quoted = dict(zip(expiries.tolist(), vols.tolist(), strict=True))
        families.append(equity_calls(study.curve, years, quoted, generator))
    return families


def _driver_families(study: Study, years: int) -> list[Family]:
    """Return the tests of inflation and credit."""
    drivers, families = study.drivers, []
    table = study.origin if isinstance(study.origin, StoredScenarios) else None
    if table and table.inflation:
        families.append(table_inflation_family(table.inflation.model, study.curve, years))
    elif drivers.inflation:
        families.append(
            replace(
                inflation_family(drivers.inflation, study.curve, years), pooled=False, widest=WIDEST_PRICE
            )
        )
    if drivers.credit:
        quoted = drivers.spread_fit.quotes if drivers.spread_fit else None
        own = table.credit if table else None
        if own:
            families += table_credit_returns(own, years, filled=tested_maturities(study) is None)
        else:
            families.append(credit_returns(drivers.credit.migration.ratings, min(years, _CREDIT_YEARS)))
        # A table's own spreads need not be those of [credit], which then prices nothing.
        has_own_spreads = own is not None and own.terms is not None
        for family in credit_families(drivers.credit, study.curve, years, quoted):
            is_only_shown = family.name in _CREDIT_STRATEGIES or has_own_spreads
            families.append(family.only_shown() if is_only_shown else replace(family, pooled=False))
    return families
