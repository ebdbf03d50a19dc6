"""Net losses that Monte Carlo error cannot tell apart."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import alm
from alm.studies.scr.losses import Losses
from alm.studies.scr.runs import SHOCKS
from alm.studies.scr.ties import choose_scenarios, tie_warnings, ties_table
from tests.alm.studies.scr.test_rules import NOW
from tests.closings import closing

# Its mean is 0 and its standard error 1; with 7 degrees of freedom, the 99% half-width is 3.4995.
NOISE = 7**0.5 * np.array([1.0, -1.0] * 4)


def losses(net, absorbed=None, discretionary=1000.0):
    changes = {
        name: SimpleNamespace(
            net_assets=np.zeros(8) - net.get(name, 0.0),
            discretionary=np.zeros(8) - (absorbed or {}).get(name, 0.0),
        )
        for name in SHOCKS
    }
    return Losses(changes, np.arange(8), discretionary, NOW, 1000.0)


def warnings(ties, half_width):
    summary = pd.DataFrame({"half_width_95": half_width}, ["scr", "basic_scr"])
    return list(tie_warnings("2016", ties, summary))


def test_a_tie_of_rates_keeps_the_larger_scr_and_gives_both():
    tied = losses({"rates_up": 33.4 + NOISE, "rates_down": 30.0, "property": 50.0})
    choice = choose_scenarios(tied)
    ties, down, up = ties_table(tied, choice, 140.0), 70.0, (33.4**2 + 2500) ** 0.5
    assert choice.retained["rates"] == "rates_down"
    assert ties.loc["rates"].to_dict("index") == {
        "rates_up": pytest.approx(
            {"net_loss": 33.4, "basic_scr": up, "scr": up, "coverage": 140 / up, "retained": False}
        ),
        "rates_down": pytest.approx(
            {"net_loss": 30, "basic_scr": down, "scr": down, "coverage": 2, "retained": True}
        ),
    }
    (told,) = warnings(ties, 1.0)
    assert "the SCR 60, for a coverage of 232.8%" in told and "the SCR 70, for a coverage of 200.0%" in told
    assert warnings(ties, 10.0) == []


@pytest.mark.parametrize(
    "net",
    [
        {"rates_up": 33.6 + NOISE, "rates_down": 30.0},
        {"rates_up": 31.0 + 5 * NOISE, "rates_down": 30.0 + 5 * NOISE},
        {"rates_up": -30.0 + NOISE, "rates_down": -31.0},
    ],
    ids=["beyond the error", "the error is shared", "both are gains"],
)
def test_losses_that_can_be_told_apart_or_do_not_count_are_no_tie(net):
    apart = losses(net | {"property": 50.0})
    choice = choose_scenarios(apart)
    assert choice.retained["rates"] == "rates_up" and ties_table(apart, choice, 140.0).empty


def test_a_tie_of_lapses_moves_the_scr_where_the_fdb_cannot_absorb_it_all():
    net, absorbed = {"lapse_up": 11.0 + NOISE, "mass_lapse": 10.0, "lapse_down": 2.0}, {"mass_lapse": 30.0}
    for discretionary, kept, scrs in ((20.0, "mass_lapse", [11, 20]), (100.0, "lapse_up", [11, 10])):
        tied = losses(net, absorbed, discretionary)
        choice = choose_scenarios(tied)
        ties = ties_table(tied, choice, 50.0).loc["lapse"]
        assert choice.retained["lapse"] == kept and list(ties.index) == ["lapse_up", "mass_lapse"]
        assert [*ties.scr, *ties.basic_scr] == pytest.approx([*scrs, 11, 40])


@pytest.mark.parametrize(("language", "title"), [("en", "Scenarios that tie"), ("fr", "Scénarios à égalité")])
def test_a_tie_reaches_the_summary_and_the_page(language, title, tmp_path):
    keys = {"scenarios": {"count": 4, "sampling": "random"}, "report__language": language}
    result = alm.scr(closing(tmp_path / "study", **keys), out=tmp_path)
    ties = result.ties.loc["2016"].loc["rates"]
    assert result.summary.value["2016", "scr"] == pytest.approx(ties.scr.max()) != ties.scr.min()
    assert result.modules.retained["2016", "rates"] == ties.scr.idxmax()
    assert title in (tmp_path / "scr.html").read_text(encoding="utf-8")
