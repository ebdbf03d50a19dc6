"""A study of the TVOG, in the terminal."""

import pandas as pd

from alm.cli.layout import Money, show_table
from alm.cli.terminal import say
from alm.reporting.pages.document import sentence
from alm.studies.tvog.report import label, to_closing
from alm.studies.tvog.study import TimeValue


def show_tvog(result: TimeValue) -> None:
    money = Money(result.market_value)

    def show(title: str, frame: pd.DataFrame, **columns: str) -> None:
        rows = [[label(str(name)), *(money(row[key]) for key in columns)] for name, row in frame.iterrows()]
        show_table([title, *columns.values()], rows)

    show(f"{money.unit}, {result.count:,} scenarios", result.summary, value="Value", standard_error="s.e.")
    show(
        f"By option, {result.side_count:,} scenarios",
        to_closing(result, result.by_option),
        value="In order",
        standard_error="s.e.",
        shapley="Shapley",
        shapley_standard_error="s.e.",
    )
    show(
        f"By risk factor, {result.side_count:,} scenarios",
        to_closing(result, result.by_factor).drop("interaction"),
        value="Shapley",
        standard_error="s.e.",
    )
    for note in result.notes:
        say(sentence(note))
