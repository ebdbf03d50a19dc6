"""Deferred taxes, and the part of a loss that they absorb (Delegated Regulation 2015/35, 15 and 207)."""

from collections.abc import Iterable

from alm.studies.scr.keys.balance import DeferredTaxKeys
from alm.studies.scr.position import DeferredTax
from alm.studies.scr.rules.balance import DeferredTaxRules


def usable_profit(profits: Iterable[float], rules: DeferredTaxRules) -> float:
    """Return how much tax loss these yearly taxable profits can offset."""
    in_full = rules.offset_in_full
    return sum(
        (min(profit, in_full + rules.offset_share * (profit - in_full)) for profit in profits if profit > 0),
        0.0,
    )


def deferred_tax(
    revaluation: float, loss: float, rate: float, keys: DeferredTaxKeys, rules: DeferredTaxRules
) -> DeferredTax:
    """Return the net deferred tax on `revaluation`, which is the Solvency II net assets less the tax net assets, and
    what it absorbs of an instant `loss`.

    Future profits support the tax asset of the balance sheet first. Only what is left of them absorbs the loss.
    """
    carried_forward = keys.losses_carried_forward or 0.0
    net = rate * (revaluation - carried_forward)
    recoverable = rate * usable_profit(keys.future_profits or (), rules)
    liability, asset = max(0.0, net), min(max(0.0, -net), recoverable)
    largest = rate * loss
    from_liability = min(largest, liability)
    return DeferredTax(
        liability=liability,
        asset=asset,
        asset_from_losses=min(asset, rate * carried_forward),
        loss=loss,
        largest_absorption=largest,
        absorption_from_liability=from_liability,
        absorption_from_future_profit=min(largest - from_liability, recoverable - asset),
    )
