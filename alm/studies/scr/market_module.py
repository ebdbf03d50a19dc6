"""The market module: the cases that it needs valued, and the losses that follow from them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.assembly import shocks
from alm.assembly.curve_basis import CurveBasis
from alm.projection.records import map_arrays
from alm.studies.scr.aggregation import EQUITY
from alm.studies.scr.by_line import EQUITY_CLASSES, line_shocks
from alm.studies.scr.concentration import concentration
from alm.studies.scr.currency import CurrencyMoves, net_exposures, trials
from alm.studies.scr.curves import shocked_curve
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.market import Shocked, market_shocks
from alm.studies.scr.market_detail import MarketDetail, class_rows
from alm.studies.scr.market_omissions import market_omissions
from alm.studies.scr.omissions import Omission
from alm.studies.scr.rules import Formula
from alm.valuation.case import Case
from alm.valuation.figures import Figures
from assets.line_rates import rate_changes
from assets.risk_lines import LineChanges, RiskLines
from esg.arrays import Floats

MARKET_SHOCKS = ("rates_up", "rates_down", *EQUITY, "property", "spread", "concentration", "currency")
_LONGEST_TERM = 60  # of the rates that reprice the items outside the projection

ByRun = Mapping[str, Figures]  # what each run changes in the figures


class _CurrencyLoss(NamedTuple):
    """A currency's retained move, and the loss of own funds in each scenario."""

    code: str
    move: float
    gross: Floats
    net: Floats


class MarketModule:
    """The market shocks of one case under one set of rules. The lines `outside` the projection are shocked directly,
    and their net loss is their gross loss.

    Value each of `runs`, and give what they change to `changes` and to `detail`.
    """

    def __init__(
        self, case: Case, basis: CurveBasis, keys: ScrKeys, rules: Formula, outside: RiskLines | None = None
    ) -> None:
        self._keys, self._rules = keys, rules
        outside = self._outside = _with_equity_classes(RiskLines.joined([]) if outside is None else outside)
        held = shocks.risk_lines(case)
        self._lines = RiskLines.joined([held.lines, outside])
        euro, units = (held.lines.taken(held.support == support) for support in ("euro", "units"))
        direct_bonds = held.lines.taken(held.asset_class == "bonds")

        def run(changes: LineChanges, behind_units: LineChanges | None = None) -> Shocked:
            bonds = bool(changes(direct_bonds).any())
            return partial(shocks.with_line_changes, case, changes, bonds=bonds, behind_units=behind_units)

        self.runs = market_shocks(case, basis, keys, rules, held.lines)
        self._direct = dict(_rate_changes(outside, case, basis, rules))
        self._direct |= {
            name: float(shock(outside).sum()) for name, shock in line_shocks(keys, rules).items()
        }

        self._exposures = net_exposures(
            {"euro": euro, "units": units, "outside": outside}, keys.unstated_currency
        )
        self._trials = trials(self._exposures, rules.currency)
        for trial in self._trials:
            for name, moves in trial.items():
                if self._exposures.loc[list(moves), ["euro", "units"]].to_numpy().any():
                    self.runs[name] = run(CurrencyMoves(moves, keys.unstated_currency))

        guaranteed = _share_of_units_with_a_floor(case)
        projected = RiskLines.joined([euro, units.scaled(guaranteed)])
        self._concentration = concentration(projected, outside, keys, rules.concentration)
        losses = self._concentration.losses
        if losses(projected).any():
            self.runs["concentration"] = run(losses, replace(losses, scale=guaranteed))

    def changes(self, by_run: ByRun, nil: Figures) -> dict[str, Figures]:
        """Return what each of `MARKET_SHOCKS` changes. `nil` is the change from the base case to itself."""
        found = {name: _with_direct(by_run.get(name, nil), change) for name, change in self._direct.items()}
        found["concentration"] = self._concentration_change(by_run.get("concentration"), nil)
        found["currency"] = self._currency_change(by_run, nil)
        return {name: found[name] for name in MARKET_SHOCKS}

    def omissions(self) -> list[Omission]:
        return list(market_omissions(self._lines, self._concentration.unnamed, self._keys, self._rules))

    def detail(self, by_run: ByRun) -> MarketDetail:
        changes = {
            name: change + (float(by_run[name].market_value[0]) if name in by_run else 0.0)
            for name, change in self._direct.items()
        }
        rows = list(class_rows(self._lines, changes, self._keys, self._rules))
        names, currencies = self._concentration.names, self._currencies(by_run)
        if exposed := float(names["exposure"][names["asset_loss"] > 0].sum()):
            rows.append(("concentration", "all", exposed, exposed - self._concentration.asset_loss))
        for direction, moved in currencies.groupby("direction"):
            before = float(moved["exposure"].sum())
            rows.append(("currency", str(direction), before, before - float(moved["asset_loss"].sum())))
        run = by_run.get("concentration")
        net = self._name_losses(float(np.mean(run.net_assets / run.market_value)) if run else 1.0)
        return MarketDetail(
            pd.DataFrame(rows, columns=["shock", "risk_class", "before", "after"]).set_index(
                ["shock", "risk_class"]
            ),
            currencies,
            names.assign(net=net).drop(columns="projected").set_index("name"),
            self._concentration.base,
        )

    def _outside_change(self, moves: Mapping[str, float]) -> float:
        return float(sum(self._exposures["outside"][code] * move for code, move in moves.items()))

    def _retained(self, by_run: ByRun) -> dict[str, dict[str, float]]:
        """Return the run of each trial that has the largest net loss, with its moves."""

        def net_change(run: tuple[str, dict[str, float]]) -> float:
            name, moves = run
            return self._outside_change(moves) + (
                float(by_run[name].net_assets.mean()) if name in by_run else 0.0
            )

        return dict(min(trial.items(), key=net_change) for trial in self._trials)

    def _currency_losses(self, by_run: ByRun) -> Iterator[_CurrencyLoss]:
        """Yield each currency's loss. Those that move in one run share its loss in proportion to their exposure."""
        in_funds = self._exposures[["euro", "units"]].abs().sum(axis=1)
        for name, moves in self._retained(by_run).items():
            run = by_run.get(name)
            net = -run.net_assets if run else np.zeros(1)
            gross = net - run.discretionary if run else net
            weights = {code: in_funds[code] * abs(move) for code, move in moves.items()}
            for code, move in moves.items():
                share, direct = (
                    weights[code] / (sum(weights.values()) or 1.0),
                    -self._outside_change({code: move}),
                )
                yield _CurrencyLoss(
                    code, move, *(_unless_a_gain(share * loss + direct) for loss in (gross, net))
                )

    def _currency_change(self, by_run: ByRun, nil: Figures) -> Figures:
        change, gross, net = nil, np.zeros_like(nil.net_assets), np.zeros_like(nil.net_assets)
        for name, moves in self._retained(by_run).items():
            change = map_arrays(
                np.add, change, _with_direct(by_run.get(name, nil), self._outside_change(moves))
            )
        for loss in self._currency_losses(by_run):
            gross, net = gross + loss.gross, net + loss.net
        return _with_losses(change, gross, net)

    def _currencies(self, by_run: ByRun) -> pd.DataFrame:
        rows = {}
        for code, move, gross, net in self._currency_losses(by_run):
            whole, units = self._exposures.loc[code].sum(), self._exposures["units"][code]
            rows[code] = (
                whole,
                units,
                "rise" if move > 0 else "fall",
                -whole * move,
                gross.mean(),
                net.mean(),
            )
        columns = ["exposure", "in_units", "direction", "asset_loss", "gross", "net"]
        found = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="currency"), columns)
        return found.sort_values("net", ascending=False)

    def _name_losses(self, share: float) -> Floats:
        """Return each name's loss of own funds, if they bear this `share` of what the funds' assets lose."""
        names = self._concentration.names
        projected = names["projected"] / names["exposure"]
        return np.asarray(names["asset_loss"] * (share * projected + 1 - projected), dtype=float)

    def _root_of_squares(self, shares: Floats) -> Floats:
        """Add up the names' losses for the mean of `shares`, and give the sum its error by scenario to first order."""
        share = float(shares.mean())
        losses = np.maximum(self._name_losses(share), 0)
        total = float(np.linalg.norm(losses))
        slope = float(losses @ (self._name_losses(1.0) - self._name_losses(0.0))) / total if total else 0.0
        return total + slope * (shares - share)

    def _concentration_change(self, run: Figures | None, nil: Figures) -> Figures:
        """All the names lose at once in one `run`, which tells the share of a loss that own funds bear."""
        asset_loss = self._concentration.asset_loss
        if run is None:
            return _with_direct(nil, -asset_loss)
        net = self._root_of_squares(run.net_assets / run.market_value)
        gross = np.full_like(net, asset_loss)
        scale = -asset_loss / float(run.market_value[0])
        return _with_losses(map_arrays(lambda values: scale * values, run), gross, net)


def _with_losses(change: Figures, gross: Floats, net: Floats) -> Figures:
    """Return the change in the same assets, with the provisions that give these losses of own funds."""
    return replace(
        change, net_assets=0.0 - net, best_estimate=net + change.market_value, discretionary=net - gross
    )


def _unless_a_gain(losses: Floats) -> Floats:
    """A gain on one currency offsets no loss on another (article 188)."""
    return losses if losses.mean() > 0 else np.zeros_like(losses)


def _with_direct(change: Figures, amount: float) -> Figures:
    """Add a change in the items outside the projection, which falls wholly on own funds."""
    return replace(change, market_value=change.market_value + amount, net_assets=change.net_assets + amount)


def _with_equity_classes(lines: RiskLines) -> RiskLines:
    """Equity outside the projection is of type 2, unless it states another class."""
    has_none = (lines.risk == "equity") & ~np.isin(lines.risk_class, EQUITY_CLASSES)
    return replace(lines, risk_class=np.where(has_none, "type_2", lines.risk_class))


def _rate_changes(
    lines: RiskLines, case: Case, basis: CurveBasis, rules: Formula
) -> Iterator[tuple[str, float]]:
    """Yield the change of the `lines` under each shock on rates."""
    years = np.arange(1.0, _LONGEST_TERM + 1)
    for name, is_up in (("rates_up", True), ("rates_down", False)):
        curves = case.curve, shocked_curve(basis, rules, is_up)
        old, new = (curve.with_flat_forward(_LONGEST_TERM).price(years) for curve in curves)
        yield name, float(rate_changes(lines, old, new).sum())


def _share_of_units_with_a_floor(case: Case) -> float:
    """Return the share of the unit-linked reserves that have a death floor, and so count for concentration."""
    covered = total = 0.0
    for inputs in case.fund_inputs.values():
        reserves = inputs.points.column("unit_linked_reserve")
        covered += float(reserves[inputs.points.column("death_floor") > 0].sum())
        total += float(reserves.sum())
    return covered / total if total else 0.0
