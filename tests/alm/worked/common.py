"""The worked fund as a study for the engine, and the comparison of a table with the worked figures."""

import csv
from math import isclose

import pandas as pd
from python_calamine import CalamineWorkbook

import alm
from tests.row_by_row import Path
from tests.worked_fund.fund import DEATH_RATES
from tests.worked_fund.market import LONGEST_TERM

# The fund holds 13 million, so amounts agree to a hundredth of a cent, and rates to nine digits.
EUROS, SHARES = {"rel_tol": 1e-9, "abs_tol": 1e-4}, {"rel_tol": 1e-9, "abs_tol": 1e-12}


def _write(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path.name


def _scenario_rows(study):
    return [
        {"scenario": number, "year": t, "deflator": path.deflator(t)}
        | {name: path.index(name, t) for name in ("equity", "property")}
        | {f"zc_{m}": path.price(t, m) for m in range(1, LONGEST_TERM + 1)}
        for number, path in enumerate(study.scenarios, 1)
        for t in range(study.keys["valuation"]["horizon"] + 1)
    ]


def _look_through(fund, date):
    whole = {"1_Fund": fund["id"], "4_Currency": "EUR", "6_Date": date}
    whole["5_Net_assets"] = sum(line["market_value"] for line in fund["lines"])
    fields = {"12_CIC": "cic", "21_Currency": "currency", "24_Value": "market_value"}
    fields |= {"49_Group": "issuer_group", "59_Step": "step", "92_Spread_duration": "duration"}
    floating = {"32_Rate_type": "Floating", "90_Duration": 0, "39_Maturity": "2034-12-31"}
    return [
        whole
        | {field: line.get(name) for field, name in fields.items()}
        | (floating if "duration" in line else {})
        for line in fund["lines"]
    ]


def _write_inventory(keys, bonds, folder):
    """Replace the `keys` that list the assets by an inventory and a look-through file."""
    listed, units = keys["inventory"], keys["unit_linked"]
    lines = [*bonds, *listed["cash"]]
    for name, income in (("equity", "dividend_yield"), ("property", "rent_yield")):
        lines += [line | {"yield": keys[name][income]} for line in keys[name]["lines"]]
        keys[name] = {}
    columns = ("id", "cic", "market_value", "book_value", "yield", "charges")
    lines += [{name: fund[name] for name in columns} for fund in listed["funds"]]
    for number, line in enumerate(lines):
        lines[number] = {"id": f"LINE{number}"} | line
        lines[number]["credit_quality_step"] = lines[number].pop("step", None)
    funds = [*listed["funds"], listed["unit_fund"]]
    seen = [row for fund in funds for row in _look_through(fund, keys["valuation"]["date"])]
    keys["inventory"] = {
        "file": _write(folder / "inventory.csv", lines),
        "look_through": [_write(folder / "funds.csv", seen)],
    }
    units["mix"] = units.pop("holds")
    del keys["balance_sheet"]["cash"]


def written(study, folder, generated=False):
    """The study's keys, once its tables are in `folder`. With `generated`, the engine draws the scenarios in
    place of reading the worked ones."""
    keys = study.copy().keys
    curve = [{"maturity": years, "rate": rate} for years, rate in enumerate(study.basic_rates, 1)]
    deaths = [
        {"age": age, "M": rate, "F": DEATH_RATES["F"][age]} for age, rate in enumerate(DEATH_RATES["M"])
    ]
    keys["curve"]["file"] = _write(folder / "curve.csv", curve)
    if "inventory" in keys:
        _write_inventory(keys, study.bonds, folder)
    else:
        keys["bonds"] = {"file": _write(folder / "bonds.csv", study.bonds)}
    keys["liabilities"] = {
        "model_points": _write(folder / "policies.csv", study.policies),
        "mortality": _write(folder / "mortality.csv", deaths),
    }
    keys["scenarios"] = {"sampling": "antithetic", "count": len(study.scenarios)}
    if generated:
        keys["rates"] = {"model": "hull-white", "parameters": {"a": 0.04, "sigma": 0.008}}
        keys["equity"]["volatility"], keys["property"]["volatility"] = 0.17, 0.08
    else:
        keys["scenarios"]["file"] = _write(folder / "scenarios.csv", _scenario_rows(study))
    (folder / "study.toml").write_text("format = 1\n", encoding="utf-8")
    return keys


def loaded(study, folder, generated=False):
    return alm.load_study(folder, written(study, folder, generated))


def loaded_together(funds, folder, generated=False):
    """One study of ring-fenced `funds`, by name, which differ only in their policies and assets."""
    own_keys = {}
    for name, fund in funds.items():
        (folder / name).mkdir()
        keys = written(fund, folder / name, generated)
        market = {
            own: {"volatility": keys[own].pop("volatility")} if generated else {}
            for own in ("equity", "property")
        }
        for section, key in (("bonds", "file"), ("liabilities", "model_points")):
            keys[section][key] = str(folder / name / keys[section][key])
        sections = ("bonds", "balance_sheet", "products", "unit_linked", "equity", "property", "liabilities")
        own_keys[name] = {section: keys.pop(section) for section in sections}
    return alm.load_study(folder / name, keys | market | {"funds": own_keys})


def drawn_scenarios(study):
    """Those of a loaded study, as plain numbers."""
    count, terms = study.scenarios.units.size, [2 * LONGEST_TERM] * len(study.insurer.maturities)
    paths = study.scenarios.block(0, count, terms)
    return [
        Path(
            paths.deflator[:, i],
            [own[:, i].tolist() for own in paths.prices],
            paths.equity[:, i],
            paths.property[:, i],
        )
        for i in range(count)
    ]


def cells(table):
    """By row and column, from a frame or from a dict of rows. An empty cell is None."""
    rows = table.to_dict("index") if isinstance(table, pd.DataFrame) else table
    return {
        (row, column): None if pd.isna(value) or value == "" else value
        for row, values in rows.items()
        for column, value in values.items()
    }


def assert_same(found, expected, tolerance=EUROS):
    """Every cell of the one table is in the other, with the same value."""
    found, expected = cells(found), cells(expected)
    assert found.keys() == expected.keys(), found.keys() ^ expected.keys()

    def same(one, other):
        if any(value is None or isinstance(value, str) for value in (one, other)):
            return one == other
        return isclose(one, other, **tolerance)

    wrong = {cell: (found[cell], value) for cell, value in expected.items() if not same(found[cell], value)}
    assert not wrong, f"(engine, worked) by row and column: {wrong}"


def sheet(workbook, name):
    return CalamineWorkbook.from_path(workbook).get_sheet_by_name(name).to_python()


def template(workbook, name):
    """Its cells by the regulator's codes."""
    _, _, _, (_, _, *columns), *rows = sheet(workbook, name)
    return {code: dict(zip(columns, values, strict=True)) for _, code, *values in rows}
