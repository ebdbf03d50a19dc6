"""A closing runs quick martingale tests on its scenarios. These are the tests and their tolerances."""

from alm.assembly.study import Study
from alm.projection import identities
from esg.arrays import Integers
from esg.stored import StoredScenarios
from esg.validation import Tally, Validation
from esg.validation.band import TOLERANCE
from esg.validation.martingales import martingale_families

_BLOCK = 512
_TABLE_TOLERANCE = 1e-4  # of the notional: a table is accepted with prices rounded to four decimals


def tolerance(study: Study) -> float:
    return TOLERANCE if study.generation else _TABLE_TOLERANCE


def rounding_allowance(study: Study) -> float:
    """Return how far from zero, in euros, rounding alone can take a mean."""
    return max(identities.TOLERANCE, tolerance(study)) * study.insurer.market_value


def failed_families(validation: Validation) -> tuple[str, ...]:
    return tuple(line.partition(":")[0] for line in validation.failures)


def tested_maturities(study: Study) -> set[int] | None:
    """Return the maturities of an imported table, or None for all of them. All are tested if the scenarios are
    generated, or if the fund may read interpolated prices."""
    filled = study.settings.scenarios.missing_maturities in ("interpolate", "extrapolate")
    if filled or not isinstance(study.origin, StoredScenarios):
        return None
    return {int(maturity) for maturity in study.origin.maturities if maturity % 1 == 0}


def quick_tally(study: Study, independent_units: Integers | None = None) -> Tally:
    """Set up the quick tests. Give `independent_units` to test another count of scenarios than the study's."""
    maturities = study.insurer.maturities
    families = martingale_families(
        study.curve, maturities, tested_maturities(study), quick=True, further=study.drivers.indices
    )
    return Tally(
        families, study.raw_scenarios.units if independent_units is None else independent_units, maturities
    )


def quick_validation(study: Study) -> Validation:
    """Run a closing's quick tests on the scenarios alone, before any moment matching."""
    tally, source, maturities = quick_tally(study), study.raw_scenarios, study.insurer.maturities
    count = source.units.size
    for start in range(0, count, _BLOCK):
        tally.add(tally.measure(start, source.block(start, min(start + _BLOCK, count), maturities)))
    return quick_verdict(study, tally)


def quick_verdict(study: Study, tally: Tally) -> Validation:
    return tally.verdict(study.settings.validation.level, tolerance(study))


def validation_warnings(validation: Validation) -> tuple[str, ...]:
    """Return the warnings about failed tests and explosions, which every command that values the scenarios must
    give."""
    # A single unit has a warning of its own.
    if validation.passed or validation.independent_units < 2:
        return validation.warnings
    families = ", ".join(failed_families(validation))
    failure = (
        f"the scenarios fail the martingale tests ({families}). Sound ones may, by chance, so try another "
        "seed or more of them. `alm validate` shows each point; it has more, and so a wider band"
    )
    return (failure, *validation.warnings)
