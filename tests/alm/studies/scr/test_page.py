"""The page of the solvency position shows the result's own figures, in tables that add up."""

from dataclasses import replace

import numpy as np
import pytest

import alm
from alm.reporting.pages.document import Chart, Table, Text, Verdict
from alm.reporting.pages.html import write_html
from alm.studies.scr.omissions import Omission
from alm.studies.scr.report import document
from tests.closings import closing

KEYS = {
    "scenarios__count": 16,
    "valuation__horizon": 6,
    "scr__rules": ["2016", "2027"],
    "curve__adjustment": 0.002,
}


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    study = alm.load_study(closing(tmp_path_factory.mktemp("page"), report__undertaking="A <b> Vie", **KEYS))
    return study, alm.scr(study)


def blocks(solved, kind, place="page"):
    return [block for block in document(*solved).blocks(place) if isinstance(block, kind)]


def table(solved, title):
    return next(block for block in blocks(solved, Table) if block.title == title)


@pytest.mark.parametrize("place", ["page", "terminal"])
def test_the_answer_comes_first_with_its_interval(solved, place):
    value, width = solved[1].position.loc[("2016", "coverage"), ["value", "half_width_95"]]
    answer = blocks(solved, Text, place)[0].text
    assert f"cover {value:,.1%} of" in answer and f"{value - width:,.1%} to {value + width:,.1%}" in answer
    assert f"{solved[1].regimes['2016'].position_without_va.coverage:,.1%} without the volatility" in answer


def test_each_amount_of_the_tree_is_the_sum_of_its_parts(solved):
    root = blocks(solved, Chart)[0].draw.root
    assert root.value == solved[1].position.loc[("2016", "scr"), "value"]
    nodes = [root]
    for node in nodes:
        nodes += node.parts
        assert not node.parts or sum(part.value for part in node.parts) == pytest.approx(node.value, abs=2)
    assert sum(node.label == "Diversification" for node in nodes) >= 3


@pytest.mark.parametrize(
    ("title", "column", "figure"),
    [
        ("Contribution of each risk, 2016 rules", "net", ("2016", "scr")),
        ("Bridge from book equity", "2027 rules", ("2027", "excess_of_assets")),
        ("Solvency II own funds", "2016 rules", ("2016", "eligible_own_funds")),
        ("From the 2016 rules to the 2027 rules", "coverage", ("2027", "coverage")),
    ],
)
def test_the_rows_of_a_sum_lead_to_the_published_figure(solved, title, column, figure):
    found, expected = table(solved, title), solved[1].position.loc[figure, "value"]
    styles, values = np.array(found.styles), found.frame[column].to_numpy(dtype=float)
    opening = values[0] if styles[0] == "total" else 0.0
    assert opening + values[styles == "part"].sum() == pytest.approx(expected, rel=1e-4)
    assert values[-1] == pytest.approx(expected)


def test_the_balance_sheet_ends_with_the_excess_and_book_equity(solved):
    last, position = table(solved, "Balance sheet").frame.iloc[-1], solved[1].regimes["2016"].position
    assert [last["book"], last["2016"]] == pytest.approx(
        [position.bridge["book_equity"], position.own_funds.excess]
    )


def test_a_failed_check_comes_before_the_answer(solved, monkeypatch):
    study, result = solved
    assert isinstance(document(study, result).blocks("page")[0], Text)
    monkeypatch.setattr(type(result), "template_checks", result.template_checks.assign(passed=False))
    first = document(study, result).blocks("page")[0]
    assert isinstance(first, Verdict) and first.outcome == "fail"


def test_missing_inputs_and_the_warnings_of_the_study_are_listed(solved, tmp_path):
    study = replace(solved[0], warnings=("a doubtful input",))
    result = replace(
        solved[1], omissions=(Omission("scr.something", "It is left out.", "The SCR is too low."),)
    )
    write_html(tmp_path / "scr.html", document(study, result))
    page = (tmp_path / "scr.html").read_text(encoding="utf-8")
    for text in ("does not give 1 input.", "The SCR is too low.", "A doubtful input.", "A &lt;b&gt; Vie"):
        assert text in page
    assert any("scr.something" in block.text for block in blocks((study, result), Text, "terminal"))
    complete = blocks((study, replace(result, omissions=())), Verdict)
    assert not any("incomplete" in block.text for block in complete)
