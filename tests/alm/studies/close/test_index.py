"""index.html alone says what the figures are, why they moved, and whether anything failed."""

import re
import shutil
import subprocess
from dataclasses import replace

import pandas as pd
import pytest

import alm
from alm.reporting.pages.document import Figures, Links, Table, Text, Verdict
from alm.reporting.pages.html import write_html
from alm.studies.close.report import document
from alm.studies.close.result import Check
from alm.studies.movement.study import Movement
from tests.alm.studies.close.test_pack import small

pytestmark = pytest.mark.filterwarnings("ignore::alm.StudyWarning")

# An invented analysis of change, in euros and in coverage.
STEPS = pd.DataFrame.from_dict(
    {
        "old": (1000, 50, 1.5),
        "model": (0, 0, 0),
        "unwinding": (30, 0, 0.01),
        "expected_flows": (-100, 0, 0.01),
        "time_value": (-5, -5, 0.01),
        "experience": (4, 0, 0),
        "new_business": (90, 0, -0.02),
        "markets": (-20, 12, -0.2),
        "new": (999, 57, 1.31),
    },
    orient="index",
    columns=["best_estimate", "tvog", "coverage"],
)


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    keys = {"count": 16, "usual": ["equity_up", "equity_down"]}
    study = alm.load_study(small(tmp_path_factory.mktemp("study"), sensitivities=keys))
    return study, replace(alm.close(study, threads=1), movement=Movement(STEPS, ()), not_run={})


def blocks(study, pack, *kinds):
    return [block for block in document(study, pack, study).blocks("page") if isinstance(block, kinds)]


def test_it_names_the_largest_causes_of_each_change(closed):
    texts = [block.text.replace("\N{MINUS SIGN}", "-") for block in blocks(*closed, Text)]
    assert {
        "The BE goes from EUR 1,000 to EUR 999. Main causes: new business (+EUR 90), expected run-off (-EUR 75), "
        "markets (-EUR 20).",
        "The TVOG goes from EUR 50 to EUR 57. Main causes: markets (+EUR 12), expected run-off (-EUR 5).",
        "The coverage ratio goes from 150.0% to 131.0%. Main causes: markets (-20.0 points), expected run-off "
        "(+3.0 points), new business (-2.0 points).",
    } <= set(texts)


def test_the_cards_are_the_figures_of_the_analyses_beside_the_previous_ones(closed):
    pack, (best_estimate, tvog, _, coverage) = closed[1], blocks(*closed, Figures)[0].cards
    values = pack.closing.summary["value"]
    assert [best_estimate[1], tvog[1]] == [f"EUR {values[name]:,.0f}" for name in ("best_estimate", "tvog")]
    assert coverage[1] == f"{pack.scr.position['value']['2016', 'coverage']:.1%}"
    assert best_estimate[2].endswith("1,000") and coverage[2].endswith("150.0%")


def test_a_crash_comes_first_and_own_funds_are_bridged(closed):
    *_, sensitivities, bridge = (table.frame for table in blocks(*closed, Table))
    assert list(sensitivities.index) == ["equity_down", "equity_up"]
    assert bridge["amount"].iloc[0] == pytest.approx(180_000)
    assert bridge["amount"]["Unrealised gains"] == pytest.approx(40_000)
    eligible = closed[1].scr.position["value"]["2016", "eligible_own_funds"]
    assert [bridge["amount"].iloc[:-1].sum(), bridge["amount"].iloc[-1]] == pytest.approx([eligible] * 2)


def test_failures_come_before_any_figure_and_absent_pages_have_no_link(closed):
    study, pack = closed
    failed = (Check("scenarios", "validate", False, "the scenarios are too few to be tested"),)
    absent = {"stopped": {"tvog": "the rates explode"}, "not_run": {"scr": "the study has no section [scr]"}}
    pack = replace(pack, checks=failed, tvog=None, scr=None, **absent)
    first, second, *rest = blocks(study, pack, Text, Verdict)
    assert (first.outcome, second.outcome) == ("fail", "fail")
    assert "too few to be tested" in first.text and "rates explode" in second.text
    assert "Not run: Solvency position. Reason: the study has no section [scr]." in [
        each.text for each in rest
    ]
    assert not any(each.outcome == "pass" for each in blocks(study, pack, Verdict))
    pages = {page for _, page, _ in blocks(study, pack, Links)[0].links}
    assert "report.html" in pages and pages.isdisjoint({"tvog.html", "scr.html"})


def test_it_prints_on_two_pages_in_french_with_many_long_warnings(closed, tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    study = alm.load_study(closed[0].path, {"report.language": "fr"})
    pack = replace(closed[1], warnings=tuple(f"{number} is a long warning " * 30 for number in range(20)))
    write_html(page := tmp_path / "index.html", document(study, pack, study))
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--disable-component-update"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={tmp_path / 'index.pdf'}"]
    subprocess.run([browser, *flags, page.as_uri()], capture_output=True, check=True, timeout=120)
    assert len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "index.pdf").read_bytes())) == 2
