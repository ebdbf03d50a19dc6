"""Concentration risk (articles 182 to 187): the loss on each name beyond its share of the assets."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm.assembly.held_lines import RISK_FREE
from alm.studies.scr.by_line import is_term_deposit
from alm.studies.scr.issuer_names import group_key, issuer_names
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.rules.market import ConcentrationRules
from assets.risk_lines import UNRATED, RiskLines
from esg.arrays import Floats

_BEST_STEPS = (
    1  # up to this step, a covered bond is a name of its own and another state's bond bears no charge
)
_ROUNDING = 1e-9  # a mean of equal steps must not be rounded up to the next


def in_base(lines: RiskLines) -> np.ndarray:
    """Say which lines count among the assets. Cash and derivatives belong to the counterparty module."""
    is_invested = np.isin(lines.risk, ("equity", "property", "bond", "note")) | is_term_deposit(lines)
    return np.asarray(is_invested & ~lines.is_derivative & (lines.market_value > 0))


def kinds_of_name(lines: RiskLines) -> np.ndarray:
    """Return "group", "state", "covered" or "building" for each line, or an empty text if it bears no charge."""
    is_state, is_best = lines.risk_class == "other_state", lines.step <= _BEST_STEPS
    is_exempt = np.isin(lines.risk_class, ("government", RISK_FREE)) | (is_state & is_best)
    is_undescribed = (lines.risk == "note") & (lines.risk_class == "")
    return np.select(
        [
            ~in_base(lines) | is_exempt | is_undescribed,
            lines.risk == "property",
            is_state,
            (lines.risk_class == "covered") & is_best,
        ],
        ["", "building", "state", "covered"],
        "group",
    )


@dataclass(frozen=True)
class NameLosses:
    """The share of its value that a line loses, by its kind of name and its group as written, as a shock by line."""

    shares: Mapping[tuple[str, str, str], float]
    """By kind, `issuer_group` and `group_code`."""
    scale: float = 1.0

    def __call__(self, lines: RiskLines) -> Floats:
        rows = np.flatnonzero(np.isin(lines.issuer_group, [group for _, group, _ in self.shares]))
        named, changes = lines.taken(rows), np.zeros(len(lines))
        keys = zip(kinds_of_name(named), named.issuer_group, named.group_code, strict=True)
        changes[rows] = (
            -self.scale * named.market_value * np.array([self.shares.get(key, 0.0) for key in keys])
        )
        return changes


@dataclass(frozen=True, eq=False)
class Concentration:
    """The assets' `base`, the loss on each of the `names`, and the value of the lines that name no one.

    `names` has the columns `name`, `kind`, `exposure`, `projected` (the part of it that the funds hold), `step`,
    `threshold`, `factor` and `asset_loss`.
    """

    base: float
    names: pd.DataFrame
    losses: NameLosses
    unnamed: float

    @property
    def asset_loss(self) -> float:
        return float(np.linalg.norm(self.names["asset_loss"]))


def concentration(
    projected: RiskLines, outside: RiskLines, keys: ScrKeys, rules: ConcentrationRules
) -> Concentration:
    """Measure the concentration of the funds' lines and of those `outside` the projection, taken together."""
    lines = RiskLines.joined([projected, outside])
    base, kinds, values = (
        float(lines.market_value[in_base(lines)].sum()),
        kinds_of_name(lines),
        lines.market_value,
    )
    names = issuer_names(lines, keys.same_group)
    frame = pd.DataFrame(
        {
            "name": names,
            "kind": kinds,
            "issuer_group": lines.issuer_group,
            "group_code": lines.group_code,
            "exposure": values,
            "projected": values * (np.arange(len(lines)) < len(projected)),
            "step": values * _steps(lines, names, kinds, keys, rules),
        }
    )[(kinds != "") & (names != "")]
    by_name = _charged(
        frame.groupby(["name", "kind"], as_index=False)[["exposure", "projected", "step"]].sum(), base, rules
    )
    losing = by_name[by_name["asset_loss"] > 0]
    shares = (
        frame[["name", "kind", "issuer_group", "group_code"]]
        .drop_duplicates()
        .merge(losing.assign(share=losing["asset_loss"] / losing["exposure"]), on=["name", "kind"])
        .set_index(["kind", "issuer_group", "group_code"])["share"]
    )
    losses = NameLosses(dict(zip(shares.index, shares.tolist(), strict=True)))
    return Concentration(base, by_name, losses, float(values[(kinds != "") & (names == "")].sum()))


def _steps(
    lines: RiskLines, names: np.ndarray, kinds: np.ndarray, keys: ScrKeys, rules: ConcentrationRules
) -> Floats:
    """Return the credit quality step for which each line counts in the mean of its name."""
    banks = set(map(group_key, keys.sound_banks))
    is_bank = np.isin(
        names, [name for name in set(names.tolist()) if group_key(name) in banks] if banks else [""]
    )
    unrated = np.where(is_bank, rules.sound_bank_step, rules.unrated_step)
    return np.where(
        lines.step == UNRATED, unrated, lines.step - (rules.state_steps_improve & (kinds == "state"))
    )


def _charged(names: pd.DataFrame, base: float, rules: ConcentrationRules) -> pd.DataFrame:
    """Give each name its step, its threshold and its loss. On entry, `step` is the sum of value x step."""
    kind, exposure = names["kind"].to_numpy(), names["exposure"].to_numpy()
    step = np.ceil(names["step"].to_numpy() / exposure - _ROUNDING).astype(np.int64)
    is_building = kind == "building"
    threshold = base * np.select(
        [is_building, kind == "covered"],
        [rules.building_threshold, rules.covered_threshold],
        np.take(rules.thresholds, step),
    )
    factor = np.select(
        [is_building, (kind == "state") & (not rules.state_steps_improve)],
        [rules.building_factor, np.take(rules.state_factors, step)],
        np.take(rules.factors, step),
    )
    return names.assign(
        step=pd.Series(step, dtype="Int64").mask(is_building),
        threshold=threshold,
        factor=factor,
        asset_loss=factor * np.maximum(exposure - threshold, 0),
    ).sort_values(["asset_loss", "exposure"], ascending=False, ignore_index=True)
