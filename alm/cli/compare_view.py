"""A comparison of rate models, in the terminal."""

from alm.assembly.study import Study
from alm.cli.layout import Money, show_table
from alm.cli.terminal import say
from alm.reporting.pages.cells import shown
from alm.studies.compare.report import headline, quotes_used
from alm.studies.compare.study import Comparison

_AMOUNTS = {
    "best_estimate": "BE",
    "standard_error": "s.e.",
    "difference": "Less first",
    "difference_standard_error": "s.e.",
    "discretionary": "FDB",
    "vif": "VIF",
    "tvog": "TVOG",
    "leakage": "Leakage",
}
_SHARES = {
    "deviation_over_mean": "Deviation / mean",
    "range_over_reserves": "Range / reserves",
    "range_over_own_funds": "Range / own funds",
}


def show_comparison(study: Study, comparison: Comparison) -> None:
    money = Money(comparison.market_value)
    runs = [
        [
            f"{number}. {run['label']}",
            run["validation"] if run["status"] == "valued" else run["status"],
            shown(run["rmse_bp"], "number"),
            *(money(run[name]) for name in _AMOUNTS),
        ]
        for number, run in comparison.runs.iterrows()
    ]
    # Two tables, so that each fits a terminal of 80 columns.
    headers = [f"Run ({money.unit})", "Tests", "Fit, bp", *_AMOUNTS.values()]
    show_table(headers[:7], [row[:7] for row in runs], text_columns=2)
    if comparison.reference is not None:
        show_table([headers[0], *headers[7:]], [[row[0], *row[7:]] for row in runs])
        show_table(
            ["Family", "Runs", "Range", *_SHARES.values()],
            [
                [
                    name,
                    f"{row['runs']:.0f}",
                    money(row["range"]),
                    *(shown(row[s], "percent") for s in _SHARES),
                ]
                for (by, name), row in comparison.spread.iterrows()
                if by in ("family", "all")
            ],
        )
    if len(comparison.smile):
        rows = [[str(name), *map(money, row)] for name, row in comparison.smile.iterrows()]
        show_table([f"TVOG ({money.unit})", "Black-Scholes", "Heston", "Difference", "s.e."], rows)
    if len(comparison.measures):
        rows = [[str(name), *map(money, row.iloc[:4])] for name, row in comparison.measures.iterrows()]
        show_table([f"BE ({money.unit})", "Risk-neutral", "Historical", "Difference", "s.e."], rows)
    say(f"{headline(comparison)} {quotes_used(study, comparison)}".strip())
