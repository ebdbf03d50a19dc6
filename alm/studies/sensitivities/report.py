"""Build the document of the sensitivities."""

from collections.abc import Iterator

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import (
    EVERYWHERE,
    TERMINAL,
    Block,
    Chart,
    Document,
    Figures,
    Format,
    Section,
    Text,
)
from alm.reporting.pages.flow_charts import tornado
from alm.reporting.pages.language import translatable
from alm.studies.common.inputs_section import describe, inputs_section
from alm.studies.sensitivities.keys import SensitivityKeys
from alm.studies.sensitivities.report_solvency import answer, effects_table, solvency_method
from alm.studies.sensitivities.study import FIGURES, Sensitivities
from alm.studies.sensitivities.usual import Shock, has_annuities

_INPUTS: Names = {
    "rates": translatable("Rates"),
    "volatility_adjustment": translatable("Volatility adjustment"),
    "ufr": translatable("UFR"),
    "spreads": translatable("All spreads"),
    "corporate_spreads": translatable("Corporate spreads"),
    "rate_volatility": translatable("Volatility of rates"),
    "index_volatility": translatable("Volatility of indices"),
    "equity": translatable("Equity"),
    "property": translatable("Property"),
    "lapses": translatable("Lapses"),
    "mortality": translatable("Mortality"),
    "annuity_mortality": translatable("Annuitants’ mortality"),
    "annuity_share": translatable("Share taken as an annuity"),
    "expenses": translatable("Expenses"),
    "dynamic_lapses": translatable("ACPR corridor"),
}
_SHIFTS = ("rates", "volatility_adjustment", "ufr", "spreads", "corporate_spreads")
_TREATMENTS: Names = {
    "held": translatable("held"),
    "scaled": translatable("scaled"),
    "refitted": translatable("refitted"),
    "given": translatable("as given"),
}


def _usual(t: Page, shock: Shock) -> tuple[str, str, bool]:
    """Return the input, the size of its move, and whether that is a rise."""
    key, value = next((key, value) for key, value in shock if value)
    if isinstance(value, str):
        up = value == "acpr-max"
        return t.name(key, _INPUTS), t("upper bound") if up else t("lower bound"), up
    size = t.language.digits(f"{value:+.0%}")
    if key in _SHIFTS:
        size = t("{size} bp", size=t.language.digits(f"{value * 10000.0:+.4g}"))
    if key == "annuity_share":
        size = t("{size} points", size=t.language.digits(f"{value * 100.0:+.4g}"))
    if key == "mortality" and has_annuities(t.study):
        return t("Savers’ mortality"), size, value > 0
    return t.name(key, _INPUTS), size, value > 0


def sensitivity_labels(t: Page, result: Sensitivities) -> list[str]:
    own = t.study.settings.of(SensitivityKeys).own
    return [
        name if name in own else "{} {}".format(*_usual(t, shock)) for name, shock in result.shocks.items()
    ]


def _tornado(
    t: Page,
    result: Sensitivities,
    changes: pd.Series,
    half_widths: pd.Series,
    title: str,
    format: Format,
    reach: tuple[float, float] | None = None,
) -> Chart:
    sides = {True: t("Up"), False: t("Down"), None: t("Your own")}
    groups: dict[tuple[str, bool], dict[bool | None, tuple[str, tuple[float, float]]]] = {}
    for name, change in changes.dropna().items():
        own = name in t.study.settings.of(SensitivityKeys).own
        subject, size, up = (name, "", None) if own else _usual(t, result.shocks[name])
        width = 0.0 if pd.isna(half_widths[name]) else half_widths[name]
        groups.setdefault((subject, own), {})[up] = (size, (change, width))
    bars = {}
    for (subject, _), moves in groups.items():
        sizes = " / ".join(size for size, _ in moves.values())
        bars[f"{subject} {sizes}".strip()] = {sides[up]: bar for up, (_, bar) in moves.items()}
    draw = tornado(bars, t("Points") if format == "points" else t.unit, format, t.language, reach)
    title, note = t("Change in: {figure}", figure=title), t("Whiskers are 95% confidence intervals.")
    return Chart(title, draw, note, wide=True, height=1 + 0.25 * len(bars))


def _closing_tornadoes(t: Page, result: Sensitivities) -> Iterator[Chart]:
    """Draw the changes in assets less BE and in the BE, on one scale."""
    figures = ["net_assets", "best_estimate"]
    changes = result.table[figures].astype(float)
    errors = result.table[[f"{name}_standard_error" for name in figures]].astype("Float64").fillna(0.0)
    widths = t.interval_factor * errors.astype(float).set_axis(figures, axis=1)
    reach = (changes - widths).min().min(), (changes + widths).max().max()
    for name in figures:
        yield _tornado(t, result, changes[name], widths[name], t.name(name), t.money, reach)


def _solvency(t: Page, result: Sensitivities) -> Iterator[Block]:
    """Lead with the own funds, the SCR and its coverage, if the study asks for them."""
    if not len(effects := result.solvency):
        return
    labels = dict(zip(result.shocks, sensitivity_labels(t, result), strict=True))
    yield from answer(t, result, labels)
    if effects["coverage"].notna().any():
        yield _tornado(
            t,
            result,
            effects["coverage"],
            effects["coverage_half_width_95"],
            t("SCR coverage ratio"),
            "points",
        )
    yield from effects_table(t, result, labels)


def _answer(t: Page, result: Sensitivities) -> Iterator[Block]:
    """Give assets less BE, and the sensitivity that lowers them most."""
    base, changes = result.base, result.table["net_assets"].astype(float)
    labels = dict(zip(result.shocks, sensitivity_labels(t, result), strict=True))
    text = t("At the closing, assets less BE are {amount}.", amount=t.amount(base["value"]["net_assets"]))
    cards = [
        (t.name(name), t.amount(base["value"][name]), t.interval(base["standard_error"][name]))
        for name in ("net_assets", "best_estimate")
    ]
    if (changes < 0).any():
        worst = changes.idxmin()
        text += " " + t(
            "The sensitivity that lowers them most is “{name}”, by {amount}.",
            name=labels[worst],
            amount=t.amount(-changes[worst]),
        )
        cards.append((t("Largest fall in assets less BE"), t.signed(changes[worst]), labels[worst]))
    yield Text(text)
    if not len(result.solvency):  # otherwise the page has opened with own funds and coverage
        yield Figures(cards)


def _closing(t: Page, result: Sensitivities) -> Iterator[Block]:
    """Assets less BE come first: in a crash the BE falls, and the assets fall further."""
    yield from _answer(t, result)
    text = t("A fall in the BE is a gain only if the assets fall by less, so read assets less BE first.")
    if not len(result.solvency):
        text += " " + t(
            "For the effect on Solvency II own funds and coverage, set sensitivities.solvency = true."
        )
    yield Text(text)
    yield from _closing_tornadoes(t, result)


def _volatilities(t: Page, result: Sensitivities) -> str:
    count = t.number(result.count)
    if names := ", ".join(result.table.index[result.table["volatilities"] == "refitted"]):
        return t(
            "On the same {count} scenarios. The model is refitted in {names}; elsewhere, volatilities are "
            "held unless they are what moves.",
            count=count,
            names=names,
        )
    return t("On the same {count} scenarios. Volatilities are held unless they are what moves.", count=count)


def _tables(t: Page, result: Sensitivities) -> Iterator[Block]:
    table = result.table.assign(
        volatilities=[t.name(name, _TREATMENTS) for name in result.table["volatilities"]]
    )
    columns: Columns = {
        **t.with_errors(table, t.headings(FIGURES)),
        "volatilities": (t("Volatilities"), "text"),
    }
    title = t("Differences from the base")
    yield t.table(title, table, sensitivity_labels(t, result), columns)
    yield t.main_changes(title, table, sensitivity_labels(t, result))
    yield Text(_volatilities(t, result), places=TERMINAL)
    if has_annuities(t.study) and any(
        each.mortality or each.annuity_mortality for each in result.shocks.values()
    ):
        tables = t(
            "Savers’ mortality is the table of liabilities.mortality, until retirement. Annuitants’ mortality is "
            "that of annuities.mortality, for annuities in payment or to come. A product’s own tables move with "
            "them. The reserving and conversion tables never move."
        )
        yield Text(tables, places=EVERYWHERE)
    note = t(
        "The closing itself. Each difference is measured on its first {count} scenarios.",
        count=t.number(result.count),
    )
    base = t.with_errors(result.base, {"value": t("Value")})
    yield t.table(t("Base"), result.base, map(t.name, result.base.index), base, note)
    if len(own := table[table.index.isin(t.study.settings.of(SensitivityKeys).own)]):
        columns = {"row": (t("Name"), "text"), "change": (t("Change"), "text")}
        yield t.table(t("Your own sensitivities"), own, own.index, columns)


def _method(t: Page) -> Iterator[Block]:
    tail = t.study.basis.tail
    yield Text(
        t(
            "Every run takes the same random numbers. A market shock revalues the assets, units included: "
            "bonds keep the risk-neutralisation of the base run, and no book value moves. A wider spread "
            "takes its loss off the bond’s flows. The volatility adjustment and the UFR move no market "
            "value."
        )
    )
    yield Text(
        t(
            "Volatilities that are held stay the same in absolute terms: the scenarios move to the new "
            "curve by a deterministic factor, and the model is not refitted."
        )
    )
    yield Text(
        t(
            "Rates move up to {years} years, and are then extrapolated to the same UFR.",
            years=t.number(tail.point, "precise"),
        )
        if tail
        else t("Rates move alike at every maturity.")
    )


def document(study: Study, result: Sensitivities) -> Document:
    t = Page(study, count=result.count)
    left_out = [f"{name} is left out: {why}" for name, why in result.left_out.items()]
    sections = [
        Section(t("Own funds, SCR and coverage"), list(_solvency(t, result))),
        Section(t("Main sensitivities"), list(_closing(t, result))),
        Section(t("Warnings"), t.warnings([*left_out, *result.warnings, *study.warnings])),
        Section(t("Figures"), list(_tables(t, result))),
        Section(t("Appendix: method"), [*_method(t), *solvency_method(t, result)]),
        inputs_section(t, folded=True),
    ]
    return t.document(t("Sensitivities at {date}", date=t.date), describe(t, result.count), sections)
