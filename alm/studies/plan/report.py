"""The plan's page and workbook. The first screen is for a board, and each path's accounts follow."""

from collections.abc import Iterator, Mapping

import pandas as pd

from alm.assembly.study import Study
from alm.projection.accounts import sections
from alm.reporting.page import Columns, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    EVERYWHERE,
    Block,
    Chart,
    Document,
    Figures,
    Format,
    RowStyle,
    Section,
    Table,
    Text,
    Verdict,
)
from alm.studies.common.inputs_section import inputs_section
from alm.studies.plan.labels import EQUITY, LINES, MARKETS, NEW_BUSINESS, SOLVENCY, SUMMARY
from alm.studies.plan.study import Plan

_FORMATS: Mapping[str, Format] = {
    **dict.fromkeys((*MARKETS, "credited_rate", "lapse_rate", "margin"), "percent"),
    "coverage": "ratio",
    "mcr_coverage": "ratio",
    "coverage_half_width_95": "points",
    "rules": "integer",
}
_TOTALS = ("total_assets", "total_liabilities", "result_before_tax", "net_result", "closing", "value", "scr")


class _Report:
    def __init__(self, study: Study, plan: Plan) -> None:
        self.t, self.plan, self.study = Page(study, count=plan.count), plan, study
        self.paths = list(plan.summary.index.unique("path"))
        self.years = [date.year for date in plan.summary.loc[self.paths[0], "date"]]

    def answer(self) -> Iterator[Block]:
        t, summary, central = self.t, self.plan.summary, self.paths[0]
        start, end = summary.loc[central].iloc[0], summary.loc[central].iloc[-1]
        earned = summary.loc[central, "net_result"].sum()
        yield Text(
            t(
                "On the path “{path}”, the net results up to {year} add up to {result}, and book equity goes from "
                "{opening} to {closing}.",
                path=central,
                year=self.years[-1],
                result=t.amount(earned),
                opening=t.amount(start["book_equity"]),
                closing=t.amount(end["book_equity"]),
            ),
            places=EVERYWHERE,
        )
        cards = [(t("Net result over the plan"), t.amount(earned), central)]
        if central in self.plan.new_business.index:
            value = self.plan.new_business.loc[central, "value"].sum()
            cards.append((t("Value of new business over the plan"), t.amount(value), central))
        if "coverage" in summary and len(later := summary["coverage"].drop(0, level="year").dropna()):
            path, date = later.idxmin()
            opening, closing, lowest = (
                t.number(each, "ratio") for each in (start["coverage"], end["coverage"], later.min())
            )
            text = t(
                "Its SCR coverage goes from {opening} to {closing}. The lowest coverage at any later year end is "
                "{lowest}, in {year} on the path “{path}”.",
                opening=opening,
                closing=closing,
                lowest=lowest,
                year=self.years[date],
                path=path,
            )
            yield Text(text, places=EVERYWHERE)
            rules = list(self.plan.solvency.loc[central, "rules"])
            if rules[0] != rules[-1]:
                year = self.years[rules.index(rules[-1])]
                text = t("The {rules} rules apply from the end of {year}.", rules=rules[-1], year=year)
                yield Text(text, places=EVERYWHERE)
            cards += [
                (t("Coverage in {year}", year=self.years[-1]), closing, central),
                (t("Lowest coverage"), lowest, f"{path}, {self.years[date]}"),
            ]
            for path, short in later[later < 1].groupby("path", sort=False):
                years = ", ".join(str(self.years[date]) for _, date in short.index)
                text = t(
                    "On the path “{path}”, own funds do not cover the SCR in {years}.", path=path, years=years
                )
                yield Verdict("warn", text, places=EVERYWHERE)
        yield Figures(cards)
        names = ("coverage", "eligible_own_funds", "scr", "net_result", "credited_rate", "ppb")
        yield from (self._chart(name) for name in names if name in summary)

    def _chart(self, name: str) -> Chart:
        t, by_path = (
            self.t,
            self.plan.summary[name].astype(float).unstack("path", sort=False).dropna(how="all"),
        )
        drawing = charts.by_label(
            [self.years[date] for date in by_path.index],
            charts.lines(by_path.index, dict(by_path.items()), markers=True).marks,
            **t.yearly_axes(_FORMATS.get(name)),
        )
        return Chart(t.name(name, SUMMARY), drawing)

    def _by_year(
        self,
        title: str,
        table: pd.DataFrame,
        path: str,
        labels: Mapping[str, str],
        note: str = "",
        **options: object,
    ) -> Iterator[Table]:
        """Show one path of a table with a column for each year. Lines that are always nil are left out."""
        if path not in table.index:
            return
        t, frame = self.t, table.loc[path]
        shown = [
            name for name in labels if name in frame and (name in _TOTALS or frame[name].fillna(0).any())
        ]
        columns: Columns = {str(date): (str(self.years[date]), t.money) for date in frame.index}
        styles: list[RowStyle] = [
            "total" if name in _TOTALS and labels is not SUMMARY else "" for name in shown
        ]
        yield t.table(
            t("{table}: {path}", table=title, path=path),
            frame[shown].astype(float).T.rename(columns=str),
            [t(labels[name]) for name in shown],
            columns,
            note,
            styles=styles,
            row_formats={row: _FORMATS[name] for row, name in enumerate(shown) if name in _FORMATS},
            **options,
        )

    def path(self, path: str) -> Iterator[Block]:
        t, plan = self.t, self.plan
        of_funds = {
            row.name: row.label for rows in sections(self.study.funds.values()).values() for row in rows
        }

        def lines(table: pd.DataFrame) -> dict[str, str]:
            return {name: LINES.get(name) or of_funds.get(name, name) for name in table}

        yield from self._by_year(t("Key figures"), plan.summary, path, SUMMARY, places=EVERYWHERE)
        yield from self._by_year(t("Markets"), plan.markets, path, MARKETS)
        note = t(
            "The value is before tax, at the end of the year of sale. It includes the effect on the contracts in force."
        )
        yield from self._by_year(t("New business"), plan.new_business, path, NEW_BUSINESS, note)
        note = t(
            "Income is positive, and charges are negative. Units enter by their result and their new business alone."
        )
        income, sheet = plan.income_statement, plan.balance_sheet
        yield from self._by_year(t("Income statement"), income, path, lines(income), note, folded=True)
        yield from self._by_year(t("Balance sheet"), sheet, path, lines(sheet), folded=True)
        yield from self._by_year(t("Book equity"), plan.equity, path, EQUITY, folded=True)
        yield from self._by_year(t("Solvency position"), plan.solvency, path, SOLVENCY, folded=True)

    def method(self) -> Iterator[Block]:
        t = self.t
        yield Verdict(
            "pass",
            t("At every year end, the accounts balance and book equity follows from the year’s result."),
        )
        yield Text(
            t(
                "Each year end is valued as a closed book, on {count} scenarios. The opening figures can therefore "
                "differ from the closing’s by their sampling error. Results are kept in own funds, less tax "
                "and dividends. New business joins at the year end, and its cash is invested a year later.",
                count=t.number(self.plan.count),
            )
        )
        if len(self.plan.solvency):
            yield Text(
                t(
                    "Solvency follows the rules shown for each year. Premiums, tax losses, foreseeable dividends and "
                    "the symmetric adjustment follow the path. Subordinated debt is repaid when due, and not replaced. "
                    "The volatility adjustment and the items outside the projection stay as they are."
                )
            )


def document(study: Study, plan: Plan) -> Document:
    report = _Report(study, plan)
    t = report.t
    parts = [
        Section(t("Summary"), list(report.answer())),
        Section(t("Warnings"), t.warnings([*plan.warnings, *study.warnings])),
        *(Section(t("Path “{path}”", path=path), list(report.path(path))) for path in report.paths),
        Section(t("Appendix: method"), list(report.method())),
        inputs_section(t, folded=True),
    ]
    return t.document(t("Business plan"), "", parts)
