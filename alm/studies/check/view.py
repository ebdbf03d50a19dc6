"""Show in the terminal how `alm check` understood a study."""

import re
from collections.abc import Mapping

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.messages.matching import LIST_END
from alm.reporting.page import Page
from alm.reporting.terminal import show_text
from alm.studies.check.annuities import show_annuities
from alm.studies.check.display import Display
from alm.studies.check.hedges import show_hedges
from alm.studies.check.inventory import show_inventory
from alm.studies.check.investment_funds import show_look_through
from alm.studies.check.refusals import every_table
from alm.studies.common.inputs_section import run_lines

_DEFAULT = "(default)"  # in place of a column's name
_COUNTED = re.compile(r"empty|[-+\d]\S* (?:to [-+\d].*|with \d.*|different values|[\d,]+ empty)")


def _rounding(study: Study, row: pd.Series) -> str:
    whose = f"Fund {row['fund']}'s rows" if row["fund"] else "The rows"
    text = f"{whose} make {row['cohorts']:,} cohorts as they stand, {row['cause']}."
    if pd.isna(row["rounding"]):
        return f"{text} No further rounding makes them much fewer."
    error = (
        ""
        if pd.isna(row["effect_standard_error"])
        else f", standard error {row['effect_standard_error']:,.0f}"
    )
    sampled = row["rows_measured"] < len(study.fund_inputs[row["fund"]].points)
    return (
        f"{text}\n{'The study has' if row['status'] == 'applied' else 'You could set'} {row['rounding']}\n"
        f"That makes {row['cohorts_after']:,} cohorts, and moves the BE by EUR {row['effect']:+z,.0f} "
        f"({row['effect'] / study.insurer.market_value * 1e4:+z.2f} bp of assets{error}), measured on "
        f"{row['scenarios']:,} scenarios"
        + f" and a sample of {row['rows_measured']:,} rows" * int(sampled)
        + "."
    )


def _summary(display: Display, summary: str, by_default: bool) -> str:
    """Translate a default, a range or a count. A list is the user's own text, but for the count at its end."""
    if by_default or _COUNTED.fullmatch(summary):
        return display.label(summary)
    values = LIST_END.sub("", summary)
    return values + display.label(summary.removeprefix(values))


def _item(display: Display, study: Study, item: str) -> str:
    fund = next((name for name in study.funds if name and item.startswith(f"{name}: ")), "")
    return display.label(item.removeprefix(f"{fund}: "), fund)


def show_check(study: Study, tables: Mapping[str, pd.DataFrame]) -> None:
    display = Display(study.settings.report.language)

    def euros(amount: float | None) -> str:
        return "" if pd.isna(amount) else f"{amount:z,.2f}"

    for report in every_table(study):
        form = display.label(f"{report.form}; {report.rows:,} rows")
        show_text(f"{report.key}: {report.file} ({form})")
        rows = [
            [
                c.name,
                display.label(c.source) if c.source == _DEFAULT else c.source,
                "; ".join(
                    filter(
                        None, (_summary(display, c.summary, c.source == _DEFAULT), display.label(c.reading))
                    )
                ),
                euros(c.total),
            ]
            for c in report.columns
        ]
        display.rows(["Column", "In the file", "Read as", "Total"], rows, text_columns=(0, 1, 2))
        remarks = [f"Not used: {', '.join(report.unused)}"] * bool(report.unused) + report.remarks
        if remarks:
            for remark in (*remarks, ""):
                display.text(remark)
    show_inventory(display, tables)
    show_look_through(display, tables)
    if "hedges" in tables:
        show_hedges(display, tables["hedges"])
    if "balance_sheet" in tables:
        rows = [
            [_item(display, study, str(item)), *map(euros, values)]
            for item, values in tables["balance_sheet"].iterrows()
        ]
        display.rows(["Opening balance sheet, EUR", "Book value", "Market value"], rows)
    show_annuities(display, tables)
    if len(tables["defaults"]):
        display.rows(
            ["Key left to its default", "Value"], tables["defaults"].to_numpy().tolist(), text_columns=(0, 1)
        )
    for remark in study.remarks:
        display.text(remark)
    for _, row in tables.get("rounding", pd.DataFrame()).iterrows():
        for line in _rounding(study, row).splitlines():
            display.text(line, wrap=False)  # a key to copy must stay on its line
    alone = [display.label("The study has no fund, and serves the generator alone.")]
    for line in run_lines(Page(study, display.language)) if study.funds else alone:
        show_text(line)
    display.text(f"No problem found; {len(study.warnings)} warning{'s' * (len(study.warnings) != 1)}.")
