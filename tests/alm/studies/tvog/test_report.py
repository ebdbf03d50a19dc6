"""The TVOG's page: its first screen gives the result's figures, and its sums add up."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import alm
from alm.reporting.pages.document import Chart, Table, Text
from alm.studies.tvog.report import document
from tests.alm.studies.tvog.test_tvog import FEW, small_fund


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    fund = small_fund()
    fund.keys["tvog"] = FEW | {"count": 8}
    study = fund.load(tmp_path_factory.mktemp("page"))
    with warnings.catch_warnings(action="ignore", category=alm.StudyWarning):
        return study, alm.tvog(study)


def blocks(valued, kind):
    return [block for block in document(*valued).blocks("page") if isinstance(block, kind)]


def test_the_answer_comes_first(valued):
    answer, value = blocks(valued, Text)[0].text, valued[1].summary["value"]
    assert f"(TVOG) is EUR {value['tvog']:,.0f}." in answer
    assert (
        f"is EUR {value['best_estimate']:,.0f}, and would be EUR {value['certainty_equivalent']:,.0f}"
        in answer
    )


@pytest.mark.parametrize(("width", "said"), [(1e9, True), (0.0, False)])
def test_a_tvog_within_its_interval_of_zero_is_not_explained(valued, width, said):
    study, result = valued
    changed = replace(result, summary=result.summary.assign(half_width_95=width))
    assert ("cannot be told from zero" in blocks((study, changed), Text)[0].text) == said


def test_the_bridge_reaches_the_be_although_the_options_take_fewer_scenarios(valued):
    bridge = blocks(valued, Chart)[0].draw
    reached = bridge.marks[2].values[-2]  # the level after the last step
    assert reached == pytest.approx(valued[1].summary["value"]["best_estimate"], abs=0.01)


def test_the_summary_is_two_sums(valued):
    table = blocks(valued, Table)[0]
    value = table.frame["value"].to_numpy(float)
    assert list(table.styles[:5]) == ["", "", "total", "", "total"]
    assert [value[0] + value[1], value[2] + value[3]] == pytest.approx([value[2], value[4]])


def test_the_sensitivities_share_a_scale(valued):
    charts = [chart for chart in blocks(valued, Chart) if chart.title.startswith("TVOG against")]
    drawn = [np.concatenate([np.ravel(mark.values) for mark in chart.draw.marks]) for chart in charts]
    assert len(charts) == 4
    assert len({(values.min(), values.max()) for values in drawn}) == 1
