"""The reference projection reproduces the worked cases."""

import tomllib
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from tests import row_by_row

CASES = Path(__file__).parent / "cases"

pytestmark = pytest.mark.parametrize("case", ["ordinary", "run-off"])
every_scenario = pytest.mark.parametrize("number", range(13))


@cache
def table(case, name):
    return pd.read_csv(CASES / case / f"{name}.csv")


def rows(frame):
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def of_scenario(case, name, number):
    frame = table(case, name)
    return frame[frame.scenario == number].drop(columns="scenario")


def scenario(case, number):
    if number == 0:
        curve = table(case, "curve")
        return row_by_row.CertaintyEquivalent([1.0, *(1 + curve.rate) ** -curve.maturity])
    path = of_scenario(case, "scenarios", number)
    prices = path.filter(like="zc_").to_numpy().tolist()
    return row_by_row.Path(list(path.deflator), prices, list(path.equity), list(path.property))


@cache
def projected(case, number):
    study = tomllib.loads((CASES / case / "study.toml").read_text(encoding="utf-8"))
    mortality = table(case, "mortality").set_index("age").to_dict()
    return row_by_row.project(
        study,
        rows(table(case, "model_points")),
        rows(table(case, "bonds")),
        lambda point, age: mortality[point["sex"]].get(age),
        scenario(case, number),
    )


@every_scenario
def test_present_values(case, number):
    result = projected(case, number)
    [expected] = rows(of_scenario(case, "expected_present_values", number))
    found = {name: result[name] for name in expected}
    assert found == pytest.approx(expected, rel=0, abs=1e-9 * expected["market_value"])


@every_scenario
def test_yearly_figures(case, number):
    result = projected(case, number)
    expected_years = rows(of_scenario(case, "expected_years", number))
    for found, expected in zip(result["years"], expected_years, strict=True):
        for name, value in expected.items():
            unit = 1 if name in ("year", "theta", "average") else result["market_value"]
            assert found[name] == pytest.approx(value, rel=0, abs=1e-9 * unit), (expected["year"], name)


def test_nothing_leaks_in_the_certainty_equivalent_scenario(case):
    result = projected(case, 0)
    total = result["best_estimate"] + result["vif"] + result["own_funds"]
    assert total == pytest.approx(result["market_value"], rel=1e-12)


def test_rows_and_pooled_flows_make_up_the_best_estimate(case):
    result = projected(case, 1)
    pooled = ("excess_profit_sharing", "investment_fees", "final_ppb", "final_gains")
    total = sum(result["by_point"]) + sum(result["by_flow"][name] for name in pooled)
    assert total == pytest.approx(result["best_estimate"], rel=1e-12)
