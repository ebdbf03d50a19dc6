"""The study of leakage, for people."""

from typing import Literal

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    Block,
    Chart,
    Columns,
    Document,
    Section,
    Table,
    Text,
    Verdict,
    money_unit,
)
from alm.studies.leakage.bias import LEVEL
from alm.studies.leakage.study import FORMULA, Leakage

_LABELS = {"best_estimate": "Best estimate", "vif": "VIF", "unit_linked": "Units"}
_OUTCOMES: dict[str, Literal["pass", "warn"]] = {"sampling noise": "pass", "undetermined": "warn"}


def label(name: object) -> str:
    text = str(name)
    return _LABELS.get(text, text[0].upper() + text[1:])


class _Page:
    def __init__(self, found: Leakage, effect_scenarios: int) -> None:
        self.found = found
        self.sample = f"On the first {effect_scenarios:,} scenarios."
        self.unit, self.money = money_unit(found.market_value)
        self.estimate: Columns = {
            "value": (f"Value, {self.unit}", self.money),
            "standard_error": ("Standard error", self.money),
            "half_width_95": ("± 95%", self.money),
        }

    def table(
        self, title: str, frame: pd.DataFrame, more: Columns, note: str = "", folded: bool = False
    ) -> Table:
        flat, keys = frame.reset_index(), Columns()
        for name in map(str, frame.index.names):
            keys[name] = (label(name), "integer" if name == "year" else "text")
            flat[name] = flat[name] if name == "year" else flat[name].map(label)
        return Table(title, flat, keys | (self.estimate if "value" in frame else {}) | more, note, folded)

    def dots(self, title: str, frame: pd.DataFrame, wide: bool = False) -> Chart:
        names, errors = [label(name) for name in frame.index], frame["half_width_95"].fillna(0)
        draw = charts.intervals(
            names, frame["value"], errors, reference=0, xlabel=self.unit, format=self.money
        )
        return Chart(title, draw, "With 95% intervals.", wide, max(3.2, 1 + 0.2 * len(frame)))

    def bars(self, title: str, frame: pd.DataFrame, per_euro: bool = False) -> Chart:
        """A series for each value of the index's first level."""
        prefix = "per_euro_" * per_euro
        groups = {label(name): group.fillna(0) for name, group in frame.groupby(level=0, sort=False)}
        draw = charts.bars(
            [label(name) for name in frame.index.unique("factor")],
            {name: group["per_euro" if per_euro else "value"] for name, group in groups.items()},
            errors={name: group[f"{prefix}half_width_95"] for name, group in groups.items()},
            ylabel="bp of the assets driven" if per_euro else self.unit,
            format="bp" if per_euro else self.money,
        )
        return Chart(title, draw, "With 95% intervals.", wide=True)

    def summary(self) -> list[Block]:
        found = self.found
        ratios: Columns = {
            "over_market_value": ("Of market value, bp", "bp"),
            "over_best_estimate": ("Of best estimate, bp", "bp"),
        }
        residual = (
            f"{FORMULA}. It is positive when the projection pays out less than the assets are worth. The largest "
            f"accounting residual of any scenario is {found.accounting_residual:.2g} EUR."
        )
        booking: Columns = {
            n: (f"{label(n)}, {self.unit}", self.money) for n in ("raw", "adjustment", "booked")
        }
        prudent = "A positive leakage is added to the best estimate, and a negative one comes off VIF."
        tests = f"Each is zero on sound scenarios. The limits hold together at {LEVEL:.0%}. Factors are taken alone."
        limits: Columns = {"limit": ("Limit", self.money)}
        if "next_seed_value" in found.tests:
            limits |= {
                "next_seed_value": ("Next seed", self.money),
                "next_seed_limit": ("Its limit", self.money),
            }
        limits["biased"] = ("Biased", "text")
        closing = (
            f'The closing takes the estimator "{found.estimator}". Its BE and VIF are those of the last column; '
            "the rest of this page studies the plain means."
        )
        figures = [
            self.table("Raw figures", found.summary, ratios, residual),
            self.table("Prudent booking", found.prudent, booking, prudent),
        ]
        if found.estimator != "plain":
            figures = [
                self.table("From the plain means to the closing", found.closing, booking, closing),
                figures[0],
            ]
        return [
            *figures,
            self.table("Tests of bias", found.tests, limits, tests, folded=found.verdict != "scenario bias"),
        ]

    def classes(self) -> list[Block]:
        found = self.found
        total = found.by_year.loc["total"]
        years, value, width = (
            total.index,
            total["cumulative_value"],
            total["cumulative_half_width_95"].fillna(0),
        )
        names = ("Leakage", "Zero", "95% interval")
        band = charts.band(
            years, value, np.zeros(len(years)), value - width, value + width,
            names=names, xlabel="Year", ylabel=self.unit, format=self.money,
        )  # fmt: skip
        series = {label(name): found.by_year.loc[name]["cumulative_value"] for name in found.by_class.index}
        lines = charts.lines(years, series, xlabel="Year", ylabel=self.unit, format=self.money)
        running: Columns = {
            "cumulative_value": ("Cumulative", self.money),
            "cumulative_half_width_95": ("± 95%, cumulative", self.money),
        }
        note = "A class's leakage is the opposite of its deflated gains."
        return [
            self.dots("Leakage by asset class", found.by_class),
            Chart("Cumulative leakage", band),
            Chart("Cumulative leakage by asset class", lines, wide=True),
            self.table("By asset class", found.by_class, {}, note),
            self.table("By asset class and year", found.by_year, running, folded=True),
        ]

    def factors(self) -> list[Block]:
        found = self.found
        figures: Columns = {name: (label(name), self.money) for name in ("best_estimate", "vif")}
        note = "Each method adds up to the leakage, less that of the certainty-equivalent scenario (None, below)."
        return [
            self.bars("Allocation by risk factor", found.allocation),
            self.table("Allocation", found.allocation, {"share": ("Share", "percent")}, note),
            *map(Text, found.notes),
            self.dots("Leakage with only these factors stochastic", found.coalitions, wide=True),
            self.table("Coalitions", found.coalitions, figures, folded=True),
        ]

    def effects(self) -> list[Block]:
        found = self.found
        volume: Columns = {
            "volume": ("Assets driven", self.money),
            "per_euro": ("Per euro, bp", "bp"),
            "per_euro_half_width_95": ("± 95%, bp", "bp"),
            "share": ("Share by volume", "percent"),
        }
        note = "Shapley parts over the opening value of the assets that each factor drives, rescaled to 100%."
        blocks: list[Block] = [self.table("Volume", found.by_volume, volume, note)]
        if len(found.moment_matching):
            note = f"{self.sample} Credit is never matched, and intervals after matching overstate the error."
            blocks += [
                self.bars("Shapley parts before and after moment matching", found.moment_matching),
                self.table("Moment matching", found.moment_matching, {}, note),
            ]
        if len(found.by_rating):
            note = f"{self.sample} Every bond held or bought takes the rating, with no moment matching."
            blocks += [
                self.bars("Shapley parts per euro, with all bonds in one rating", found.by_rating, True),
                self.table("Rating", found.by_rating, volume, note),
            ]
        return blocks


def leakage_document(study: Study, found: Leakage) -> Document:
    settings, keys, count = study.settings, study.settings.scenarios, study.scenarios.units.size
    subtitle = (
        f"{study.path.name} at {settings.valuation.date}, over {study.insurer.years} years, on {count:,} "
        f"scenarios ({keys.sampling}{', moment matching' * keys.moment_matching})."
    )
    verdicts: list[Block] = [Verdict(_OUTCOMES.get(found.verdict, "fail"), repr(found))]
    verdicts += [
        Verdict("warn", f"{label(text)}.") for text in found.warnings if found.explanation not in text
    ]
    if found.fault:
        return Document("Leakage", subtitle, [Section("Summary", verdicts)])
    page = _Page(found, min(count, settings.leakage.effect_scenarios))
    sections = [Section("Summary", verdicts + page.summary()), Section("Asset classes", page.classes())]
    if len(found.allocation):
        sections += [Section("Risk factors", page.factors()), Section("Effect studies", page.effects())]
    return Document("Leakage", subtitle, sections)
