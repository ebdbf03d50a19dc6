"""`alm validate` runs every test of a study's scenarios."""

from dataclasses import replace

from alm.assembly.study import Study
from alm.valuation.scenario_tests import tested_maturities, tolerance
from esg.equity_volatility import whole_year_vols
from esg.historical.generator import HistoricalGenerator
from esg.moment_matching import MomentMatched
from esg.scenarios import ScenarioSource
from esg.stored import StoredScenarios
from esg.validation import Validation, validate
from esg.validation.credit import credit_families
from esg.validation.equity_calls import equity_calls
from esg.validation.heston import heston_families
from esg.validation.historical import historical_family
from esg.validation.inflation import inflation_family
from esg.validation.martingales import martingale_families
from esg.validation.rate_options import rate_option_families, with_terms_for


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


def validate_study(study: Study, *, after_matching: bool = False) -> Validation:
    """Test the raw scenarios. `after_matching` adds the same tests on the moment-matched ones."""
    curve, raw, settings = study.curve, study.raw_scenarios, study.settings
    generator = study.generation.generator if study.generation else None
    model = generator.rates if generator else None
    maturities = with_terms_for(study.rate_quotes, study_maturities(study), longest_term(study))
    options, left_out = rate_option_families(curve, maturities, study.rate_quotes, model, raw.units.size)
    drivers, years = study.drivers, len(maturities) - 1
    families = [
        *martingale_families(curve, maturities, tested_maturities(study), further=drivers.indices),
        *options,
    ]
    tilted = generator if isinstance(generator, HistoricalGenerator) else None
    if tilted and tilted.historical:
        families.append(historical_family(tilted, years))
    if generator and generator.heston:
        surface = study.quotes.equity.surface if study.quotes.equity else None
        families += heston_families(generator.heston, curve, years, surface, raw.units.size)
    elif (settings.equity or generator is None) and not (tilted and tilted.single):
        families.append(equity_calls(curve, years, _equity_vols(study), generator))
    if drivers.inflation:
        families.append(inflation_family(drivers.inflation, curve, years))
    if drivers.credit:
        quoted = drivers.spread_fit.quotes if drivers.spread_fit else None
        families += credit_families(drivers.credit, curve, years, quoted)
    stated = generator is not None or "correlations" in settings.model_fields_set

    # The indices' shocks are read through the deflator, which then holds the weights too.
    hidden = tilted is not None or study.is_historical

    def test(source: ScenarioSource) -> Validation:
        return validate(
            source,
            maturities,
            families,
            level=settings.validation.level,
            tolerance=tolerance(study),
            correlations=settings.correlations.build() if stated and not hidden else None,
            model=model,
        )

    found = test(raw)
    if hidden:
        found = replace(
            found, tests={name: test for name, test in found.tests.items() if name != "correlations"}
        )
    if left_out and study.rate_quotes is not None:
        note = (
            f"{left_out:,} of {len(study.rate_quotes):,} quoted swaptions and caps are not repriced: they fix "
            "or pay between year ends, or lie beyond the scenarios' years or terms"
        )
        found = replace(found, not_repriced=left_out, notes=(note, *found.notes))
    if not after_matching:
        return found
    matched = MomentMatched(raw, curve, maturities)
    return replace(found, matched=test(matched), largest_adjustment=matched.largest_adjustment)


def _equity_vols(study: Study) -> dict[int, float]:
    if (quotes := study.quotes.equity) is None:
        return {}
    years, vols = whole_year_vols(quotes.expiry, quotes.volatility)
    return dict(zip(years.tolist(), vols.tolist(), strict=True))
