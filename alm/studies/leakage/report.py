"""Build the document of the study of leakage. It is in English."""

from typing import Literal

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    EVERYWHERE,
    FILES,
    TERMINAL,
    Block,
    Chart,
    Columns,
    Document,
    Place,
    Section,
    Table,
    Text,
    Verdict,
)
from alm.studies.leakage.bias import LEVEL
from alm.studies.leakage.keys import LeakageKeys
from alm.studies.leakage.study import FORMULA, Leakage
from assets.hedges.book import HEDGES

_LABELS = {"best_estimate": "Best estimate", "vif": "VIF", "unit_linked": "Units"}
_OUTCOMES: dict[str, Literal["pass", "warn"]] = {"sampling noise": "pass", "undetermined": "warn"}


def label(name: object) -> str:
    text = str(name)
    return _LABELS.get(text, text[0].upper() + text[1:])


def _table(
    t: Page,
    title: str,
    frame: pd.DataFrame,
    more: Columns,
    note: str = "",
    folded: bool = False,
    places: tuple[Place, ...] = FILES,
) -> Table:
    estimate: Columns = {
        "value": (f"Value, {t.unit}", t.money),
        "standard_error": ("Standard error", t.money),
        "half_width_95": ("± 95%", t.money),
    }
    flat, keys = frame.reset_index(), Columns()
    for name in map(str, frame.index.names):
        keys[name] = (label(name), "integer" if name == "year" else "text")
        flat[name] = flat[name] if name == "year" else flat[name].map(label)
    return Table(
        title, flat, keys | (estimate if "value" in frame else {}) | more, note, folded, places=places
    )


def _dots(t: Page, title: str, frame: pd.DataFrame, wide: bool = False) -> Chart:
    names, errors = [label(name) for name in frame.index], frame["half_width_95"].fillna(0)
    draw = charts.intervals(names, frame["value"], errors, reference=0, xlabel=t.unit, format=t.money)
    return Chart(title, draw, "With 95% intervals.", wide, max(3.2, 1 + 0.2 * len(frame)))


def _bars(t: Page, title: str, frame: pd.DataFrame, per_euro: bool = False) -> Chart:
    """Draw one series for each value of the index's first level."""
    prefix = "per_euro_" * per_euro
    groups = {label(name): group.fillna(0) for name, group in frame.groupby(level=0, sort=False)}
    draw = charts.bars(
        [label(name) for name in frame.index.unique("factor")],
        {name: group["per_euro" if per_euro else "value"] for name, group in groups.items()},
        errors={name: group[f"{prefix}half_width_95"] for name, group in groups.items()},
        ylabel="bp of the assets driven" if per_euro else t.unit,
        format="bp" if per_euro else t.money,
    )
    return Chart(title, draw, "With 95% intervals.", wide=True)


def _summary(t: Page, found: Leakage) -> list[Block]:
    ratios: Columns = {
        "over_market_value": ("Of market value, bp", "bp"),
        "over_best_estimate": ("Of best estimate, bp", "bp"),
    }
    residual = (
        f"{FORMULA}. It is positive when the projection pays out less than the assets are worth. The largest "
        f"accounting residual of any scenario is {found.accounting_residual:.2g} EUR."
    )
    booking: Columns = {n: (f"{label(n)}, {t.unit}", t.money) for n in ("raw", "adjustment", "booked")}
    prudent = "A positive leakage is added to the best estimate, and a negative one comes off VIF."
    tests = (
        f"Each is zero on sound scenarios. The limits hold together at {LEVEL:.0%}. Factors are taken alone."
    )
    limits: Columns = {"limit": ("Limit", t.money)}
    if "next_seed_value" in found.tests:
        limits |= {
            "next_seed_value": ("Next seed", t.money),
            "next_seed_limit": ("Its limit", t.money),
        }
    limits["biased"] = ("Biased", "text")
    closing = (
        f'The closing takes the estimator "{found.estimator}". Its BE and VIF are those of the last column; '
        "the rest of this page studies the plain means."
    )
    raw = _table(t, "Raw figures", found.summary, ratios, residual, places=EVERYWHERE)
    blocks: list[Block] = [Text(residual, places=TERMINAL)]
    if found.estimator == "plain":
        tables = [raw, _table(t, "Prudent booking", found.prudent, booking, prudent, places=EVERYWHERE)]
    else:
        title = "From the plain means to the closing"
        tables = [_table(t, title, found.closing, booking, closing, places=EVERYWHERE), raw]
        blocks.append(Text(f'The closing takes the estimator "{found.estimator}".', places=TERMINAL))
    bias = _table(t, "Tests of bias", found.tests, limits, tests, folded=found.verdict != "scenario bias")
    return [*tables, *blocks, bias]


def _classes(t: Page, found: Leakage) -> list[Block]:
    total = found.by_year.loc["total"]
    years, value = total.index, total["cumulative_value"]
    width = total["cumulative_half_width_95"].fillna(0)
    names = ("Leakage", "Zero", "95% interval")
    band = charts.band(years, value, 0.0, value - width, value + width, names=names, **t.yearly_axes())
    series = {label(name): found.by_year.loc[name]["cumulative_value"] for name in found.by_class.index}
    by_class = charts.lines(years, series, **t.yearly_axes())
    running: Columns = {
        "cumulative_value": ("Cumulative", t.money),
        "cumulative_half_width_95": ("± 95%, cumulative", t.money),
    }
    note = "A class's leakage is the opposite of its deflated gains."
    if HEDGES.name in found.by_class.index:
        note += " Hedges take approximate values between their payments, so only their total should be nil."
    return [
        _dots(t, "Leakage by asset class", found.by_class),
        Chart("Cumulative leakage", band),
        Chart("Cumulative leakage by asset class", by_class, wide=True),
        _table(t, "By asset class", found.by_class, {}, note, places=EVERYWHERE),
        _table(t, "By asset class and year", found.by_year, running, folded=True),
    ]


def _factors(t: Page, found: Leakage) -> list[Block]:
    figures: Columns = {name: (label(name), t.money) for name in ("best_estimate", "vif")}
    note = "Each method adds up to the leakage, less that of the certainty-equivalent scenario (None, below)."
    return [
        _bars(t, "Allocation by risk factor", found.allocation),
        _table(t, "Allocation", found.allocation, {"share": ("Share", "percent")}, note, places=EVERYWHERE),
        *map(Text, found.notes),
        _dots(t, "Leakage with only these factors stochastic", found.coalitions, wide=True),
        _table(t, "Coalitions", found.coalitions, figures, folded=True),
    ]


def _effects(t: Page, found: Leakage, count: int) -> list[Block]:
    sample = f"On the first {min(count, t.study.settings.of(LeakageKeys).effect_scenarios):,} scenarios."
    volume: Columns = {
        "volume": ("Assets driven", t.money),
        "per_euro": ("Per euro, bp", "bp"),
        "per_euro_half_width_95": ("± 95%, bp", "bp"),
        "share": ("Share by volume", "percent"),
    }
    note = "Shapley parts over the opening value of the assets that each factor drives, rescaled to 100%."
    blocks: list[Block] = [_table(t, "Volume", found.by_volume, volume, note)]
    if len(found.moment_matching):
        note = f"{sample} Credit is never matched, and intervals after matching overstate the error."
        blocks += [
            _bars(t, "Shapley parts before and after moment matching", found.moment_matching),
            _table(t, "Moment matching", found.moment_matching, {}, note),
        ]
    if len(found.by_rating):
        note = f"{sample} Every bond held or bought takes the rating, with no moment matching."
        blocks += [
            _bars(t, "Shapley parts per euro, with all bonds in one rating", found.by_rating, True),
            _table(t, "Rating", found.by_rating, volume, note),
        ]
    return blocks


def document(study: Study, found: Leakage) -> Document:
    settings, keys, count = study.settings, study.settings.scenarios, study.scenarios.units.size
    subtitle = (
        f"{study.path.name} at {settings.valuation.date}, over {study.insurer.years} years, on {count:,} "
        f"scenarios ({keys.sampling}{', moment matching' * keys.moment_matching})."
    )
    verdicts: list[Block] = [Verdict(_OUTCOMES.get(found.verdict, "fail"), repr(found))]
    verdicts += [
        Verdict("warn", f"{label(text)}.") for text in found.warnings if found.explanation not in text
    ]
    t, sections = Page(study, "en"), [Section("Summary", verdicts)]
    if not found.fault:
        sections = [
            Section("Summary", verdicts + _summary(t, found)),
            Section("Asset classes", _classes(t, found)),
        ]
        if len(found.allocation):
            sections += [
                Section("Risk factors", _factors(t, found)),
                Section("Effect studies", _effects(t, found, count)),
            ]
    verdict = Text(f"Verdict: {found.verdict}. {found.explanation}", places=TERMINAL)
    return Document("Leakage", subtitle, [*sections, Section("", [verdict])])
