"""The studies that the analysis of change values, from the old closing under the new rules to the new closing."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from alm.assembly.funds import regrouped
from alm.assembly.moved_scenarios import side_scenarios
from alm.assembly.study import Study
from alm.rolling.roll import roll_study
from alm.running.fingerprint import fingerprint
from alm.schema.restating import Data, together
from alm.studies.movement.hybrids import Hybrids, Side
from alm.studies.movement.index_returns import with_euro_assets_moved
from alm.studies.movement.new_business import NewBusiness
from alm.valuation.case import Case

_RULE_SECTIONS = ("strategy", "provisions", "crediting")
# An allocation that the new study leaves out is that of its own portfolio, so it comes with the assets.
_FUND_GROUPS = {"strategy.allocation": "assets", "strategy.overdraft": "assets"}
# The groups of `Hybrids` that each step swaps. The rules are swapped in `model`, so what is left of them is the horizon
# and the lists by year.
_SWAPS = {
    "experience": ("policies",),
    "new_business": (),
    "assumptions": ("assumptions", "rules"),
    "markets": ("date_and_curve", "volatilities"),
    "assets": ("assets",),
}
ACTUAL_STEPS = tuple(_SWAPS)
# The group of each key of [scr]. The others describe the balance sheet, and come with the assets.
_SCR_GROUPS = {
    "count": "sampling",
    "parameters": "rules",
    **dict.fromkeys(("symmetric_adjustment", "curve_2027", "volatility_adjustment_2027"), "date_and_curve"),
}


@dataclass(frozen=True, eq=False)
class Stage:
    """A study on the way between the closings. `revalue` prices its assets, if their stated values are those of the
    market of `stated_in`."""

    study: Study
    revalue: Callable[[Case], Case] | None = None
    stated_in: Study | None = None
    has_actual_assets: bool = False

    def case(self, count: int | None = None) -> Case:
        """Return its case, on all the scenarios or on the first `count`."""
        case = Case.of(self.study, None if count is None else side_scenarios(self.study, count))
        return self.revalue(case) if self.revalue else case


def with_new_rules(old: Study, new: Study, years: int) -> tuple[Study, list[str]]:
    """Return the old study under the new one's management rules, and the keys that this changes.

    A key is no new rule if rolling the old study by `years` gives it the same value.
    """
    before = Side.of(old)
    after = Side.of(new).spelt_like(before)
    aged = Side.of(replace(old, data=roll_study(old, years).data)) if years else before
    funds, changed = {name: dict(keys) for name, keys in before.funds.items()}, []
    for name in (name for name in funds if name in after.funds):
        for section in _RULE_SECTIONS:
            was, expected, now = (side.funds.get(name, {}).get(section, {}) for side in (before, aged, after))
            keys = [key for key in {**was, **now} if now.get(key) not in (was.get(key), expected.get(key))]
            keys = [key for key in keys if key != "ppb_years"]  # which goes with the PPB that it describes
            if keys:
                kept = {key: value for key, value in was.items() if key not in keys}
                funds[name][section] = kept | {key: now[key] for key in keys if key in now}
                changed += [f"funds.{name}.{section}.{key}" if name else f"{section}.{key}" for key in keys]
    if old.rules != new.rules:
        changed.append("rules (Python)")
    if not changed and old.settings.scenarios.tolerance is None:  # `before` has the count that it reached
        return old, []
    funds = {before.named(name): keys for name, keys in funds.items()}
    data = together(before.market, funds) | {"scr": before.scr}
    return old.restated(data, new.rules, other=new), changed


class ActualStages:
    """The stages from the `expected` study to the `new` one, on the expected study's sampling.

    `index_changes` say how far each index is from its expected level.
    """

    def __init__(
        self, expected: Study, new: Study, new_business: NewBusiness, index_changes: Mapping[str, float]
    ) -> None:
        self._index_changes = index_changes
        self._expected, self._new, self._new_business = expected, new, new_business
        self._hybrids = Hybrids(expected, new, _FUND_GROUPS)
        self._studies: dict[tuple[str, ...], Study] = {}  # Two steps share one hybrid.
        self._scr = Side.of(expected).scr, Side.of(new).scr

    def steps(self) -> Iterator[tuple[str, list[str], Callable[[], Stage]]]:
        """Give each step's name, the keys that it swaps, and a function that assembles the stage that it reaches."""
        swapped: tuple[str, ...] = ()
        for step, groups in _SWAPS.items():
            keys = self._hybrids.changes(swapped, (*swapped, *groups))
            if step == "markets" and self._index_changes:
                keys = [*keys, "movement.actual.index_returns"]
            swapped = (*swapped, *groups)
            yield step, keys, partial(self._stage, swapped, in_force_only=step == "experience")

    def sampling_keys(self) -> list[str]:
        others = [group for groups in _SWAPS.values() for group in groups]
        return self._hybrids.changes(others, [*others, "sampling"])

    def _scr_keys(self, swapped: Collection[str]) -> Data:
        return {
            key: value
            for is_new, keys in enumerate(self._scr)
            for key, value in keys.items()
            if (_SCR_GROUPS.get(key, "assets") in swapped) == is_new
        }

    def _stage(self, swapped: tuple[str, ...], *, in_force_only: bool) -> Stage:
        expected = self._expected
        scr = self._scr_keys(swapped)
        if "assets" in swapped and scr == self._scr[1] and not self.sampling_keys():
            return Stage(self._new, has_actual_assets=True)
        if swapped not in self._studies:
            self._studies[swapped] = self._hybrids.study(swapped, {"scr": scr})
        study = self._studies[swapped]
        if "assets" in swapped:
            return Stage(study, has_actual_assets=True)
        if in_force_only and self._new_business.exists:
            study = self._new_business.left_out_of(study)
        study = self._with_cash_moved(study)
        if "date_and_curve" not in swapped:
            return Stage(study)
        if _same_market(study, expected):
            return Stage(study, self._on_actual_indices if self._index_changes else None)
        return Stage(
            study, lambda case: self._on_actual_indices(self._hybrids.revalued(study, case)), expected
        )

    def _on_actual_indices(self, case: Case) -> Case:
        return with_euro_assets_moved(case, self._index_changes) if self._index_changes else case

    def _with_cash_moved(self, study: Study) -> Study:
        """Move each fund's cash with its book liabilities, so that it keeps the expected book own funds."""
        funds = dict(study.funds)
        for name, fund in study.funds.items():
            names = self._hybrids.namesakes(name)
            if names and (cash := self._expected.funds[names[0]].own_funds - fund.own_funds):
                assets = replace(fund.assets, cash=fund.assets.cash + cash)
                funds[name] = replace(fund, assets=assets, market_value=fund.market_value + cash)
                if fund.rules.lapse_law:  # A user's law may read the market value in the first year.
                    funds[name] = regrouped(funds[name], study.fund_inputs[name], study.central)
        return replace(study, funds=funds)


def _same_market(first: Study, second: Study) -> bool:
    one, other = (fingerprint((study.curve, study.scenarios)) for study in (first, second))
    return one is not None and one == other
