"""The reports share a language, a unit of money and the names of the figures through `Page`."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.heading import heading
from alm.reporting.messages import translated
from alm.reporting.pages.cells import shown
from alm.reporting.pages.document import (
    TERMINAL,
    Block,
    Document,
    Format,
    Section,
    Table,
    Verdict,
    sentence,
)
from alm.reporting.pages.language import InContext, Language, translatable
from esg.estimates import Estimate
from esg.sampling import independent_units
from esg.stored import StoredScenarios

Columns = Mapping[str, tuple[str, Format]]
Names = Mapping[str, str | InContext]  # the message that names each key

FIGURES: Names = {
    "market_value": translatable("Assets at market value"),
    "best_estimate": translatable("Best estimate (BE)"),
    "guaranteed": translatable("Guaranteed benefits, net of premiums"),
    "discretionary": translatable("Discretionary benefits (FDB)"),
    "opening_ppb": translatable("of which opening PPB"),
    "expenses": translatable("Expenses"),
    "vif": translatable("VIF, before tax"),
    "tax": translatable("Corporate tax, in all"),
    "tax_on_vif": translatable("Tax on the VIF"),
    "vif_after_tax": translatable("VIF, after its tax"),
    "tax_on_own_funds": translatable("Frictional cost: tax on the return on own funds"),
    "surplus_funds": translatable("Surplus funds"),
    "unallocated_leakage": translatable("Leakage left unallocated"),
    "own_funds": translatable("Own funds at book value"),
    "leakage": translatable("Leakage"),
    "tvog": translatable("TVOG"),
    "tvog_from_vif": translatable("TVOG seen from VIF"),
    "net_assets": translatable("Assets less BE"),
}
_HEADINGS: Names = {
    "market_value": translatable("Assets"),
    "best_estimate": translatable("BE"),
    "vif": translatable("VIF"),
}
_ESTIMATORS: Names = {
    "plain": translatable("Figures are plain means over the scenarios."),
    "controlled": translatable(
        "Figures are means with control variates, which share the leakage between the BE and the VIF. The "
        "leakage shown is that of the plain means."
    ),
    "prudent": translatable(
        "The leakage is added to the BE if it is positive. The leakage shown is that of the plain means."
    ),
}


class Page:
    """A report builds its blocks through this object, which it calls `t` because calling it translates.

    `count` is the number of scenarios behind the page's figures, if it is not the study's.
    """

    def __init__(self, study: Study, language: str | None = None, count: int | None = None) -> None:
        self.study, self.language = study, Language(language or study.settings.report.language)
        self.count = count
        large = bool(study.funds) and study.insurer.market_value >= 1e8
        self.money: Format = "millions" if large else "euros"
        self.unit = self.language("EUR m") if large else self.language("EUR")

    def __call__(self, message: str | InContext, /, **values: object) -> str:
        return self.language(message, **values)

    @property
    def date(self) -> str:
        return self.language.date(self.study.settings.valuation.date)

    def name(self, key: str, names: Names = FIGURES) -> str:
        return self(names[key]) if key in names else key

    def number(self, value: Any, format: Format = "euros") -> str:
        return shown(value, format, self.language)

    def amount(self, value: Any) -> str:
        amount = self.number(value, self.money)
        if self.money == "millions":
            return self.language("EUR {amount} m", amount=amount)
        return self.language("EUR {amount}", amount=amount)

    def yearly_axes(self, format: Format | None = None) -> dict[str, Any]:
        """Return the arguments of a chart by year, whose values are amounts unless `format` says otherwise."""
        format, year = format or self.money, self.language("Year")
        unit = self.unit if format == self.money else ""
        return {"xlabel": year, "ylabel": unit, "format": format, "language": self.language}

    def table(
        self,
        title: str,
        frame: pd.DataFrame,
        rows: Iterable[Any],
        columns: Columns,
        note: str = "",
        **options: Any,
    ) -> Table:
        """`rows` fill the first column, whose heading is the unit unless `columns` has one for "row"."""
        first: Columns = {"row": (self.unit, "text")}
        return Table(title, frame.assign(row=list(rows)), {**first, **columns}, note, **options)

    def with_errors(self, frame: pd.DataFrame, headings: Mapping[str, str]) -> Columns:
        """Return columns of amounts, each followed by its standard error if it has one.

        The workbook keeps those errors, and the page gives 95% intervals in their place.
        """
        columns: dict[str, tuple[str, Format]] = {}
        for name, text in headings.items():
            columns[name] = (text, self.money)
            if (error := "standard_error" if name == "value" else f"{name}_standard_error") in frame:
                columns[error] = (self.language("Standard error"), self.money)
        return columns

    def main_changes(self, title: str, frame: pd.DataFrame, rows: Iterable[str]) -> Table:
        """Return the terminal's table of changes in the assets, the BE, the VIF and the TVOG."""
        columns = self.with_errors(frame, self.headings(("market_value", "best_estimate", "vif", "tvog")))
        return self.table(title, frame, rows, columns, places=TERMINAL)

    def headings(self, figures: Iterable[str]) -> dict[str, str]:
        """Name figures as column headings, which are shorter than row labels."""
        return {name: self.name(name, {**FIGURES, **_HEADINGS}) for name in figures}

    def identity(self, surplus_funds: bool, leakage: str) -> str:
        """Return the sum that gives the assets, whose last term is the figure named `leakage`."""
        t, leakage = self, self.name(leakage).lower()
        if surplus_funds:
            return t("assets = BE + VIF + own funds + surplus funds + {leakage}", leakage=leakage)
        return t("assets = BE + VIF + own funds + {leakage}", leakage=leakage)

    def estimator(self, name: str) -> str:
        """Return a sentence on how the figures were estimated."""
        return self.name(name, _ESTIMATORS)

    @cached_property
    def interval_factor(self) -> float:
        """Return Student's factor from a standard error to half a 95% interval, for the page's scenarios."""
        origin, keys = self.study.origin, self.study.settings.scenarios
        if isinstance(origin, StoredScenarios):
            units = origin.units[: self.count]
        else:
            units = independent_units(keys.sampling, self.count or keys.count)
        return Estimate(0.0, 1.0, max(int(units.max()), 1)).half_width() or 0.0

    def interval(self, standard_error: Any) -> str:
        """Return the line that gives an amount's precision under it, which is empty if it has none."""
        if pd.isna(standard_error) or not standard_error:
            return ""
        return self.language("± {amount} at 95%", amount=self.amount(self.interval_factor * standard_error))

    def signed(self, value: float) -> str:
        """Write a change with its sign, unless it rounds to nothing."""
        text = self.amount(abs(value))
        return text if text == self.amount(0.0) else ("+" if value > 0 else "\N{MINUS SIGN}") + text

    def message(self, text: str) -> str:
        """Write one of the engine's English messages as a sentence in the page's language."""
        return sentence(translated(text, self.language.code))

    def warnings(self, messages: Sequence[str]) -> list[Block]:
        return [Verdict("warn", self.message(text)) for text in dict.fromkeys(messages)]

    def document(
        self,
        title: str,
        subtitle: str,
        sections: Iterable[Section],
        *,
        study_warnings: bool = True,
        curve: bool = True,
    ) -> Document:
        """Put the shared heading over the sections, and after the first one the study's warnings that none shows.

        A page that gives those warnings or the curve in its own way turns `study_warnings` or `curve` off.
        """
        document = Document(
            title,
            subtitle,
            parts := list(sections),
            self.language,
            heading(self.study, self.language, curve),
            self.interval_factor,
            self.study.settings.report.french_csv,
        )
        said = {block.text for block in document.blocks("page") if isinstance(block, Verdict)}
        unsaid = [text for text in self.study.warnings if self.message(text) not in said]
        if unsaid and study_warnings:
            on_page = (
                at for at, part in enumerate(parts) if any("page" in each.places for each in part.blocks)
            )
            parts.insert(
                next(on_page, 0) + 1, Section(self.language("Warnings on the inputs"), self.warnings(unsaid))
            )
        return document
