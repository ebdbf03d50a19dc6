import numpy as np
import pandas as pd
import pytest

import alm
from tests.closings import closing
from tests.studies import load, problems

SEPARATE = {"price_of_risk": -0.1, "equity_premium": 0.04, "property_premium": 0.02}
CIR = {"model": "cir++", "parameters": {"k": 0.0312, "theta": 0.9998, "sigma": 0.0306}}
CASES = {
    "hull-white": {"historical": SEPARATE},
    "hull-white, single": {"historical": {"price_of_risk": -0.15, "assets": "single"}},
    "cir++": {
        "rates": CIR,
        "historical": {"excess_return": 0.027, "equity_premium": 0.04, "property_premium": 0.02},
    },
    "cir++, single": {"rates": CIR, "historical": {"excess_return": 0.027, "assets": "single"}},
}


def historical(folder, **changes):
    return closing(
        folder, **{"historical": SEPARATE, "scenarios": {"count": 1024, "measure": "historical"}} | changes
    )


@pytest.mark.parametrize("case", CASES)
def test_a_whole_closing_has_one_value_under_both_measures(tmp_path, case):
    study = historical(tmp_path, **CASES[case], scenarios__count=8192, correlations={"rates_equity": -0.4})
    comparison = alm.compare(study, out=tmp_path / "out")
    (row,) = comparison.measures.itertuples()
    width = 5.41 * row.difference_standard_error  # 99.9%, on 7 degrees of freedom
    assert abs(row.difference) < width < 0.04 * row.risk_neutral
    assert list(comparison.runs.validation) == ["pass", "pass"]
    paths = alm.run(study).projection
    assert paths.lapse_rate.sel(year=6).std() > 0.001
    # The control: the same paths with their weights left out.
    paid = (paths.surrenders + paths.result) * paths.deflator
    gap = (paid / paths.weight - paid).sum("year").to_numpy().reshape(-1, 8).mean(axis=0)
    assert abs(gap.mean()) > 5.41 * gap.std(ddof=1) / 8**0.5


def test_the_outlook_is_the_plain_mean_and_is_stored(tmp_path):
    results = alm.run(historical(tmp_path), out=tmp_path / "out")
    paths, stored = results.projection.sel(year=5), alm.open_results(tmp_path / "out")
    rate = results.outlook.loc["credited_rate", 5]
    assert (rate["mean"], rate["95%"]) == pytest.approx(
        (float(paths.credited_rate.mean()), float(paths.credited_rate.quantile(0.95)))
    )
    assert results.risks.shareholders_pay[5] == float((paths.result < -0.01).mean())
    assert (
        results.risks.ppb_runs_out_so_far.is_monotonic_increasing
        and results.risks.ppb_runs_out_so_far[12] > 0
    )
    assert results.risks.effective_size[5] == pytest.approx(
        float(paths.weight.sum() ** 2 / (paths.weight**2).sum())
    )
    assert results.accounting_residual < 1e-6 and not any("noisy" in warning for warning in results.warnings)
    pd.testing.assert_frame_equal(stored.outlook, results.outlook)
    pd.testing.assert_frame_equal(stored.risks, results.risks)
    assert "Historical measure" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert alm.rerun(tmp_path / "out").same


def test_a_higher_premium_raises_expectations_and_the_noise(tmp_path):
    study = historical(tmp_path)
    low, high = (alm.run(load(study, historical__equity_premium=premium)) for premium in (0.0, 0.12))
    assert high.outlook["mean"]["credited_rate", 10] > low.outlook["mean"]["credited_rate", 10]
    assert high.risks.shareholders_pay_so_far[11] <= low.risks.shareholders_pay_so_far[11]
    assert high.effective_size < low.effective_size and any(
        "too noisy" in warning for warning in high.warnings
    )


def test_the_scenarios_are_validated_written_and_read_back(tmp_path, command):
    study = historical(tmp_path)
    assert (
        command("validate", study).exit_code
        == command("scenarios", study, "--format", "netcdf").exit_code
        == 0
    )
    table = {"file": "scenarios/scenarios.nc", "measure": "historical"}
    there, here = alm.run(load(study, scenarios=table, historical=None, rates=None)), alm.run(study)
    np.testing.assert_allclose(there.risks, here.risks, rtol=1e-9)
    assert "Mean credited rate" in command("run", study).output


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"historical": None}, "needs its prices of risk"),
        ({"historical__excess_return": 0.02}, "only one"),
        ({"historical__equity_premium": None}, "historical.equity_premium"),
        ({"historical__assets": "single"}, '"separate"'),
        ({"scenarios__moment_matching": True}, "noise of their weights"),
        (
            {
                "rates": {
                    "model": "g2++",
                    "parameters": {"a": 0.5, "sigma": 0.01, "b": 0.05, "eta": 0.01, "rho": 0},
                }
            },
            "hull-white or cir++",
        ),
    ],
)
def test_what_cannot_be_is_refused(tmp_path, change, words):
    assert words in problems(historical(tmp_path), **change)[0]


@pytest.mark.parametrize("name", ["tvog", "leakage", "sensitivities", "scr", "ifrs17"])
def test_a_command_that_only_values_asks_for_the_other_measure(tmp_path, command, name):
    done = command(name, historical(tmp_path))
    assert done.exit_code == 2 and "scenarios.measure=risk-neutral" in done.output
