"""A validation on the terminal."""

from alm.cli.layout import show_table
from alm.cli.terminal import say
from esg.validation import Validation


def show_validation(validation: Validation) -> None:
    summary = validation.summary
    headers = ["Tests", "Points", "Judged", "Outside the band", "Outside 95%"]
    if validation.matched:
        summary["matched"] = validation.matched.summary["outside_band"].reindex(summary.index, fill_value=0)
        headers.append("Outside after matching")
    show_table(
        headers, [[name.replace("_", " "), *(f"{n:,}" for n in row)] for name, row in summary.iterrows()]
    )
    for note in validation.notes:
        say(f"{note}.")
    if validation.matched:
        say(
            f"Moment matching rescales by up to {validation.largest_adjustment:.2%}; the verdict is before it."
        )
    say(
        f"{'Passed' if validation.passed else 'FAILED'} at the {100 * validation.level:g}% level: "
        f"{validation.scenarios:,} scenarios in {validation.independent_units:,} independent units, with a band of "
        f"{validation.critical_value:.2f} standard errors."
    )
    for failure in validation.failures:
        say(f"- {failure}")
