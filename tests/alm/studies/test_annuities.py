"""The leakage and the comparison of models, on each kind of fund that has annuities."""

import pytest

import alm
from tests.annuity_closings import KINDS
from tests.closings import figures
from tests.frozen import PLAIN


@pytest.mark.parametrize("kind", KINDS)
def test_the_leakage_is_that_of_the_closing(kind, tmp_path):
    study = kind(tmp_path)
    found, closing = alm.leakage(study), figures(study)
    assert found.fault is None
    for name in ("best_estimate", "vif", "leakage"):
        assert found.summary["value"][name] == pytest.approx(closing[name])
    assert found.by_class["value"].sum() == pytest.approx(closing["leakage"])


@pytest.mark.parametrize("kind", KINDS)
def test_a_comparison_splits_the_tvog_as_the_tvog_analysis_does(kind, tmp_path):
    keys = {
        "rates": {"model": "hull-white", "swaptions": str(PLAIN / "swaptions.csv")},
        "compare": {"models": ["hull-white"], "tvog_by_option": True},
        "tvog": {"rate_shifts": [], "volatility_scales": [], "guarantee_shifts": [], "target": 1.0},
    }
    study = alm.load_study(kind(tmp_path, **keys))
    found, explained = alm.compare(study, out=tmp_path / "out"), alm.tvog(study)
    assert found.reserves == pytest.approx(explained.by_product["reserve"].sum())
    split = found.by_option.set_index("option")["value"]
    assert split.to_dict() == pytest.approx(explained.by_option["shapley"].to_dict(), abs=1e-6)
    page = (tmp_path / "out" / "compare.html").read_text("utf-8")
    assert ("Conversion guarantee" in page) == ("conversion" in split)
