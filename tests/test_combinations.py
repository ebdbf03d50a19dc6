"""Commands, rate models and options together. Each works, with both identities checked by the engine, or is refused
at once. `python -m tests.test_combinations` tries every command with every rate model."""

import copy
import shutil
import tempfile
from itertools import combinations, product
from pathlib import Path
from random import Random

import pytest
from typer.testing import CliRunner

import alm
from alm.cli import app
from tests.alm.studies.price.test_notes import HELD, HESTON, sheet
from tests.closings import KEYS, POINTS, closing, write_keys
from tests.clusters import running
from tests.frozen import EXAMPLE

HUMP = {"a": 0.004, "b": 0.002, "c": 0.3, "d": 0.008}
MODELS = {
    "hull-white": {"a": 0.04, "sigma": 0.008},
    "g2++": {"a": 0.5, "b": 0.04, "sigma": 0.006, "eta": 0.008, "rho": -0.5},
    "cir++": {"k": 0.03, "theta": 0.2, "sigma": 0.04},
    "cir2++": {"k1": 0.03, "theta1": 0.2, "sigma1": 0.04, "k2": 0.3, "theta2": 0.02, "sigma2": 0.05},
    **dict.fromkeys(("lmm", "lmm-cev", "lmm+"), HUMP),
}
ON_A_CLUSTER = ("run", "compare", "tvog", "leakage", "sensitivities", "scr", "ifrs17", "movement")
COMMANDS = (*ON_A_CLUSTER, "check", "explain", "validate", "scenarios", "price")
MARKETS = ("plain", "heston", "imported", "historical")
OPTIONS = ("credit", "units", "notes", "funds", "cluster")
QUICK = {
    "tvog": {"rate_shifts": [0.01], "volatility_scales": [1.25], "guarantee_shifts": [0.005]},
    "leakage": {"effect_scenarios": 16},
    "sensitivities": {"usual": ["rates_up", "equity_down", "index_volatility_up", "rate_volatility_up"]},
    "pricing": {"paths": 256},
    "validation": {"level": 0.9999},
}


def refusal(command, market, model):
    """The words of the reason, where the manual says that there is one."""
    if market == "historical" and model not in ("hull-white", "cir++"):
        return "the historical measure needs"
    if market == "historical" and command in (
        "tvog",
        "leakage",
        "sensitivities",
        "scr",
        "ifrs17",
        "movement",
    ):
        return "values on risk-neutral scenarios"
    return "scenarios.file" if market == "imported" and command in ("compare", "price") else None


def study(folder, command, market, model, options):
    keys = copy.deepcopy(KEYS | QUICK) | {"rates": {"model": model, "parameters": MODELS[model]}}
    keys["valuation"]["horizon"], keys["scenarios"]["count"] = 3, 64
    keys["ifrs17"] = {"future_tvog": "driver", "scenario": int(market != "imported")}
    units = {"unit_linked_reserve": 1e5, "unit_linked_loading": 0.008} if "units" in options else {}
    closing(folder, [point | units for point in POINTS])
    sheet(
        folder,
        HELD
        | {"maturity_date": "2029-06-30"}
        | ({"beta": 0.4, "duration": 2.0} if market == "imported" else {}),
    )
    if market == "imported":
        mix = {"unit_linked": {"mix": {"cash": 1.0}}} if units else {}
        alm.scenarios(write_keys(folder, keys | mix), out=folder / "table")
        keys["scenarios"] = {"file": "table/scenarios.nc"}
        del keys["rates"]
    if market == "heston":
        del keys["equity"]["volatility"]
        keys["equity"] |= {"model": "heston", "parameters": HESTON["equity__parameters"]}
    if market == "historical":
        keys["scenarios"]["measure"] = "historical"
        keys["historical"] = {"price_of_risk": -0.01, "equity_premium": 0.02, "property_premium": 0.01}
    if command == "compare" and market in ("plain", "imported"):
        (folder / "quotes.csv").write_text("expiry,tenor,normal_vol\n1,2,0.007\n2,1,0.007\n2,2,0.0068\n")
        keys["compare"] = {"swaptions": "quotes.csv", "models": [model]}
    if "credit" in options:
        shutil.copy(EXAMPLE / "transitions.csv", folder)
        premium = {"alpha": 0.2, "mu": 2.0, "sigma": 0.6, "pi0": 2.0}
        keys["credit"] = {"matrix": "transitions.csv", "recovery": 0.4, "parameters": premium}
    if "notes" in options:
        keys["notes"] = {"file": "notes.toml"}
    if units:
        keys["unit_linked"] = {"mix": {"N" if "notes" in options else "bonds": 0.4, "equity": 0.6}}
    if "funds" in options:
        own = {
            name: keys.pop(name)
            for name in ("bonds", "notes", "unit_linked", "balance_sheet", "liabilities")
            if name in keys
        }
        for name in ("equity", "property"):
            own[name] = {key: keys[name].pop(key) for key in ("market_value", "book_value")}
        keys["funds"] = {"a": own, "b": own | {"crediting": {"spread": 0.01}}}
    return write_keys(folder, keys)


def attempt(folder, address, command, market, model, options):
    path = study(folder, command, market, model, options)
    arguments = {
        "explain": [path, "--scenario", 2],
        "movement": [path, path],
        "price": [path / "notes.toml", "--study", path],
    }.get(command, [path]) + ["--cluster", address] * ("cluster" in options and command in ON_A_CLUSTER)
    done = CliRunner().invoke(app, [command, *map(str, arguments)], catch_exceptions=False)
    reason = refusal(command, market, model)
    assert done.exit_code == (2 if reason else 0), done.output
    assert (reason or "") in " ".join(done.output.split()) and "identity failed" not in done.output


def _pairs(case):
    command, market, model, options = case
    if refusal(command, market, model):
        return {(command, market)}
    found = set(combinations([command, market, model, *((name, name in options) for name in OPTIONS)], 2))
    return found - {(command, model)}


def pairwise():
    """Every two choices meet in a case that runs, except a command and a rate model."""
    sets = [own for size in range(len(OPTIONS) + 1) for own in combinations(OPTIONS, size)]
    cases = {case: _pairs(case) for case in product(COMMANDS, MARKETS, MODELS, sets)}
    cases = {
        case: pairs for case, pairs in cases.items() if "measure needs" not in (refusal(*case[:3]) or "")
    }
    left = set().union(*cases.values())
    for command, market in product(COMMANDS, MARKETS):
        best = max(
            (case for case in cases if case[:2] == (command, market)),
            key=lambda case: len(cases[case] & left),
        )
        left -= cases[best]
        yield best
    while left:
        best = max(cases, key=lambda case: len(cases[case] & left))
        left -= cases[best]
        yield best


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with running(tmp_path_factory.mktemp("cluster"), 1) as (found, _):
        yield found


@pytest.mark.parametrize("case", list(pairwise()), ids=lambda case: " ".join([*case[:3], *case[3]]))
def test_a_combination_works_or_is_refused_with_its_reason(tmp_path, address, case):
    attempt(tmp_path, address, *case)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, running(Path(scratch), 1) as (scheduler, _):
        for number, (name, rates) in enumerate(product(COMMANDS, MODELS)):
            random = Random(number)
            market = random.choice([own for own in MARKETS if not refusal(name, own, rates)])
            chosen = (name, market, rates, [own for own in OPTIONS if random.random() < 0.7])
            print(*chosen, flush=True)
            attempt(Path(scratch) / str(number), scheduler, *chosen)
