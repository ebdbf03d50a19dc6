import json
import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import alm
from tests.frozen import PLAIN


@pytest.fixture
def studies(example):
    """The keys of two funds together, and of each alone. The second is all cash, and soon matures."""
    shared = tomllib.loads((PLAIN / "study.toml").read_text(encoding="utf-8")) | {"scenarios": {"count": 64}}
    points = pd.read_csv(example / "model_points.csv")
    points[points.term.notna()].to_csv(example / "terms.csv", index=False)
    (example / "empty.toml").write_text("format = 1\n")
    main = {name: shared.pop(name) for name in ("bonds", "balance_sheet", "strategy")}
    main["liabilities"] = {"model_points": shared["liabilities"].pop("model_points")}
    for name in ("equity", "property"):
        main[name] = {key: shared[name].pop(key) for key in ("market_value", "book_value")}
    short = {
        "balance_sheet": {"cash": 40e6},
        "liabilities": {"model_points": "terms.csv"},
        "crediting": {"spread": 0.0},
    }

    def alone(own):
        empty = {name: shared[name] | {"market_value": 0, "book_value": 0} for name in ("equity", "property")}
        whole = shared | empty
        return whole | {name: whole.get(name, {}) | keys for name, keys in own.items()}

    return (
        example / "empty.toml",
        shared | {"funds": {"main": main, "short": short}},
        {"main": alone(main), "short": alone(short)},
    )


def test_each_fund_is_valued_as_if_alone_and_they_add_up(studies, tmp_path):
    path, together, apart = studies
    study = alm.load_study(path, together)
    whole, parts = (
        alm.run(study, out=tmp_path / "out"),
        {name: alm.run(alm.load_study(path, keys)) for name, keys in apart.items()},
    )
    for name, part in parts.items():
        for figure in ("best_estimate", "vif", "tvog", "leakage"):
            np.testing.assert_allclose(
                whole.by_fund.loc[(figure, name)], part.summary.loc[figure], rtol=1e-9, atol=1e-4
            )
    np.testing.assert_allclose(
        whole.present_values, parts["main"].present_values + parts["short"].present_values
    )
    assert whole.by_product.value.sum() == pytest.approx(whole.summary.value["best_estimate"])
    assert whole.projection.credited_rate[0, 0] == pytest.approx(0.0263, abs=1e-4)
    xr.testing.assert_allclose(
        alm.explain(study, 3, fund="short"), parts["short"].projection.sel(scenario=3), atol=1e-4
    )
    assert list(json.loads((tmp_path / "out/results.json").read_bytes())["by_fund"]["tvog"]) == [
        "main",
        "short",
    ]
    assert alm.check(study)["balance_sheet"].book_value["short: Cash"] == 40e6


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"funds.short.balance_sheet.cash": "x"}, "key funds.short.balance_sheet.cash"),
        ({"funds.short.lapses": {"partial": 3}}, "key funds.short.lapses.partial"),
        ({"lapses.partial": 3}, "key lapses.partial"),
        ({"bonds.file": "bonds.csv"}, "expected it as funds.NAME.bonds"),
        ({"funds.main.equity.volatility": 0.2}, "the funds share their scenarios"),
        ({"funds.main.curve": {}}, "no section of a fund"),
        ({"funds.short.liabilities": None}, "funds.short.liabilities.model_points: it is missing"),
    ],
)
def test_one_fault_gets_one_message(studies, change, expected):
    with pytest.raises(alm.InputError) as refusal:
        alm.load_study(studies[0], studies[1] | change)
    [problem] = refusal.value.problems
    assert expected in str(problem)


def test_the_prudent_estimator_gives_each_fund_its_own_leakage(studies):
    path, together, _ = studies
    signs = set()
    for seed in (1, 2, 3):
        keys = together | {"scenarios": {"count": 64, "seed": seed}, "valuation.horizon": 8}
        plain, prudent = (
            alm.run(alm.load_study(path, keys | {"valuation.estimator": name}))
            for name in ("plain", "prudent")
        )
        before, after = plain.by_fund["value"], prudent.by_fund["value"]
        for fund in ("main", "short"):
            right = before["best_estimate", fund] + max(before["leakage", fund], 0)
            assert after["best_estimate", fund] == pytest.approx(right, abs=0.01)
            assert prudent.by_product["value"].filter(like=f"{fund}: ").sum() == pytest.approx(
                right, abs=0.01
            )
            assert after["unallocated_leakage", fund] == pytest.approx(
                min(before["leakage", fund], 0), abs=0.01
            )
            signs.add(before["leakage", fund] > 0)
        assert prudent.summary["value"]["best_estimate"] == pytest.approx(
            after["best_estimate"].sum(), abs=0.01
        )
    assert signs == {True, False}
