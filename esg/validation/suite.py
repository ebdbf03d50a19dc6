"""The families of tests are run over the scenarios, a block at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from esg.arrays import Integers
from esg.generator import Correlations, Generator
from esg.quotes import Quotes
from esg.rates.protocol import RateModel
from esg.scenarios import Scenarios, ScenarioSource
from esg.validation.band import TOLERANCE, Band
from esg.validation.correlations import realised_correlations
from esg.validation.equity_calls import equity_calls
from esg.validation.family import Family
from esg.validation.heston import heston_families
from esg.validation.martingales import martingale_families
from esg.validation.moments import UnitMoments, UnitSums
from esg.validation.paths import KEPT, BlockDispersion, Paths
from esg.validation.rate_options import rate_option_families, with_terms_for
from esg.validation.verdict import Validation, breach, without_nan

BLOCK = 512
_WIDE_BAND = 0.2
_EARLY_YEARS = 10
Measures = tuple[list[UnitSums], BlockDispersion]


class Tally:
    """This runs the tests for a caller that draws the blocks itself: `measure` each from any thread, `add` them
    in order from one, then take the `verdict`. Quantiles and correlations need some scenarios to be `kept`."""

    def __init__(
        self, families: Sequence[Family], units: Integers, terms: Sequence[int], kept: int = 0
    ) -> None:
        self._families, self._units = [family for family in families if len(family.points)], units
        sizes = np.bincount(units)
        self._moments = [UnitMoments(sizes, len(family.points)) for family in self._families]
        self._paths, self._kept = Paths(terms, kept), kept

    # A figure that overflows fails its test.
    @np.errstate(all="ignore")
    def measure(self, start: int, block: Scenarios) -> Measures:
        units = self._units[start : start + block.numbers.size]
        sums = [UnitSums.of(family.values(block), units) for family in self._families]
        return sums, self._paths.measure(block)

    @np.errstate(all="ignore")
    def add(self, measures: Measures) -> None:
        family_sums, dispersion = measures
        for moments, sums in zip(self._moments, family_sums, strict=True):
            moments.add(sums)
        self._paths.add(dispersion)

    @np.errstate(all="ignore")
    def verdict(
        self,
        level: float,
        tolerance: float = TOLERANCE,
        correlations: Correlations | None = None,
        model: RateModel | None = None,
    ) -> Validation:
        found = {
            f.name: (f.points, moments) for f, moments in zip(self._families, self._moments, strict=True)
        }
        advice = {family.name: family.advice for family in self._families}
        if self._kept and (
            realised := realised_correlations(
                self._paths.shocks, self._units, correlations, model, self._paths.lognormal
            )
        ):
            found["correlations"] = realised
            advice["correlations"] = "" if model else "the table's maker may define its shocks otherwise"
        judged = sum(int(p["judged"].sum()) if "judged" in p else len(p) for p, _ in found.values())
        band, unit_count = Band(level, judged, tolerance), int(self._units.max()) + 1
        tests = {name: band.judge(*family) for name, family in found.items()}
        tests |= {f.name: f.describe(tests[f.name]) for f in self._families if f.describe}

        failures = [
            message for name, table in tests.items() if (message := breach(name, table[table["judged"]]))
        ]
        if failures and unit_count < 2:
            failures = ["the scenarios form a single independent unit, which is too few to test"]
        doubts = [
            f"{message}. This is not in the verdict: {advice[name]}"
            for name, table in tests.items()
            if advice.get(name) and (message := breach(name, table[~table["judged"]]))
        ]
        if self._kept and unit_count > 1:
            doubts += _weaknesses(tests, band.critical_value(unit_count), tolerance, model is None)
        return Validation(
            failures=tuple(failures),
            warnings=(*self._paths.warnings(), *doubts),
            notes=tuple(remark for family in self._families for remark in family.remarks),
            level=level,
            critical_value=band.critical_value(unit_count),
            tolerance=tolerance,
            scenarios=self._units.size,
            independent_units=unit_count,
            exploded=self._paths.exploded,
            tests={name: without_nan(table) for name, table in tests.items()},
            quantiles=self._paths.quantiles(),
        )


def _weaknesses(
    tests: Mapping[str, pd.DataFrame], width: float, tolerance: float, is_table: bool
) -> Iterator[str]:
    """Warn where a pass says little, because the scenarios are too few or do not move."""
    for name in ("deflators", "indices"):
        for series, points in tests[name].groupby("series") if name in tests else ():
            error = (points["standard_error"] / points["target"])[points["year"] <= _EARLY_YEARS]
            if width * error.max() > _WIDE_BAND:
                yield f"the test of {series} is weak: a bias of {width * error.max():.0%} could pass"
            elif is_table and points["standard_error"].max() < tolerance / 100:
                yield f"the deflated value of {series} is the same in every scenario"


def validate(
    source: ScenarioSource,
    terms: Sequence[int],
    families: Sequence[Family],
    *,
    level: float = 0.99,
    tolerance: float = TOLERANCE,
    correlations: Correlations | None = None,
    model: RateModel | None = None,
) -> Validation:
    """Test `source`, with `terms[t]` prices in year t. Correlations are judged only given the `model`."""
    count = source.units.size
    tally = Tally(families, source.units, terms, KEPT)
    for start in range(0, count, BLOCK):
        tally.add(tally.measure(start, source.block(start, min(start + BLOCK, count), terms)))
    return tally.verdict(level, tolerance, correlations, model)


def validate_generator(
    generator: Generator,
    terms: int = 30,
    *,
    source: ScenarioSource | None = None,
    quotes: Quotes | None = None,
    equity_vols: Mapping[int, float] | None = None,
    level: float = 0.99,
) -> Validation:
    """Run every test on the generator's scenarios, or on a `source` that claims to follow the same model."""
    curve, model, source = generator.curve, generator.rates, source or generator
    held = with_terms_for(quotes, [terms] * (generator.horizon + 1))
    options, left_out = rate_option_families(curve, held, quotes, model, source.units.size)
    families = [*martingale_families(curve, held), *options]
    if generator.heston:
        families += heston_families(generator.heston, curve, generator.horizon, None, source.units.size)
    else:
        families.append(equity_calls(curve, generator.horizon, equity_vols or {}, generator))
    found = validate(source, held, families, level=level, correlations=generator.correlations, model=model)
    return replace(found, not_repriced=left_out)
