"""The leakage's page words each verdict, and leads with the closing's BE."""

import warnings
from dataclasses import replace

import pytest

import alm
from alm.reporting.pages.document import Figures, Table, Verdict
from alm.studies.leakage.report import document
from tests.alm.studies.tvog.test_tvog import small_fund


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    fund = small_fund()
    fund.keys["valuation"]["estimator"] = "prudent"
    fund.keys["leakage"] = {"by_factor": False}
    study = fund.load(tmp_path_factory.mktemp("page"))
    with warnings.catch_warnings(action="ignore", category=alm.StudyWarning):
        return study, alm.leakage(study), alm.run(study)


def first(study, found, kind):
    return next(block for block in document(study, found).blocks("page") if isinstance(block, kind))


def test_the_be_and_the_own_funds_are_the_closings(valued):
    study, found, closing = valued
    assert (
        first(study, found, Figures).cards[-1][1] == f"EUR {closing.summary['value']['best_estimate']:,.0f}"
    )
    assert first(study, found, Table).frame["value"]["others"] == pytest.approx(closing.own_funds, abs=0.01)


def test_a_bias_fails_and_names_its_classes(valued):
    study, found, _ = valued
    tests = found.tests.assign(biased=[name == "equity" for _, name in found.tests.index])
    verdict = first(study, replace(found, verdict="scenario bias", tests=tests), Verdict)
    assert verdict.outcome == "fail"
    assert "Asset classes that leak: equity." in verdict.text


def test_a_bias_that_no_test_shows_is_put_down_to_moment_matching(valued):
    study, found, _ = valued
    hidden = replace(found, verdict="scenario bias", tests=found.tests.assign(biased=False))
    assert "Moment matching hides it" in first(study, hidden, Verdict).text
