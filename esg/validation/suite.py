"""The families of tests are run over the scenarios, a block at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from esg.arrays import Integers
from esg.generator import Correlations, Generator
from esg.quotes import Quotes
from esg.rates.protocol import RateModel
from esg.scenarios import Scenarios, ScenarioSource
from esg.validation.band import TOLERANCE
from esg.validation.correlations import realised_correlations
from esg.validation.equity_calls import equity_calls
from esg.validation.family import Family
from esg.validation.heston import heston_families
from esg.validation.judging import Bands, Measured, allowing_for_matching, without_heavy_tails
from esg.validation.martingales import martingale_families
from esg.validation.moments import Dispersion, UnitMoments, UnitSums
from esg.validation.paths import KEPT, BlockDispersion, Paths
from esg.validation.pooled import option_portfolios
from esg.validation.rate_options import rate_option_families, with_terms_for
from esg.validation.verdict import Validation, breach, without_nan

BLOCK = 512
_LARGE_DRIFT = 0.02
Measures = tuple[list[tuple[UnitSums, Dispersion]], BlockDispersion]


class Tally:
    """This runs the tests for a caller that draws the blocks itself: `measure` each from any thread, `add` them
    in order from one, then take the `verdict`. Correlations need some scenarios to be `kept`. So do the quantiles
    and the doubts that fail nothing. A `brief` tally leaves those out, and the columns that only describe a point."""

    def __init__(
        self,
        families: Sequence[Family],
        units: Integers,
        terms: Sequence[int],
        kept: int = 0,
        *,
        brief: bool = False,
    ) -> None:
        self._families, self._units = [family for family in families if len(family.points)], units
        sizes = np.bincount(units)
        self._moments = [UnitMoments(sizes, len(family.points)) for family in self._families]
        self._targets = [np.nan_to_num(family.points["target"].to_numpy(float)) for family in self._families]
        self._dispersions = [Dispersion.empty(target) for target in self._targets]
        self._paths, self._kept, self._is_brief = Paths(terms, kept, not brief), kept, brief
        self.terms = terms

    # A figure that overflows fails its test.
    @np.errstate(all="ignore")
    def measure(self, start: int, block: Scenarios) -> Measures:
        units, sums = self._units[start : start + block.numbers.size], []
        for family, target in zip(self._families, self._targets, strict=True):
            values = family.values(block)
            sums.append((UnitSums.of(values, units), Dispersion.of(values, target)))
        return sums, self._paths.measure(block)

    @np.errstate(all="ignore")
    def add(self, measures: Measures) -> None:
        family_sums, paths = measures
        for place, (sums, dispersion) in enumerate(family_sums):
            self._moments[place].add(sums)
            self._dispersions[place] = self._dispersions[place].joined(dispersion)
        self._paths.add(paths)

    def add_all(self, source: ScenarioSource) -> None:
        count = self._units.size
        for start in range(0, count, BLOCK):
            self.add(self.measure(start, source.block(start, min(start + BLOCK, count), self.terms)))

    @np.errstate(all="ignore")
    def verdict(
        self,
        level: float,
        tolerance: float = TOLERANCE,
        correlations: Correlations | None = None,
        model: RateModel | None = None,
    ) -> Validation:
        measured = map(Measured, self._families, self._moments, self._dispersions)
        found = {each.family.name: each for each in measured}
        if self._kept and (
            realised := realised_correlations(
                self._paths.shocks, self._units, correlations, model, self._paths.lognormal
            )
        ):
            found["correlations"] = realised
        found, on_tails = without_heavy_tails(found)
        found, on_matching = allowing_for_matching(found)
        bands = Bands.of(found, level, tolerance, self._units)
        tests = {name: bands.judge(each) for name, each in found.items()}
        tests |= {
            f.name: f.describe(tests[f.name]) for f in self._families if f.describe and not self._is_brief
        }

        failures = [message for name, table in tests.items() if (message := breach(name, table, judged=True))]
        if failures and bands.unit_count < 2:
            failures = ["the scenarios form a single independent unit, which is too few to test"]
        doubts = [
            f"{message}. This is not in the verdict: {advice}"
            for name, table in tests.items()
            if (advice := found[name].family.advice) and (message := breach(name, table, judged=False))
        ]
        validation = Validation(
            failures=tuple(failures),
            warnings=(*self._paths.warnings(), *doubts),
            notes=(
                *(remark for family in self._families for remark in family.remarks),
                *on_tails,
                *on_matching,
            ),
            level=level,
            critical_value=bands.critical_values[0],
            single_critical_value=bands.critical_values[1],
            tolerance=tolerance,
            scenarios=self._units.size,
            independent_units=bands.unit_count,
            exploded=self._paths.exploded,
            tests={name: without_nan(table) for name, table in tests.items()},
            quantiles=self._paths.quantiles(),
        )
        if self._is_brief or not self._kept or bands.unit_count < 2:
            return validation
        return replace(validation, warnings=(*validation.warnings, *_weaknesses(validation, model is None)))


def _weaknesses(validation: Validation, is_table: bool) -> Iterator[str]:
    """Warn where a pass says little, because the scenarios are too few or do not move."""
    for asset, drift in validation.smallest_drifts.items():
        if drift > _LARGE_DRIFT:
            yield f"the test of {asset} is weak: a drift of {drift:.1%} a year could pass"
    for name in ("deflators", "indices") if is_table else ():
        for series, points in validation.tests[name].groupby("series") if name in validation.tests else ():
            if (points["standard_error"].fillna(np.inf) < validation.tolerance / 100).all():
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
    tally = Tally(families, source.units, terms, KEPT)
    tally.add_all(source)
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
        options.append(equity_calls(curve, generator.horizon, equity_vols or {}, generator))
        families.append(options[-1])
    families.append(option_portfolios(options))
    found = validate(source, held, families, level=level, correlations=generator.correlations, model=model)
    return replace(found, not_repriced=left_out)
