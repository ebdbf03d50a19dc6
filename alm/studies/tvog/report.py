"""A study of the TVOG, for people."""

from collections.abc import Iterable, Mapping

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.pages import charts
from alm.reporting.pages.cells import shown
from alm.reporting.pages.document import (
    Block,
    Chart,
    Document,
    Format,
    Section,
    Table,
    Text,
    Verdict,
    money_unit,
    sentence,
)
from alm.studies.tvog.diagnostics import FIRST_NAMES
from alm.studies.tvog.study import TimeValue

_LABELS = {
    "without_options": "Certainty-equivalent BE, all options off",
    "certainty_equivalent": "Certainty-equivalent BE",
    "tvog": "TVOG",
    "tvog_from_vif": "TVOG seen from VIF",
    "guarantee_intrinsic_value": "Intrinsic value of the guarantee alone",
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
_PLAIN = {"certainty_equivalent": _LABELS["certainty_equivalent"]}


def label(name: str) -> str:
    return _LABELS.get(name, name.replace("_", " ").capitalize())


def to_closing(result: TimeValue, split: pd.DataFrame) -> pd.DataFrame:
    """A split on the first scenarios, with the lines that lead from its total to the closing's TVOG."""
    if result.side_count == result.count:
        return split
    tvog = result.summary["value"]["tvog"]
    columns = [name for name in ("value", "shapley", "alone") if name in split]
    lines = {"sampling": tvog - split["value"]["total"], "closing": tvog}
    return pd.concat([split, pd.DataFrame(dict.fromkeys(columns, lines))])


class _Page:
    def __init__(self, study: Study, result: TimeValue) -> None:
        self.study, self.result = study, result
        self.unit, self.money = money_unit(result.market_value)
        self.side = f"The split is measured on the first {result.side_count:,} scenarios."

    def table(
        self,
        title: str,
        frame: pd.DataFrame,
        columns: Mapping[str, str],
        note: str = "",
        *,
        first: tuple[str, Format] | None = None,
        folded: bool = False,
    ) -> Table:
        """Each column is followed by its error. Rows keep their own labels if `first` heads them."""
        chosen: dict[str, tuple[str, Format]] = {"row": first or ("", "text")}
        for name, heading in columns.items():
            chosen[name] = (heading, self.money)
            if (error := "standard_error" if name == "value" else f"{name}_standard_error") in frame:
                chosen[error] = ("s.e.", self.money)
        rows = list(frame.index if first else frame.index.map(label))
        return Table(title, frame.assign(row=rows), chosen, f"In {self.unit}. {note}".strip(), folded)

    def bars(self, title: str, labels: Iterable[str], frame: pd.DataFrame, note: str = "") -> Chart:
        draw = charts.bars(
            list(labels),
            {"": frame["value"]},
            errors={"": frame["half_width_95"].fillna(0)},
            horizontal=True,
            xlabel=self.unit,
            format=self.money,
        )
        return Chart(title, draw, f"With 95% intervals. {note}".strip(), height=max(3.2, 0.2 * len(frame)))

    def summary(self) -> list[Block]:
        result = self.result
        tvog, from_vif, intrinsic = (
            shown(result.summary["value"][name], self.money)
            for name in ("tvog", "tvog_from_vif", "intrinsic_value")
        )
        note = (
            "The best estimate is the sum of the first line, the intrinsic value and the TVOG. The two "
            "sides differ by the leakage that the estimator leaves. Each s.e. is the standard error of the "
            "figure on its left."
        )
        return [
            Text(
                f"The TVOG is {tvog} {self.unit} from the best estimate and {from_vif} from VIF, on top of an "
                f"intrinsic value of {intrinsic}."
            ),
            *(Verdict("warn", sentence(warning)) for warning in result.warnings),
            self.table("Summary", result.summary, {"value": "Value"}, note),
            *(Text(sentence(note)) for note in result.notes),
        ]

    def contracts(self) -> list[Block]:
        products, levels = self.result.by_product, self.result.by_guarantee
        columns = {"reserve": "Reserves", **_PLAIN, "value": "TVOG"}
        note = "The lines add up to the TVOG. Flows of the whole fund are shared by mean reserves."
        return [
            self.bars("TVOG by product", products.index, products),
            self.bars("TVOG by net guaranteed rate", [shown(g, "percent") for g in levels.index], levels),
            self.table("By product", products, columns, note, first=("Product", "text")),
            self.table("By guarantee level", levels, columns, note, first=("Net guaranteed rate", "percent")),
        ]

    def splits(self) -> list[Block]:
        result = self.result
        options, factors = result.by_option.drop("total"), result.by_factor.drop(["interaction", "total"])
        draw = charts.bars(
            list(options.index.map(label)),
            {"In order": options["value"], "Shapley": options["shapley"]},
            horizontal=True,
            xlabel=self.unit,
            format=self.money,
        )
        columns = {"value": "In order", "shapley": "Shapley", "intrinsic_value": "Intrinsic value, in order"}
        order = "Options are switched on from the top down; Shapley averages over every order."
        return [
            Chart("TVOG by option", draw, order),
            self.bars("TVOG by risk factor", factors.index.map(label), factors, "Shapley values."),
            self.table("By option", to_closing(result, result.by_option), columns, f"{order} {self.side}"),
            self.table(
                "By risk factor",
                to_closing(result, result.by_factor),
                {"value": "Shapley", "alone": "Alone"},
                self.side,
            ),
            self.table("Every set of options", result.option_runs, {"value": "TVOG", **_PLAIN}, folded=True),
        ]

    def sensitivities(self) -> list[Block]:
        drawn: list[Block] = []
        tables: list[Block] = []
        columns = {"value": "TVOG", "difference": "Less the study's", "best_estimate": "BE", **_PLAIN}
        for name, (heading, style) in _INPUTS.items():
            if len(rows := pd.DataFrame(self.result.sensitivities.loc[name])) > 1:
                ordered = rows.sort_index()
                values, widths = (
                    ordered["value"].to_numpy(float),
                    ordered["half_width_95"].fillna(0).to_numpy(float),
                )
                own = (values - ordered["difference"].to_numpy(float)).mean()
                draw = charts.curve(
                    ordered.index,
                    values,
                    widths,
                    own,
                    xlabel=heading,
                    xformat=style,
                    ylabel=self.unit,
                    format=self.money,
                )
                drawn.append(
                    Chart(f"TVOG against {label(name).lower()}", draw, "The dashed line is the study's own.")
                )
                tables.append(
                    self.table(f"Against {label(name).lower()}", rows, columns, first=(heading, style))
                )
        held = (
            f"Each level is the closing's, plus a difference measured on the first {self.result.side_count:,} "
            "scenarios. When the curve moves, bonds keep the flows of "
            "their base risk-neutralisation and are priced again. Book values, the values of equity, property "
            "and units, target weights and volatilities stay."
        )
        return [Text(held), *drawn, *tables]

    def run_off(self) -> list[Block]:
        frame = self.result.run_off
        series = {
            "In the results still to come": frame["value"],
            "In proportion to the BE": frame["by_driver"],
        }
        draw = charts.lines(frame.index, series, xlabel="Year", ylabel=self.unit, format=self.money)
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
            self.table("Run-off", frame, columns | _PLAIN, paid, first=("Year", "integer"), folded=True),
        ]

    def checks(self) -> list[Block]:
        result, value = self.result, {"value": "Value"}
        bachelier = (
            "Options on the one-year rate, with the scenarios' own deviations. It ignores equity, book values, "
            "the PPB and dynamic lapses, so it gives an order of magnitude only."
        )
        references = (
            "Of the euro fund. The two values before future margins are what policyholders would get if the insurer "
            "earned nothing more, and are at least the contractual BE. They are not bounds: future margins take the "
            "BE below them, and a costly guarantee above."
        )
        diagnostics = result.diagnostics.drop([*_RATES, *FIRST_NAMES], errors="ignore").rename(
            {"best_estimate": "euro_best_estimate"}
        )
        cliquet = (
            f"The whole return of an asset with a volatility of {self.study.settings.tvog.cliquet_volatility:.2%} "
            "is credited each year, with the guarantee as its floor. Expenses are taken equal to loadings."
        )
        rates = pd.concat([frame[frame.index.isin(_RATES)] for frame in (result.diagnostics, result.cliquet)])
        named: dict[str, tuple[str, Format]] = {"row": ("", "text"), "value": ("Value", "percent")}
        blocks: list[Block] = [
            self.table("Bachelier cross-check", result.closed_form, {"value": "Time value"}, bachelier),
            self.table("Contractual BE and reference values", diagnostics, value, references),
            self.table("Cliquet benchmark", result.cliquet.drop(_RATES, errors="ignore"), value, cliquet),
            Table("Moneyness and fair loading", rates.assign(row=list(rates.index.map(label))), named),
        ]
        if len(target := result.target):
            named = named | {"value": ("Change, bp", "bp"), "standard_error": ("s.e.", "bp")}
            note = (
                f"Each alone gives a BE of {shown(target['target'].iloc[0], self.money)} {self.unit} on the first "
                f"{result.side_count:,} scenarios. The spread is added to every credited rate."
            )
            blocks.append(
                Table("To reach the target BE", target.assign(row=list(target.index.map(label))), named, note)
            )
        return blocks


def tvog_document(study: Study, result: TimeValue) -> Document:
    page, valuation = _Page(study, result), study.settings.valuation
    subtitle = (
        f"{study.path.name} at {valuation.date}, over {study.insurer.years} years, on {result.count:,} scenarios. "
        f"Side runs take the first {result.side_count:,}."
    )
    sections = [
        Section("Summary", page.summary()),
        Section("Products and guarantees", page.contracts()),
        Section("Options and risk factors", page.splits()),
        Section("Sensitivities", page.sensitivities()),
        Section("Run-off", page.run_off()),
        Section("Cross-checks", page.checks()),
    ]
    return Document("The time value of options and guarantees", subtitle, sections)
