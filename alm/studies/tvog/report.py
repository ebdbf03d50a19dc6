"""Build the document of the study of the TVOG. It is in English."""

from collections.abc import Iterable, Mapping

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Page
from alm.reporting.pages import charts
from alm.reporting.pages.cells import shown
from alm.reporting.pages.document import (
    EVERYWHERE,
    FILES,
    TERMINAL,
    Block,
    Chart,
    Document,
    Format,
    Place,
    Section,
    Table,
    Text,
    sentence,
)
from alm.studies.tvog.diagnostics import ALIASES
from alm.studies.tvog.keys import TvogKeys
from alm.studies.tvog.rate_report import rate_sections
from alm.studies.tvog.study import TimeValue

_LABELS = {
    "without_options": "Certainty-equivalent BE, all options off",
    "certainty_equivalent": "Certainty-equivalent BE",
    "tvog": "TVOG",
    "policyholders": "Policyholders: best estimate",
    "shareholders": "Shareholders: VIF and own funds",
    "tvog_from_vif": "TVOG seen from VIF",
    "guarantee_intrinsic_value": "Intrinsic value of the guarantee alone",
    "conversion_intrinsic_value": "Intrinsic value of the conversion guarantee alone",
    "conversion": "Conversion guarantee",
    "all_off": "With all options off",
    "target_rate": "Target rate and PPB",
    "contractual": "Contractual BE",
    "wealth": "Opening wealth",
    "before_margins_least": "Before future margins: reserves, PPB and the legal share of gains",
    "before_margins_most": "Before future margins: reserves and all the wealth",
    "euro_best_estimate": "BE of the euro fund",
    "sampling": "Effect of the other scenarios",
    "closing": "TVOG of the closing",
    "policyholder_moneyness": "Moneyness for policyholders",
    "insurer_moneyness": "Moneyness for the insurer",
    "guarantee_alone": "BE with the guarantee alone credited",
}
_INPUTS: dict[str, tuple[str, Format]] = {
    "rate_level": ("Move of the curve", "percent"),
    "rate_volatility": ("Factor on the volatility of rates", "number"),
    "index_volatility": ("Factor on the volatility of indices", "number"),
    "guaranteed_rate": ("Move of the guaranteed rates", "percent"),
}
_RATES = ["policyholder_moneyness", "insurer_moneyness", "fair_loading"]
_CERTAINTY_EQUIVALENT = {"certainty_equivalent": _LABELS["certainty_equivalent"]}


def label(name: str) -> str:
    return _LABELS.get(name, name.replace("_", " ").capitalize())


def to_closing(result: TimeValue, split: pd.DataFrame) -> pd.DataFrame:
    """Add to a split on the first scenarios the lines that lead from its total to the closing's TVOG."""
    if result.side_count == result.count:
        return split
    tvog = result.summary["value"]["tvog"]
    columns = [name for name in ("value", "shapley", "alone") if name in split]
    lines = {"sampling": tvog - split["value"]["total"], "closing": tvog}
    return pd.concat([split, pd.DataFrame(dict.fromkeys(columns, lines))])


def _table(
    t: Page,
    title: str,
    frame: pd.DataFrame,
    columns: Mapping[str, str],
    note: str = "",
    *,
    first: tuple[str, Format] | None = None,
    folded: bool = False,
    places: tuple[Place, ...] = FILES,
) -> Table:
    """Each column is followed by its error. Rows keep their own labels if `first` heads them."""
    chosen = {"row": first or (t.unit, "text"), **t.with_errors(frame, columns)}
    rows = frame.index if first else frame.index.map(label)
    return t.table(title, frame, rows, chosen, f"In {t.unit}. {note}".strip(), folded=folded, places=places)


def _bars(t: Page, title: str, labels: Iterable[str], frame: pd.DataFrame, note: str = "") -> Chart:
    draw = charts.bars(
        list(labels),
        {"": frame["value"]},
        errors={"": frame["half_width_95"].fillna(0)},
        horizontal=True,
        xlabel=t.unit,
        format=t.money,
    )
    return Chart(title, draw, f"With 95% intervals. {note}".strip(), height=max(3.2, 0.2 * len(frame)))


def _summary(t: Page, result: TimeValue) -> list[Block]:
    tvog, from_vif, intrinsic = (
        shown(result.summary["value"][name], t.money) for name in ("tvog", "tvog_from_vif", "intrinsic_value")
    )
    note = (
        "The best estimate is the sum of the first line, the intrinsic value and the TVOG. The two "
        "sides differ by the leakage that the estimator leaves. Each s.e. is the standard error of the "
        "figure on its left."
    )
    return [
        Text(
            f"The TVOG is {tvog} {t.unit} from the best estimate and {from_vif} from VIF, on top of an "
            f"intrinsic value of {intrinsic}."
        ),
        *t.warnings(result.warnings),
        _table(t, "Summary", result.summary, {"value": "Value"}, note, places=EVERYWHERE),
        *(Text(sentence(note), places=EVERYWHERE) for note in result.notes),
    ]


def _contracts(t: Page, result: TimeValue) -> list[Block]:
    products, levels = result.by_product, result.by_guarantee
    columns = {"reserve": "Reserves", **_CERTAINTY_EQUIVALENT, "value": "TVOG"}
    note = "The lines add up to the TVOG. Flows of the whole fund are shared by mean reserves."
    return [
        _bars(t, "TVOG by product", products.index, products),
        _bars(t, "TVOG by net guaranteed rate", [shown(g, "percent") for g in levels.index], levels),
        _table(t, "By product", products, columns, note, first=("Product", "text")),
        _table(t, "By guarantee level", levels, columns, note, first=("Net guaranteed rate", "percent")),
    ]


def _splits(t: Page, result: TimeValue) -> list[Block]:
    options, factors = result.by_option.drop("total"), result.by_factor.drop(["interaction", "total"])
    draw = charts.bars(
        list(options.index.map(label)),
        {"In order": options["value"], "Shapley": options["shapley"]},
        horizontal=True,
        xlabel=t.unit,
        format=t.money,
    )
    columns = {"value": "In order", "shapley": "Shapley", "intrinsic_value": "Intrinsic value, in order"}
    of_sets = {"value": "TVOG", **_CERTAINTY_EQUIVALENT}
    side = f"The split is measured on the first {result.side_count:,} scenarios."
    order = "Options are switched on from the top down; Shapley averages over every order."
    return [
        Chart("TVOG by option", draw, order),
        _bars(t, "TVOG by risk factor", factors.index.map(label), factors, "Shapley values."),
        _table(
            t,
            "By option",
            to_closing(result, result.by_option),
            columns,
            f"{order} {side}",
            places=EVERYWHERE,
        ),
        _table(
            t,
            "By risk factor",
            to_closing(result, result.by_factor),
            {"value": "Shapley", "alone": "Alone"},
            side,
            places=EVERYWHERE,
        ),
        Text(f"The TVOG takes {result.count:,} scenarios. {side}", places=TERMINAL),
        _table(t, "Every set of options", result.option_runs, of_sets, folded=True),
    ]


def _hedges(t: Page, result: TimeValue) -> list[Section]:
    if result.hedges.empty:
        return []
    columns = {"with_hedges": "With hedges", "with_cash": "With cash", "value": "Worth of the hedges"}
    note = (
        f"The fund is valued again with the hedges' market value in cash, on the first {result.side_count:,} "
        "scenarios. The assets are worth the same, so what one side gains the other loses, but for the leakage. "
        "The last line is the part of the first that comes from the TVOG."
    )
    return [
        Section("Hedges", [_table(t, "Hedges against cash", result.hedges, columns, note, places=EVERYWHERE)])
    ]


def _sensitivities(t: Page, result: TimeValue) -> list[Block]:
    drawn: list[Block] = []
    tables: list[Block] = []
    columns = {
        "value": "TVOG",
        "difference": "Less the study's",
        "best_estimate": "BE",
        **_CERTAINTY_EQUIVALENT,
    }
    for name, (heading, style) in _INPUTS.items():
        if len(rows := pd.DataFrame(result.sensitivities.loc[name])) > 1:
            values, widths = rows["value"].to_numpy(float), rows["half_width_95"].fillna(0).to_numpy(float)
            base = (values - rows["difference"].to_numpy(float)).mean()
            draw = charts.curve(
                rows.index,
                values,
                widths,
                base,
                xlabel=heading,
                xformat=style,
                ylabel=t.unit,
                format=t.money,
            )
            drawn.append(
                Chart(f"TVOG against {label(name).lower()}", draw, "The dashed line is the study's own.")
            )
            tables.append(_table(t, f"Against {label(name).lower()}", rows, columns, first=(heading, style)))
    held = (
        f"Each level is the closing's, plus a difference measured on the first {result.side_count:,} "
        "scenarios. When the curve moves, bonds keep the flows of "
        "their base risk-neutralisation and are priced again. Book values, the values of equity, property "
        "and units, target weights and volatilities stay."
    )
    return [Text(held), *drawn, *tables]


def _run_off(t: Page, result: TimeValue) -> list[Block]:
    frame = result.run_off
    series = {
        "In the results still to come": frame["value"],
        "In proportion to the BE": frame["by_driver"],
    }
    draw = charts.lines(frame.index, series, **t.yearly_axes())
    columns = {
        "value": "Still to come",
        "by_driver": "In proportion",
        "emerging": "In the year's result",
        "in_flows": "In the year's BE flows",
    }
    note = "Both are seen from date 0, in euros of each year, and neither is a nested valuation."
    paid = (
        "The yearly columns are deflated to date 0. That of results adds up to the TVOG seen from VIF, and "
        "that of BE flows to the TVOG; the second also holds reserves paid sooner or later."
    )
    return [
        Chart("Run-off of the TVOG", draw, note, wide=True),
        _table(
            t, "Run-off", frame, columns | _CERTAINTY_EQUIVALENT, paid, first=("Year", "integer"), folded=True
        ),
    ]


def _checks(t: Page, result: TimeValue) -> list[Block]:
    value = {"value": "Value"}
    bachelier = (
        "Options on the one-year rate, with the scenarios' own deviations. It ignores equity, book values, "
        "the PPB and dynamic lapses, so it gives an order of magnitude only."
    )
    references = (
        "Of the euro fund. The two values before future margins are what policyholders would get if the insurer "
        "earned nothing more, and are at least the contractual BE. They are not bounds: future margins take the "
        "BE below them, and a costly guarantee above."
    )
    diagnostics = result.diagnostics.drop([*_RATES, *ALIASES], errors="ignore").rename(
        {"best_estimate": "euro_best_estimate"}
    )
    cliquet = (
        f"The whole return of an asset with a volatility of {t.study.settings.of(TvogKeys).cliquet_volatility:.2%} "
        "is credited each year, with the guarantee as its floor. Expenses are taken equal to loadings."
    )
    rates = pd.concat([frame[frame.index.isin(_RATES)] for frame in (result.diagnostics, result.cliquet)])
    named: dict[str, tuple[str, Format]] = {"row": ("", "text"), "value": ("Value", "percent")}
    blocks: list[Block] = [
        _table(t, "Bachelier cross-check", result.closed_form, {"value": "Time value"}, bachelier),
        _table(t, "Contractual BE and reference values", diagnostics, value, references),
        _table(t, "Cliquet benchmark", result.cliquet.drop(_RATES, errors="ignore"), value, cliquet),
        t.table("Moneyness and fair loading", rates, rates.index.map(label), named),
    ]
    if len(target := result.target):
        named = named | {"value": ("Change, bp", "bp"), "standard_error": ("s.e.", "bp")}
        note = (
            f"Each alone gives a BE of {shown(target['target'].iloc[0], t.money)} {t.unit} on the first "
            f"{result.side_count:,} scenarios. The spread is added to every credited rate."
        )
        blocks.append(t.table("To reach the target BE", target, target.index.map(label), named, note))
    return blocks


def document(study: Study, result: TimeValue) -> Document:
    t, valuation = Page(study, "en"), study.settings.valuation
    subtitle = (
        f"{study.path.name} at {valuation.date}, over {study.insurer.years} years, on {result.count:,} scenarios. "
        f"Side runs take the first {result.side_count:,}."
    )
    sections = [
        Section("Summary", _summary(t, result)),
        Section("Products and guarantees", _contracts(t, result)),
        Section("Options and risk factors", _splits(t, result)),
        *_hedges(t, result),
        Section("Sensitivities", _sensitivities(t, result)),
        *rate_sections(t, result),
        Section("Run-off", _run_off(t, result)),
        Section("Cross-checks", _checks(t, result)),
    ]
    return Document("The time value of options and guarantees", subtitle, sections)
