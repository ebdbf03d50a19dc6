"""The comparison's own words reach a French page in French."""

import pytest

import alm
from alm.reporting.page import Page
from alm.studies.compare.report_names import label, reason
from tests.alm.studies.compare.test_compare import ONE, small
from tests.alm.studies.compare.test_headline import SETS


@pytest.fixture(scope="module")
def french():
    return Page(small(ONE), "fr")


@pytest.mark.parametrize(
    ("english", "expected"),
    [
        ("its calibration failed", "Son calibrage a échoué."),
        ("it explodes: a rate passes 100% in 1.56% of its scenarios", "dans 1,56 % des scénarios"),
        ("its scenarios fail their validation; it explodes", "validés ; ses taux explosent."),
        (
            "its shift moves the prices to fit, so it misses the market by 21.5 bp, above the limit of 15 bp",
            "si bien qu’elle s’écarte du marché de 21,5 pb, au-delà de la limite de 15 pb.",
        ),
        (
            "it misses the market by 7.5 bp, more than 5 bp above the best fit of the same quotes (0.4 bp, run 2)",
            "(0,4 pb, variante 2)",
        ),
    ],
)
def test_each_reason_for_keeping_a_run_out_is_translated(french, english, expected):
    assert expected in " ".join(reason(french, english).split())


def test_a_label_keeps_the_users_names(french):
    assert label(french, "g2++, set 1.5, 0.4%, historical").split() == [
        "g2++,",
        "set",
        "1.5,",
        "0,4",
        "%,",
        "historique",
    ]


def test_the_first_screen_gives_the_range(tmp_path):
    found = alm.compare(small({"parameter_sets": SETS}, **{"report.language": "fr"}), out=tmp_path)
    low, high = (f"{value / 1e6:.2f}".replace(".", ",") for value in sorted(found.runs.best_estimate))
    page = " ".join((tmp_path / "compare.html").read_text(encoding="utf-8").split())
    assert f"comprise entre {low} M€ et {high} M€" in page and "Best estimate" not in page
