"""With `rates.weights = "fund"`, each quote is weighted by the fund's vega near its expiry and tenor.

Kabore weights zones of the swaption matrix by how much they move the fund's value. Here the zones are those of
the usual grid of vegas, and their weights are measured.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm.assembly.generation import Generation
from alm.assembly.hedge_prices import HedgePricer, maturities_to_price, under_model
from alm.projection.consolidation import Insurer
from esg.drivers import Drivers
from esg.quotes import Quotes
from esg.rates import RateModel
from esg.vega import BUMP, VolatilityBumps, tents

FundVegas = Mapping[tuple[int, int], float]  # by expiry and tenor, in euros for 1 bp of normal volatility

# The draws are not the study's, so that its calibration does not change with its seed or its count.
_DRAWS = {"count": 512, "seed": 1, "sampling": "sobol"}
_MOST_CELLS = 2_000_000  # of cohorts by scenarios, in a block
_LEAST_WEIGHT = 0.01  # of the mean, so that quotes which the fund ignores still pin down the parameters


def first_fit(generation: Generation, quotes: Quotes) -> Generation:
    """Return the generator around which the vegas are taken: Hull-White, fitted to `quotes` as they are weighted.

    It is the same whatever the study's model, so all the models of a comparison get the same weights.
    """
    settings = generation.settings.with_scenarios(measure="risk-neutral", **_DRAWS)
    rates = settings.rates.model_copy(update={"objective": "normal-vol", "starts": None, "restrain": True})
    settings = settings.model_copy(update={"rates": rates})
    return Generation(settings, generation.curve, "hull-white", {}, quotes, generation.equity_quotes)


def fund_vegas(generation: Generation, drivers: Drivers, insurer: Insurer) -> FundVegas:
    """Measure the vegas of the best estimate on the usual grid. Raise ValueError if it has none."""
    insurer = insurer.changed(keeps_accounts=False, records_breakdowns=False)
    count = generation.settings.scenarios.count
    size = int(np.clip(_MOST_CELLS // max(insurer.cohorts, 1), 32, count))

    def best_estimate(model: RateModel) -> float:
        generator = generation.risk_neutral(model)
        source = drivers.over(generator, generator.sampling, generator.horizon)
        blocks = (source.block(at, min(at + size, count), insurer.maturities) for at in range(0, count, size))
        funds = under_model(insurer, HedgePricer(generator, generator.curve))  # A calibration moves no price.
        return sum(float(funds.project(block).paths.best_estimate.sum()) for block in blocks) / count

    bumps = VolatilityBumps.around(generation.model, generation.curve, maturities_to_price(insurer))
    base = best_estimate(bumps.base)
    vegas = {cell: (best_estimate(model) - base) * 1e-4 / BUMP for cell, model in bumps.by_swaption.items()}
    if max(map(abs, vegas.values())) <= 1e-12 * insurer.market_value:
        raise ValueError("the fund's best estimate does not depend on the volatility of rates")
    return vegas


def weighted(quotes: Quotes, vegas: FundVegas) -> Quotes:
    """Share the size of each vega among the quotes around it, in proportion to their nearness and their own weight.

    A cap is as near as its caplets are on average. The weights keep their sum, and a weight of 0 stays 0.
    """
    given, options = quotes.weight, quotes.options
    if not given.any():
        return quotes
    expiries, tenors = (sorted({cell[axis] for cell in vegas}) for axis in (0, 1))
    by_expiry = dict(zip(expiries, tents(expiries, options.expiry), strict=True))
    by_tenor = dict(zip(tenors, tents(tenors, options.tenor), strict=True))
    fitted = np.repeat(given > 0, np.diff(quotes.first))
    weights = np.zeros(len(quotes))
    for (expiry, tenor), vega in vegas.items():
        nearness = by_expiry[expiry] * by_tenor[tenor] * fitted
        if not nearness.any():  # No quote lies around this point of the grid, so the nearest take its vega.
            distance = np.hypot(np.log(options.expiry / expiry), np.log(options.tenor / tenor))
            nearness = fitted * np.isclose(distance, distance[fitted].min())
        shares = given * quotes.total(nearness.astype(float)) / np.diff(quotes.first)
        weights += abs(vega) * shares / shares.sum()
    weights = (1 - _LEAST_WEIGHT) * weights * given.sum() / weights.sum() + _LEAST_WEIGHT * given
    return replace(quotes, weight=weights)
