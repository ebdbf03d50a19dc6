"""Hedges are given their model values at date 0, and are priced again whenever their scenarios change.

Where the market moves, they keep their adjustment to market value, and so gain or lose: see `repriced`. Where only
the model or the regulatory curve changes, they keep their market value: see `priced_anew`.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from alm.assembly.case import CaseInputs
from alm.assembly.funds import FundInputs, regrouped
from alm.assembly.generation import Generation
from alm.errors import InputError, Problem
from alm.inputs.assets.hedges import gap_warnings
from alm.projection.consolidation import Insurer, joint_maturities
from alm.projection.fund import Fund
from alm.schema.settings import Settings
from alm.tables.reading import Reading
from assets.hedges.book import Hedges
from assets.hedges.payoffs import intrinsic_values
from assets.hedges.terms import Payoffs, Underlying
from assets.market import Market
from esg.arrays import Floats
from esg.curve import Curve
from esg.estimates import estimate
from esg.generator import Generator
from esg.moment_matching import MomentMatched
from esg.reduced import factor_of
from esg.scenarios import ScenarioSource, certainty_equivalent
from esg.state_prices import StatePrices
from esg.stored import StoredScenarios

AnyCase = TypeVar("AnyCase", bound=CaseInputs)

_STANDARD_ERRORS = 3  # of a price, within which its error is taken to lie


class ModelValues(NamedTuple):
    """These are the value of each payoff, and the standard error of each hedge's total, in euros."""

    by_payoff: Floats
    standard_errors: Floats


class HedgePricer(NamedTuple):
    """This prices hedges on the scenarios of `origin`, moved to `curve`. `matched` applies to a table alone."""

    origin: Generator | StoredScenarios
    curve: Curve
    matched: bool = False

    @classmethod
    def of(cls, source: ScenarioSource, curve: Curve) -> "HedgePricer":
        """Find the generator or the table behind `source`, which may hold only a few of its scenarios."""
        matched = False
        while not isinstance(source, Generator | StoredScenarios):
            matched |= isinstance(source, MomentMatched)
            source = source.source  # type: ignore[attr-defined]
        return cls(source, curve, matched)

    def values(self, hedges: Hedges, stochastic_rates: bool = True) -> ModelValues:
        """Value each payoff at its fixing date. Without `stochastic_rates`, equity options are valued on the
        reduced scenarios."""
        self._check_table_length(hedges)
        payoffs = hedges.payoffs
        prices = StatePrices(
            self.origin, self.curve, _tenors_by_date(payoffs), "equity" in payoffs.index, self.matched
        )
        alike = defaultdict(list)
        for row, key in enumerate(zip(payoffs.fixing, payoffs.tenor, payoffs.index, strict=True)):
            alike[key].append(row)
        values, units = np.zeros(len(payoffs)), {}
        totals: dict[int, Floats] = {}  # of each hedge's deflated payoffs, by state
        for (date, tenor, index), rows in alike.items():
            date, index = int(date), str(index)
            states = prices.of_index(date, index, stochastic_rates) if index else prices.of_curve(date, tenor)
            market = Market(date, states.units, states.prices, states.deflator, {index: states.index})
            deflated = states.deflator * intrinsic_values(payoffs.take(np.array(rows)), market)
            values[rows] = deflated.mean(axis=1)
            for hedge, amounts in zip(payoffs.hedge[rows], deflated, strict=True):
                totals[hedge], units[hedge] = totals.get(hedge, 0.0) + amounts, states.units
        errors = [estimate(totals[hedge], units[hedge]).standard_error or 0.0 for hedge in sorted(totals)]
        return ModelValues(values, np.array(errors))

    def adjusted(self, hedges: Hedges, stochastic_rates: bool = True) -> Hedges:
        """Return the hedges with their model values, and with flows adjusted to their market values."""
        values = self.values(hedges, stochastic_rates)
        return hedges.adjusted(values.by_payoff, self.market(hedges), values.standard_errors)

    def repriced(self, hedges: Hedges) -> Hedges:
        """Return the hedges with new model values, and the adjustment that they had."""
        values = self.values(hedges)
        return replace(hedges.repriced(values.by_payoff, self.market(hedges)), errors=values.standard_errors)

    def market(self, hedges: Hedges) -> Market:
        """Return the market of date 0."""
        return Market.at(certainty_equivalent(self.curve, [hedges.payoffs.last_maturity]), 0)

    def _check_table_length(self, hedges: Hedges) -> None:
        if not isinstance(self.origin, StoredScenarios):
            return
        last, payoffs = len(self.origin.deflator) - 1, hedges.payoffs
        if payoffs.fixing[latest := payoffs.fixing.argmax()] > last:
            message = (
                f"hedge {hedges.contracts[payoffs.hedge[latest]].id} has a payoff that is fixed in year "
                f"{payoffs.fixing[latest]}, but the imported scenarios end in year {last}; expected scenarios "
                "that reach every payoff, since they give the hedges their value"
            )
            raise InputError(Problem("hedges", message, key="scenarios.file"))


def _tenors_by_date(payoffs: Payoffs) -> list[int]:
    """Return the longest tenor that is read at each date, and at least 1."""
    tenors = np.ones(payoffs.fixing.max() + 1, dtype=np.int64)
    np.maximum.at(tenors, payoffs.fixing, payoffs.tenor)
    return [int(tenor) for tenor in tenors]


def hedges_of(fund: Fund) -> Hedges | None:
    """Return the fund's hedges, if it has any."""
    return next((held for held in fund.assets.other_classes if isinstance(held, Hedges)), None)


def with_hedges(funds: Mapping[str, Fund], change: Callable[[Hedges], Hedges]) -> dict[str, Fund]:
    """Return the funds with `change` applied to their hedges. It must leave their market value as it is."""
    return {
        name: replace(fund, assets=fund.assets.with_class(change(held)))
        if (held := hedges_of(fund))
        else fund
        for name, fund in funds.items()
    }


def last_fixing(inputs: Iterable[FundInputs]) -> int:
    """Return the last date at which a payoff of these funds' hedges is fixed, or 0 if they have none."""
    classes = (held for fund in inputs for held in fund.assets.other_classes)
    return max((int(held.payoffs.fixing.max()) for held in classes if isinstance(held, Hedges)), default=0)


def with_model_values(
    fund: Fund, origin: Generation | StoredScenarios | None, settings: Settings, reading: Reading
) -> Fund:
    """Give the hedges of a fund that has just been built their model values, and warn of any wide gap."""
    if (hedges := hedges_of(fund)) is None:
        return fund
    assert origin
    source = origin.generator if isinstance(origin, Generation) else origin
    pricer = HedgePricer(source, origin.curve, settings.scenarios.moment_matching)
    hedges = pricer.adjusted(replace(hedges, horizon=fund.years))
    reading.warnings += gap_warnings(hedges)
    return replace(fund, assets=fund.assets.with_class(hedges))


def under_model(insurer: Insurer, pricer: HedgePricer) -> Insurer:
    """Return the funds with their hedges adjusted to the same market values under another model."""
    return replace(insurer, funds=with_hedges(insurer.funds, pricer.adjusted))


def maturities_to_price(insurer: Insurer) -> list[int]:
    """Return how many zero-coupon prices each year needs, until the last payoff of a hedge is fixed."""
    terms = list(insurer.maturities)
    for fund in insurer.funds.values():
        if hedges := hedges_of(fund):
            terms = joint_maturities([terms, _tenors_by_date(hedges.payoffs)])
    return terms


def hedged_factors(insurer: Insurer) -> frozenset[str]:
    """Return the risk factors on which the value of any hedge depends."""
    held = [hedges for fund in insurer.funds.values() if (hedges := hedges_of(fund))]
    return frozenset(["rates"] * bool(held) + [factor_of(name) for each in held for name in each.exposures])


def with_factors(insurer: Insurer, source: ScenarioSource, curve: Curve, factors: Collection[str]) -> Insurer:
    """Return the funds as they stand when only these `factors` of `source` are stochastic.

    A hedge whose underlying is frozen pays its forward values, as in the certainty-equivalent scenario. An equity
    option is worth another amount once rates are frozen, so it is adjusted anew. No hedge then leaks.
    """

    def reduced(hedges: Hedges) -> Hedges:
        on_index = np.array([hedge.underlying is Underlying.EQUITY for hedge in hedges.contracts])
        needed = np.where(on_index, [factor_of(hedge.index) for hedge in hedges.contracts], "rates")
        frozen = ~np.isin(needed, list(factors))
        if "rates" not in factors and not frozen.all():
            hedges = HedgePricer.of(source, curve).adjusted(hedges, stochastic_rates=False)
        return replace(hedges, pays_forward=frozen)

    if hedged_factors(insurer) <= set(factors):
        return insurer
    return replace(insurer, funds=with_hedges(insurer.funds, reduced))


def pricing_allowance(funds: Mapping[str, Fund]) -> float:
    """Return how far the error of their prices may take the mean of the hedges' deflated gains from zero."""
    held = [hedges for fund in funds.values() if (hedges := hedges_of(fund))]
    errors = [np.abs(each.pricing()[1]) @ each.errors for each in held if each.errors is not None]
    return _STANDARD_ERRORS * float(sum(errors))


def _revalued(
    case: AnyCase, change: Callable[[HedgePricer, Hedges], Hedges], names: Collection[str] | None = None
) -> AnyCase:
    """Apply `change` to the hedges of each fund, or of those in `names`, and move its market value with theirs."""
    chosen = case.funds if names is None else names
    held = {name: hedges for name in chosen if (hedges := hedges_of(case.funds[name]))}
    if not held:
        return case
    pricer, funds = HedgePricer.of(case.source, case.curve), dict(case.funds)
    for name, before in held.items():
        fund, after, market = funds[name], change(pricer, before), pricer.market(before)
        gain = float((after.values_on(market) - before.values_on(market)).sum())
        fund = replace(fund, assets=fund.assets.with_class(after), market_value=fund.market_value + gain)
        if gain and fund.rules.lapse_law:  # A user's law may read the market value in the first year.
            fund = regrouped(fund, case.fund_inputs[name], case.central)
        funds[name] = fund
    return replace(case, funds=funds)


def repriced(case: AnyCase) -> AnyCase:
    """Price the hedges again after the case's curve, prices or volatilities have moved. They keep their adjustment."""
    return _revalued(case, HedgePricer.repriced)


def priced_anew(case: AnyCase) -> AnyCase:
    """Adjust the hedges to their market values again, after a change of model or of regulatory curve."""
    return _revalued(case, HedgePricer.adjusted)


def stated_on(
    case: AnyCase, curve: Curve, source: ScenarioSource | None = None, funds: Collection[str] | None = None
) -> AnyCase:
    """Price the hedges of a case whose stated market values are those of another market.

    That market has this `curve`, and the volatilities of `source`, which are by default the case's own. If
    `funds` are named, the hedges of the others stay as they are.
    """

    def change(pricer: HedgePricer, hedges: Hedges) -> Hedges:
        stated = replace(hedges, market_values=np.array([hedge.market_value for hedge in hedges.contracts]))
        return pricer.repriced(HedgePricer.of(source or case.source, curve).adjusted(stated))

    return _revalued(case, change, funds)
