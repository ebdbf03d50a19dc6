"""From the runs to the position, in an order in which nothing is circular.

The order is: the best estimate and surplus funds; the gross and net modules; the basic SCR and its absorption by the
provisions; then operational risk, taxes, the SCR, the MCR and the tiers. The risk margin needs none of these.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from alm.errors import InputError, Problem
from alm.projection.cash_flows import COLUMNS
from alm.studies.scr.aggregation import Requirement, aggregate, inconsistent_modules
from alm.studies.scr.balance.opening import OpeningBalanceSheet, opening_balance_sheet
from alm.studies.scr.balance.provisions import provisions_of
from alm.studies.scr.balance.whole_position import whole_position
from alm.studies.scr.counterparties.derivatives import currency_savings
from alm.studies.scr.counterparties.exposures import Exposures, OtherCredit, gather_exposures
from alm.studies.scr.counterparties.instant_loss import absorbed_by_profit_sharing
from alm.studies.scr.counterparties.module import DefaultRisk, MarketLosses, default_risk, reference_losses
from alm.studies.scr.losses import Changes, Losses
from alm.studies.scr.position import Position, Provisions
from alm.studies.scr.position_error import Linearised, linearised
from alm.studies.scr.position_table import headline_figures
from alm.studies.scr.risk_margin import RiskMargin, risk_margin, with_direct_losses
from alm.studies.scr.runs import Context, Runs
from alm.studies.scr.ties import Choice, choose_scenarios
from alm.valuation.case import Case

_Mean = tuple[str, str]  # a loss by side and shock, or a part of the provisions
_STEP = 1e-8  # of the assets, for finite differences


@dataclass(frozen=True, eq=False)
class Assessment:
    """A position, with what it was computed from."""

    position: Position
    runs: Runs
    margin: RiskMargin
    losses: Losses
    choice: Choice
    counterparties: DefaultRisk
    opening: OpeningBalanceSheet
    context: Context

    def _with(self, provisions: Provisions, requirement: Requirement) -> Position:
        return whole_position(self.opening, provisions, requirement, self.context.keys, self.context.rules)

    def retaining(self, module: str, scenario: str) -> Position:
        """Return the position if rates, or lapses, took another scenario."""
        requirement = self.losses.requirement(self.choice.retained | {module: scenario})
        return self._with(self.position.provisions, requirement)

    def _moved(self, added: Mapping[_Mean, float]) -> Position:
        """Return the position if some Monte Carlo means were higher by these amounts."""
        before = self.position.provisions

        def by_line(figure: str) -> dict[str, float]:
            lines: Mapping[str, float] = getattr(before, figure)
            return {line: value + added.get((figure, line), 0.0) for line, value in lines.items()}

        provisions = replace(
            before,
            best_estimate=by_line("best_estimate"),
            risk_margin=by_line("risk_margin"),
            discretionary=before.discretionary + added.get(("discretionary", "euro"), 0.0),
        )
        gross, net = (
            {
                name: self.losses.means[side, name] + added.get((side, name), 0.0)
                for name in self.losses.changes
            }
            for side in ("gross", "net")
        )
        requirement = aggregate(
            gross, net, provisions.discretionary, self.context.rules, self.choice.retained
        )
        return self._with(provisions, requirement)

    def linearised(self) -> Linearised:
        """Return the headline figures by scenario, from which their errors and those of differences follow."""
        closing = self.runs.closing.valued
        on_units = closing.paths.unit_linked_best_estimate
        samples = self.losses.paths | {
            ("best_estimate", "euro"): closing.paths.best_estimate - on_units,
            ("best_estimate", "unit_linked"): on_units,
            ("discretionary", "euro"): closing.paths.discretionary,
            ("risk_margin", "euro"): self.margin.paths,  # no headline figure depends on its split
        }
        return linearised(
            lambda added: headline_figures(self._moved(added)),
            samples,
            closing.independent_units,
            _STEP * self.losses.market_value,
        )


def _exposures(case: Case, context: Context) -> Exposures:
    return gather_exposures(case, context.keys, OtherCredit.of(context.items))


def margin_of(reference: Runs, context: Context) -> RiskMargin:
    """Return the risk margin. The `reference` runs have no volatility adjustment (EIOPA's Q&A 2350)."""
    return risk_margin(
        reference.case,
        reference.closing.flows,
        reference.changes,
        reference.base.independent_units,
        context.keys.operational,
        context.rules,
        other_life={name: shocked.other_life for name, shocked in reference.shocked.items()},
        direct=reference_losses(_exposures(reference.case, context), context.rules),
    )


def _with_other_modules(runs: Runs, counterparties: DefaultRisk, context: Context) -> Changes:
    """Add the losses that a formula gives: default, intangible assets, and the revision of a stated best estimate."""
    changes, direct = dict(runs.changes), dict(counterparties.losses)
    direct["intangibles"] = context.items.intangibles_charge(context.rules)
    revision = changes["revision"]
    changes["revision"] = replace(revision, best_estimate=revision.best_estimate + direct["revision"])
    changes = dict(with_direct_losses(changes, direct))
    if context.keys.default.net == "run" and (change := changes.get("default_type_1")):
        absorbed = absorbed_by_profit_sharing(runs.case, runs.base, counterparties, context.workers)
        changes["default_type_1"] = replace(
            change, net_assets=change.net_assets + absorbed, discretionary=change.discretionary - absorbed
        )
    return changes


def assess(runs: Runs, margin: RiskMargin, context: Context) -> Assessment:
    """Compute the position on the curve of `runs`."""
    case, flows, keys, rules = runs.case, runs.closing.flows, context.keys, context.rules
    figures = margin.reference_undertaking["value"]
    by_line = {line: float(figures.get(f"{line}_risk_margin", 0.0)) for line in COLUMNS}
    provisions = provisions_of(case, flows, by_line, runs.capital_at_risk, keys, rules)

    units, assets = runs.base.independent_units, case.insurer.market_value
    projected = Losses(runs.changes, units, provisions.discretionary, rules, assets)
    gross, net = ({name: projected.means[side, name] for name in runs.changes} for side in ("gross", "net"))
    assert runs.market
    on_currencies = currency_savings(case, runs.market.currencies, keys.unstated_currency, rules.currency)
    gains = {**runs.gains, "currency": on_currencies}
    market = MarketLosses(gross, net, choose_scenarios(projected).retained, gains)
    counterparties = default_risk(_exposures(case, context), market, rules)

    losses = replace(projected, changes=_with_other_modules(runs, counterparties, context))
    choice = choose_scenarios(losses)
    requirement = losses.requirement(choice.retained)
    if modules := inconsistent_modules(requirement, rules):
        message = f"the correlations within {' and '.join(modules)} cannot hold together among the risks that are borne"
        raise InputError(Problem("study", message, key="scr.parameters"))

    assert runs.basis.basic
    opening = opening_balance_sheet(case, runs.basis.basic, flows, context.items, keys)
    position = whole_position(opening, provisions, requirement, keys, rules)
    return Assessment(position, runs, margin, losses, choice, counterparties, opening, context)
