"""The first screen of the validation says whether the scenarios pass, and how much a pass proves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from alm.reporting.messages import translated
from alm.reporting.page import Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    EVERYWHERE,
    TERMINAL,
    Block,
    Chart,
    Columns,
    Figures,
    Table,
    Text,
    Verdict,
)
from alm.reporting.pages.marks import INK, Bars, Mark, Rule
from alm.studies.validate.report_names import family_purpose, family_title, series_title
from alm.studies.validate.report_points import floats, outcome, shares_of_band
from esg.validation import Validation

_LONGEST_BAR = 3.0  # times the band, so that one gross failure does not flatten the other bars


def level(t: Page, validation: Validation) -> str:
    return t.language.digits(f"{100 * validation.level:g}%")


def _answer(t: Page, validation: Validation) -> str:
    count = t.number(validation.scenarios)
    if validation.passed:
        return t(
            "The {count} economic scenarios pass their validation. Beyond the simulation error, the tests "
            "find no gap between the prices that they give and those that they should give.",
            count=count,
        )
    return t(
        "The {count} economic scenarios FAIL their validation. A best estimate that rests on them may be "
        "biased, and should not be signed until the failures below are explained.",
        count=count,
    )


def _in_bp(t: Page, drift: float) -> str:
    """Round a drift up, so that the tests never look sharper than they are."""
    size = 1e4 * drift
    digits = f"{np.ceil(size):,.0f}" if size > 10 else f"{np.ceil(10 * size) / 10:.1f}"
    return t("{size} bp", size=t.language.digits(digits))


def power(t: Page, validation: Validation) -> Iterator[str]:
    if drifts := validation.smallest_drifts:
        sizes = [
            f"{_in_bp(t, drift)} ({series_title(t, 'deflator' if asset == '1-year bond' else asset)})"
            for asset, drift in drifts.items()
        ]
        yield t(
            "The smallest yearly drift that these tests would catch 95 times in 100 is about {sizes}.",
            sizes=", ".join(sizes),
        )


def _cards(t: Page, validation: Validation) -> Iterator[tuple[str, str, str]]:
    totals = validation.summary.sum()
    yield (
        t("Conclusion"),
        outcome(t, True, validation.passed),
        t("at the {level} level, over all tests", level=level(t, validation)),
    )
    yield (
        t("Points that fail"),
        t.number(totals["outside_band"]),
        t("of {count} tested", count=t.number(totals["judged"])),
    )
    if drifts := validation.smallest_drifts:
        asset = max(drifts, key=drifts.__getitem__)
        under = t("a year, in the least precise test ({asset})", asset=series_title(t, asset))
        yield t("Drift that could go unnoticed"), _in_bp(t, drifts[asset]), under
    if (swaptions := validation.tests.get("swaptions")) is not None:
        # A model's gap is free of simulation error. A table's is measured only where it can be tested.
        gaps = (
            swaptions["calibration_error"]
            if t.study.generation
            else swaptions["total_error"][swaptions["judged"]]
        )
        if (errors := floats(gaps.dropna())).size:
            size = t("{size} bp", size=t.number(np.sqrt(np.mean(errors**2)), "bp"))
            under = t(
                "of normal volatility, root mean square over {count} quotes", count=t.number(errors.size)
            )
            yield t("Gap to swaption quotes"), size, under


def _verdicts(t: Page, validation: Validation) -> Iterator[Block]:
    families = validation.summary
    if validation.passed:
        yield Verdict("pass", t("Every point tested lies inside its acceptance band."))
    elif validation.independent_units < 2:
        yield Verdict("fail", t("The scenarios are too few to be tested."))
    else:
        for name, row in families[families["outside_band"] > 0].iterrows():
            counts = {"outside": t.number(row["outside_band"]), "tested": t.number(row["judged"])}
            text = t(
                "{family}: the acceptance band is missed at {outside} of the {tested} points tested.",
                family=family_title(t, name),
                **counts,
            )
            yield Verdict("fail", text)
    of_model = t.study.generation.warnings if t.study.generation else ()
    yield from t.warnings([*of_model, *validation.warnings])


def _chart(t: Page, validation: Validation) -> Iterator[Block]:
    tested = {
        name: table[table["judged"]] for name, table in validation.tests.items() if table["judged"].any()
    }
    if not tested or validation.independent_units < 2:
        return
    passes = np.array([table["inside"].all() for table in tested.values()])
    worst = np.array([shares_of_band(table).abs().max() for table in tested.values()])
    lengths = np.minimum(np.where(np.isnan(worst), _LONGEST_BAR * ~passes, worst), _LONGEST_BAR)
    marks: list[Mark] = [
        Bars(outcome(t, True, is_inside), np.outer([0, 1], lengths * (passes == is_inside)), colour, 0.7, 0.0)
        for is_inside, colour in ((True, charts.COLOURS[0]), (False, charts.RED))
        if (passes == is_inside).any()
    ]
    marks.append(Rule("", np.ones(1), INK, width=1.2, dashed=True))
    draw = charts.by_label(
        [family_title(t, name) for name in tested], marks, "", "", "percent", t.language, horizontal=True
    )
    note = t("A family of tests fails if its bar passes the dashed line at 100%.")
    if (lengths == _LONGEST_BAR).any():
        note += " " + t("Bars are cut at {limit}.", limit=t.language.digits(f"{_LONGEST_BAR:.0%}"))
    title = t("Largest error of each family, as a share of what is accepted")
    yield Chart(title, draw, note, wide=True, height=0.9 + 0.19 * len(tested))


def family_table(t: Page, validation: Validation, title: str) -> Table:
    counts = validation.summary
    frame: pd.DataFrame = counts.assign(
        title=[family_title(t, name) for name in counts.index],
        purpose=[family_purpose(t, name) for name in counts.index],
        outcome=[outcome(t, row.judged > 0, row.outside_band == 0) for row in counts.itertuples()],
    )
    columns: Columns = {
        "title": (t("Family"), "text"),
        "purpose": (t("What is checked"), "text"),
        "judged": (t("Points tested"), "integer"),
        "outside_band": (t("Points that fail"), "integer"),
        "outside_95": (t("Outside their 95% interval"), "integer"),
        "outcome": (t("Test result"), "text"),
    }
    columns = {name: column for name, column in columns.items() if name not in counts or counts[name].any()}
    note = t(
        "Valid scenarios leave a point’s own 95% interval once in twenty, often at many points together. "
        "That is no failure."
    )
    return Table(title, frame, columns, note)


def _terminal(t: Page, validation: Validation, table: Table) -> Iterator[Block]:
    columns: Columns = {name: column for name, column in table.columns.items() if name != "purpose"}
    frame, texts = table.frame, [t.message(note) for note in validation.notes]
    if validation.matched:
        frame = frame.assign(
            matched=validation.matched.summary["outside_band"].reindex(frame.index, fill_value=0)
        )
        if frame["matched"].any():
            columns["matched"] = (t("Fail after matching"), "integer")
        texts.append(matching(t, validation))
    yield replace(table, frame=frame, columns=columns, places=TERMINAL)
    for text in (
        *texts,
        *power(t, validation),
        *(f"- {translated(failure, t.language.code)}" for failure in validation.failures),
    ):
        yield Text(text, places=TERMINAL)


def matching(t: Page, validation: Validation) -> str:
    size = t.number(validation.largest_adjustment, "percent")
    return t(
        "Moment matching rescales the scenarios by up to {size}. Deflators, zero-coupons and indices then "
        "pass by construction, so the conclusion is that of the scenarios before it.",
        size=size,
    )


def summary(t: Page, validation: Validation) -> Iterator[Block]:
    table = family_table(t, validation, t("Results by family of tests"))
    yield Text(_answer(t, validation), places=EVERYWHERE)
    yield Figures(list(_cards(t, validation)))
    yield from _verdicts(t, validation)
    yield from _chart(t, validation)
    yield table
    yield from _terminal(t, validation, table)
