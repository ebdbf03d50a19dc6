"""The counterparty default module, from the exposures and from what the market shocks do to the derivatives."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from alm.studies.scr.aggregation import ALTERNATIVES, aggregate
from alm.studies.scr.counterparties import formula
from alm.studies.scr.counterparties.derivatives import Contract, Values
from alm.studies.scr.counterparties.exposures import Exposures
from alm.studies.scr.counterparties.formula import Exposure, NameRisk
from alm.studies.scr.rules import Formula

LARGEST = 10  # how many names S.26.02 lists


class MarketLosses(NamedTuple):
    """The losses by shock, the scenarios that the SCR retains, and each derivative's gain under each market shock."""

    gross: Mapping[str, float]
    net: Mapping[str, float]
    retained: Mapping[str, str]
    gains: Mapping[str, Values]


@dataclass(frozen=True, eq=False)
class DefaultRisk:
    """The gross charges of counterparty default risk, and what they come from.

    `type_2_exposures` has the losses given default of "late" receivables, of "other" credit and of
    "defaulted_loans". `losses` are what this part adds to the insurer's shocks, by name, and `reference_losses` what
    it adds to those of the risk margin's reference undertaking. Both hold the revision of a stated best estimate.
    """

    type_1: float
    type_2: float
    standard_deviation: float
    exposures: tuple[Exposure, ...]
    by_name: Mapping[str, NameRisk]
    type_2_exposures: Mapping[str, float]
    losses: Mapping[str, float]
    reference_losses: Mapping[str, float]
    rules: Formula

    @cached_property
    def names(self) -> pd.DataFrame:
        """Each name's loss given default and probability of default, from the largest loss down."""
        index = pd.Index(list(self.by_name), name="name", dtype=object)
        return pd.DataFrame(list(self.by_name.values()), index, list(NameRisk._fields), dtype=float)

    @property
    def largest_names(self) -> pd.DataFrame:
        """The ten names that S.26.02 lists."""
        return self.names.head(LARGEST)

    @cached_property
    def contracts(self) -> pd.DataFrame:
        """Each exposure of type 1, with the terms of its loss given default."""
        rules, shown = self.rules.default, ["name", "fund", "id", "kind", "value", "mitigation", "collateral"]
        frame = pd.DataFrame(self.exposures, columns=list(Exposure._fields))[shown].assign(
            fund=[each.fund or "" for each in self.exposures],
            loss_given_default=[formula.loss_given_default(each, rules) for each in self.exposures],
            probability=[formula.probability(each, rules) for each in self.exposures],
        )
        return frame.set_index("name")

    def type_1_by_fund(self) -> dict[str | None, float]:
        """Share the charge of type 1 by losses given default. None stands for what is outside the projection."""
        total = sum(name.loss_given_default for name in self.by_name.values())
        shares: dict[str | None, float] = {}
        for each in self.exposures:
            if loss := formula.loss_given_default(each, self.rules.default):
                shares[each.fund] = shares.get(each.fund, 0.0) + self.type_1 * loss / total
        return shares


def mitigation(contract: Contract, market: MarketLosses, rules: Formula) -> float:
    """Return how much higher the gross market module would be without the contract, and at least 0 (article 196).

    A gross loss holds discretionary benefits fixed, so it rises by what the contract gained under that shock. No run
    is needed. The scenario of rates stays, unless those gains change which of its two net losses is the larger.
    """
    gains = {shock: gain for shock, values in market.gains.items() if (gain := values.get(contract, 0.0))}
    if not gains:
        return 0.0
    gross, net = (
        {shock: losses.get(shock, 0.0) + gains.get(shock, 0.0) for shock in {*losses, *gains}}
        for losses in (market.gross, market.net)
    )
    before, after = (
        max(ALTERNATIVES["rates"], key=lambda shock: losses.get(shock, 0.0)) for losses in (market.net, net)
    )
    retained = market.retained if after == before else {**market.retained, "rates": after}
    without = aggregate(gross, net, 0.0, rules, retained).gross["market"]
    return max(
        without - aggregate(market.gross, market.net, 0.0, rules, market.retained).gross["market"], 0.0
    )


def reference_losses(exposures: Exposures, rules: Formula) -> dict[str, float]:
    """Return what the reference undertaking bears beside its life shocks (article 38).

    It takes over the reinsurance and the receivables, but holds no cash at risk, no derivative and no loan in default.
    """
    return {
        "default_type_1": formula.type_1_charge(
            formula.by_name(exposures.reinsurance, rules.default), rules.default
        ),
        "default_type_2": formula.type_2_charge(exposures.late, exposures.receivables, 0.0, rules.default),
        "revision": rules.life.revision * exposures.revisable,
    }


def default_risk(exposures: Exposures, market: MarketLosses, rules: Formula) -> DefaultRisk:
    """Compute the gross charges of types 1 and 2."""
    derivatives = (
        exposure._replace(mitigation=mitigation(contract, market, rules))
        for contract, exposure in exposures.derivatives.items()
    )
    type_1_exposures = (*exposures.cash, *derivatives, *exposures.reinsurance)
    names = formula.by_name(type_1_exposures, rules.default)
    credit, loans = exposures.receivables + exposures.in_funds, exposures.defaulted_loans
    type_2_exposures = formula.type_2_losses(
        exposures.late, credit, loans, exposures.loan_recovery, rules.default
    )
    type_1 = formula.type_1_charge(names, rules.default)
    type_2 = formula.type_2_charge(**type_2_exposures, rules=rules.default)
    reference = reference_losses(exposures, rules)
    return DefaultRisk(
        type_1=type_1,
        type_2=type_2,
        standard_deviation=formula.standard_deviation(names.values()),
        exposures=type_1_exposures,
        by_name=names,
        type_2_exposures=type_2_exposures,
        losses={"default_type_1": type_1, "default_type_2": type_2, "revision": reference["revision"]},
        reference_losses=reference,
        rules=rules,
    )
