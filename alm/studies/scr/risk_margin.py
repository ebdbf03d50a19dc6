"""The risk margin: the cost of holding the reference undertaking's SCR (Delegated Regulation 2015/35, 37 to 39).

That undertaking bears life risk, credit risk on reinsurers, intermediaries and policyholders, and operational risk.
It takes over the policies with all their future benefits, so its best estimate and FDB are before surplus funds,
which only say how the present insurer classes part of them.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.projection.cash_flows import TIMINGS
from alm.projection.records import map_arrays
from alm.studies.scr.aggregation import Requirement, aggregate, margin_by_year
from alm.studies.scr.keys.balance import OperationalKeys
from alm.studies.scr.life import LIFE_SHOCKS
from alm.studies.scr.losses import Changes, Losses
from alm.studies.scr.operational import operational_risk
from alm.studies.scr.rules import Formula
from alm.studies.scr.ties import choose_scenarios
from alm.valuation.case import Case
from alm.valuation.tables import estimates
from alm.valuation.templates import has_other_life
from esg.arrays import Floats, Integers


class RiskMargin(NamedTuple):
    """The risk margin and its tables. The mean of `paths` is the margin, and their error is its error to first
    order."""

    paths: Floats
    by_year: pd.DataFrame
    reference_undertaking: pd.DataFrame


def risk_margin(
    case: Case,
    flows: pd.DataFrame,
    changes: Changes,
    independent_units: Integers,
    keys: OperationalKeys,
    rules: Formula,
    *,
    other_life: Mapping[str, float] | None = None,
    direct: Mapping[str, float] | None = None,
) -> RiskMargin:
    """Compute the risk margin. `case`, its expected `flows` and the `changes` under the shocks are all on the basic
    curve. `other_life` is what each shock adds to the best estimate of the annuities without profits.
    `direct` has the losses outside the projection, by shock, which profit sharing does not absorb."""
    in_euros = flows["support"] != "unit_linked"
    best_estimate = float(flows.loc[in_euros, "present_value"].sum())
    discretionary = float(flows.loc[flows["kind"] == "discretionary", "present_value"].sum())
    # The insurer's own expenses fall at mid-year; those at the year's end are the fees of the unit-linked funds.
    first_expenses = ~in_euros & (flows["kind"] == "expenses") & (flows["time"] == TIMINGS["middle"])
    unit_linked_expenses = float(flows.loc[first_expenses, "amount"].sum())

    life = {name: changes[name] for name in LIFE_SHOCKS}
    losses = Losses(
        with_direct_losses(life, direct or {}),
        independent_units,
        discretionary,
        rules,
        case.insurer.market_value,
    )
    retained = choose_scenarios(losses).retained
    on_units = {name: float(change.unit_linked_best_estimate.mean()) for name, change in life.items()}
    remaining = run_off(flows, case)
    cost = margin_by_year(remaining, case.curve.price(np.arange(1, remaining.size + 1)), rules.risk_margin)
    net = {name: losses.means["net", name] for name in life}
    shares = life_shares(net, {"unit_linked": on_units, "other_life": other_life or {}}, retained, rules)
    # Outside units, the operational charge is shared by best estimates.
    in_other_life = float(flows.loc[flows["support"] == "other_life", "present_value"].sum())
    provisions_share = in_other_life / max(best_estimate, in_other_life) if in_other_life else 0.0
    shows_other_life = has_other_life(flows)
    has_credit_risk = losses.requirement(retained).gross["default"] > 0

    def figures(requirement: Requirement) -> dict[str, float]:
        gross = requirement.gross["basic"]
        operational = operational_risk(gross, best_estimate, unit_linked_expenses, keys, rules.operational)
        scr = requirement.scr + operational.total
        parts = {"unit_linked": shares["unit_linked"] * requirement.scr + operational.unit_linked}
        if shows_other_life:
            parts["other_life"] = shares["other_life"] * requirement.scr + provisions_share * operational.euro
        parts = {"euro": scr - sum(parts.values()), **parts}
        return {
            "gross_life": requirement.gross["life"],
            **({"default": requirement.gross["default"], "basic_scr": gross} if has_credit_risk else {}),
            "absorption": 0.0 - requirement.absorption,
            "operational": operational.total,
            "charge_on_provisions": operational.on_provisions,
            **({} if operational.on_premiums is None else {"charge_on_premiums": operational.on_premiums}),
            "operational_cap": rules.operational.cap * gross,
            "charge_on_unit_linked_expenses": operational.unit_linked,
            "scr": scr,
            **{f"{line}_scr": part for line, part in parts.items()},
            "risk_margin": scr * cost.sum(),
            **{f"{line}_risk_margin": part * cost.sum() for line, part in parts.items()},
        }

    paths = losses.linearised(figures, retained)
    scr = float(paths["scr"].mean())
    by_year = pd.DataFrame({"run_off": remaining, "scr": scr * remaining, "cost": scr * cost})
    undertaking = estimates(paths, independent_units, "figure")
    return RiskMargin(paths["risk_margin"], by_year.rename_axis("year"), undertaking)


def with_direct_losses(changes: Changes, direct: Mapping[str, float]) -> Changes:
    """Return the changes with a further certain loss under some shocks, the same gross and net."""
    nothing, found = map_arrays(np.zeros_like, next(iter(changes.values()))), dict(changes)
    for name, loss in direct.items():
        if loss:
            change = found.get(name, nothing)
            found[name] = replace(change, net_assets=change.net_assets - loss)
    return found


def life_shares(
    net: Mapping[str, float],
    by_line: Mapping[str, Mapping[str, float]],
    retained: Mapping[str, str],
    rules: Formula,
) -> dict[str, float]:
    """Return each line's share of the life SCR, in proportion to the life module of its own net losses. The euro
    fund has the losses that `by_line` leaves."""
    in_euros = {
        name: loss - sum(own.get(name, 0.0) for own in by_line.values()) for name, loss in net.items()
    }
    modules = {
        line: aggregate(losses, losses, 0.0, rules, retained).net["life"]
        for line, losses in {"euro": in_euros, **by_line}.items()
    }
    return {line: module / sum(modules.values()) if module else 0.0 for line, module in modules.items()}


def run_off(flows: pd.DataFrame, case: Case) -> Floats:
    """Return the value of the benefits and expenses still to come at each date from 0, as a share of today's."""
    years, paid = case.insurer.years, flows[flows["kind"] != "premiums"]
    by_year = np.bincount(paid["year"] - 1, paid["present_value"], years)
    left = np.cumsum(by_year[::-1])[::-1] / case.curve.price(np.arange(years))
    return left / left[0] if left[0] > 0 else np.zeros(years)
