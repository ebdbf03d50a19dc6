import tomllib

import numpy as np
import pytest

import alm
from tests.annuity_closings import ANNUITY, KINDS, RETIREMENT, SAVER, annuities_alone, mixed, two_funds
from tests.closings import closing, figures, write_keys

QUICK = {"rate_shifts": [], "volatility_scales": [], "guarantee_shifts": [0.005], "target": 1.0}
FOUR = ["profit_sharing", "guarantee", "target_rate", "dynamic_lapses"]
FLAT = {"spot": np.full(30, 0.02), "curve": {"file": "curve.csv"}}
FLAT |= dict.fromkeys(("equity", "property", "strategy", "expenses", "scr"))
NO_GUARANTEE = RETIREMENT | {"take_up_slope": 0.0, "conversion_table": "TGH05-TGF05"}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_fund_is_explained_whole(kind, tmp_path):
    study = kind(tmp_path, tvog=QUICK | {"rate_shifts": [0.01], "key_rates": [5]})
    found, results = alm.tvog(study, out=tmp_path / "out"), alm.run(study)
    retires, tvog = kind in (mixed, two_funds), results.summary["value"]["tvog"]
    assert list(found.by_option.index) == ["all_off", *FOUR, *["conversion"] * retires, "total"]
    for split in (found.by_option["value"], found.by_option["shapley"], found.by_factor["value"]):
        assert split.drop("total").sum() == pytest.approx(tvog, abs=1e-6)
    assert found.by_product["value"].sum() == pytest.approx(tvog, abs=1e-6)
    assert found.diagnostics["value"]["reserves"] == pytest.approx(found.by_product["reserve"].sum())
    assert len(found.sensitivities.loc["guaranteed_rate"]) == 1 + retires
    assert ("Conversion guarantee" in (tmp_path / "out" / "tvog.html").read_text("utf-8")) == retires


@pytest.mark.parametrize("kind", [mixed, two_funds])
def test_the_conversion_guarantee_off_is_the_study_without_it(kind, tmp_path):
    found = alm.tvog(kind(tmp_path / "on", tvog=QUICK))
    key = "retirement" if kind is two_funds else "products__PER__retirement"
    on, off = figures(tmp_path / "on"), figures(kind(tmp_path / "off", **{key: NO_GUARANTEE}))
    intrinsic = (on["best_estimate"] - on["tvog"]) - (off["best_estimate"] - off["tvog"])
    assert found.by_option.loc["conversion", "value"] == pytest.approx(on["tvog"] - off["tvog"], abs=1e-6)
    assert found.by_option.loc["conversion", "intrinsic_value"] == pytest.approx(intrinsic, abs=1e-6)
    assert found.summary["value"]["conversion_intrinsic_value"] == pytest.approx(intrinsic, abs=1e-6)


def in_cash(folder):
    """Take the bonds out of the study."""
    keys = tomllib.loads((folder / "study.toml").read_text())
    del keys["bonds"]
    return write_keys(folder, keys)


def certain_annuity(folder, per_euro, slope=0.0):
    """A saver with 400,000 retires in a year, and is paid yearly for exactly ten years, on a flat 2% curve."""
    folder.mkdir(exist_ok=True)
    (folder / "certain.csv").write_text(
        "age,M,F\n" + "".join(f"{age},{int(age == 75)},{int(age == 75)}\n" for age in range(76))
    )
    costs = dict.fromkeys(("loading", "commission", "unit_cost"), 0.0)
    terms = {"annuity_share": 0.5, "take_up_slope": slope, "technical_rate": 0.02, "frequency": 1}
    closing(
        folder,
        [SAVER | costs | {"age": 64, "annuity_per_euro": per_euro}],
        **FLAT,
        scenarios__count=64,
        balance_sheet={"cash": 4.5e5},
        liabilities__mortality="certain.csv",
        annuities={"mortality": "certain.csv", "reserving_table": "certain.csv"},
        products={
            "PER": {
                "structural": 0.0,
                "partial": 0.0,
                "retirement": RETIREMENT | terms | {"conversion_table": "certain.csv"},
            }
        },
        tvog=QUICK | {"order": ["conversion", *FOUR]},
    )
    return in_cash(folder)


@pytest.mark.parametrize("per_euro", [0.13, 0.12, 0.10])
def test_the_intrinsic_value_of_an_annuity_certain(per_euro, tmp_path):
    """Each euro converted buys an annuity worth per_euro x a(10) at 2%. At 0.10 that is under 1: no guarantee."""
    gain = max(per_euro * (1 - 1.02**-10) / 0.02 - 1, 0)
    found = alm.tvog(certain_annuity(tmp_path, per_euro)).by_option
    assert found.loc["conversion", "intrinsic_value"] == pytest.approx(0.5 * 4e5 * gain / 1.02, abs=1e-6)


def test_a_take_up_that_follows_rates_has_a_time_value(tmp_path):
    """At the money and with no other option, savers take more of a 2% annuity just when it is worth more than par."""
    gentle, steep = (
        alm.tvog(certain_annuity(tmp_path / str(slope), 0.10, slope)).by_option.loc["conversion"]
        for slope in (5.0, 10.0)
    )
    assert gentle["intrinsic_value"] == pytest.approx(0, abs=1e-6)
    assert steep["value"] == pytest.approx(2 * gentle["value"])
    # To first order it is amount x slope x var(ten-year rate) x price x duration, under Hull-White.
    a, sigma, years = 0.04, 0.008, np.arange(1, 11)
    loadings, deviation = (1 - np.exp(-a * years)) / a, sigma * np.sqrt((1 - np.exp(-2 * a)) / (2 * a))
    covariance = deviation**2 * (1.02 * loadings[-1] / 10) * (0.10 * loadings @ 1.02**-years)
    expected = 4e5 * 5.0 * covariance / 1.02
    assert abs(gentle["value"] - expected) < 3 * gentle["standard_error"] < expected


def test_the_order_cannot_name_a_conversion_that_the_study_lacks(tmp_path):
    study = annuities_alone(tmp_path, tvog={"order": [*FOUR, "conversion"]})
    with pytest.raises(alm.InputError, match="no product has retirement keys"):
        alm.tvog(study)
    with pytest.warns(alm.StudyWarning, match="`alm tvog` would refuse"):
        alm.check(study)


def test_the_benchmarks_and_the_target_take_annuities(tmp_path):
    """An annuity certain of 100,000 a year for five years, at a technical rate equal to the flat curve's."""
    row = ANNUITY | {"age": 60, "annuity": 1e5, "frequency": 1, "technical_rate": 0.02, "unit_cost": 0.0}
    (tmp_path / "certain.csv").write_text(
        "age,M,F\n" + "".join(f"{age},{int(age == 65)},{int(age == 65)}\n" for age in range(66))
    )
    reserves = 1e5 * (1 - 1.02 ** -np.arange(5, 0, -1)) / 0.02
    study = annuities_alone(
        tmp_path,
        [row | {"loading": 0.0, "profit_share": 1.0}],
        **FLAT,
        balance_sheet={"cash": 5e5},
        annuities__mortality="certain.csv",
        annuities__reserving_table="certain.csv",
        scenarios__count=128,
        tvog=QUICK | {"target": float(reserves[0]) + 1e3},
    )
    found = alm.tvog(in_cash(study))
    for value in (
        *found.diagnostics["value"][["reserves", "contractual"]],
        found.cliquet["value"]["guarantee_alone"],
    ):
        assert value == pytest.approx(reserves[0])
    # At the money, a floorlet's time value is the rate's deviation over the square root of 2 pi.
    a, dates = 0.04, np.arange(5)
    deviation = 1.02 * 0.008 * np.sqrt((1 - np.exp(-2 * a * dates)) / (2 * a)) * (1 - np.exp(-a)) / a
    floor = reserves * 1.02 ** -(dates + 1) @ deviation / np.sqrt(2 * np.pi)
    assert (
        abs(found.closed_form["value"]["guarantee"] - floor)
        < 3 * found.closed_form["standard_error"]["guarantee"]
    )

    loading = found.target["value"]["loading"]
    (tmp_path / "annuities.csv").write_text(
        (tmp_path / "annuities.csv").read_text().replace(",0.0,1.0,", f",{loading},1.0,")
    )
    assert figures(study)["best_estimate"] == pytest.approx(reserves[0] + 1e3, abs=1)
