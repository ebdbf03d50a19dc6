import pytest

from alm.inputs.study_file import parse_override
from tests.studies import edit_cells, load, problems


def test_all_problems_are_listed_at_once_and_nothing_is_written(example, command):
    edit_cells(example / "model_points.csv", (3, "reserve", "abc"), (9, "loading", "0.6"), (9, "sex", "X"))
    edit_cells(example / "bonds.csv", (4, "market_value", ""))
    edit_cells(example / "curve.csv", (2, "rate", "2.076"))
    changes = ["liabilities.mortality_factr=1", "equity.volatility=17", "rates.parameters.sigma=0.75"]
    result = command("run", example, *(part for change in changes for part in ("--set", change)))
    assert result.exit_code == 2
    assert result.stdout == ""
    assert not (example / "results").exists()
    for expected in (
        "8 problems; nothing was written",
        'study.toml, key liabilities.mortality_factr: unknown key; did you mean "mortality_factor"?',
        'key equity.volatility: found "17"; expected at most 1; for 17%, write 0.17',
        'key rates.parameters.sigma: found "0.75"; expected a decimal from 0 to 0.1',
        'curve.csv, row 2, column rate: found "2.076"; expected a rate from -0.05 to 0.25',
        "bonds.csv, row 4, column market_value: found an empty cell; expected an amount",
        'model_points.csv, row 3, column reserve: found "abc"; expected an amount',
        'model_points.csv, row 9, column loading: found "0.6"; expected a rate from 0 to 0.05',
        'model_points.csv, row 9, column sex: found "X"; expected M or F',
    ):
        assert expected in result.stderr


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"valuation__date": None}, "valuation.date: it is missing"),
        ({"valuation__date": "31/12/2025"}, "expected a date such as 2025-12-31"),
        ({"valuation__horizon": 141}, "expected at most 140"),
        ({"valuation__horizon": True}, "expected a whole number"),
        ({"scenarios__count": 10**9}, "expected at most 250000"),
        (
            {"scenarios__count": 200_000, "valuation__horizon": 100},
            "at most 130,000 scenarios over 100 years",
        ),
        ({"scenarios": {"count": 5, "sampling": "antithetic"}}, "an even count"),
        ({"scenarios__sampling": "halton"}, 'expected "sobol", "antithetic" or "random"'),
        ({"scenarios__sheet": "a"}, "needs scenarios.file"),
        ({"scenario": {"count": 5}}, 'did you mean "scenarios"?'),
        ({"crediting__turnover": 0.1}, "did you mean strategy.turnover?"),
        ({"rates": None}, "expected a rate model, or else scenarios.file"),
        ({"rates__model": "hullwite"}, 'did you mean "hull-white"?'),
        ({"rates__parameters": {"a": 0.1}}, "rates.parameters.sigma: it is missing"),
        ({"equity__volatility": None}, "the generator needs it"),
        ({"equity__market_value": float("nan")}, "expected a finite number"),
        ({"equity": None}, "expected 0, or a section [equity]"),
        ({"equity": 3}, "expected a table of keys"),
        (
            {"correlations": {"rates_equity": 0.9, "rates_property": -0.9, "equity_property": 0.9}},
            "cannot hold",
        ),
        ({"balance_sheet__ppb": [1, 2]}, "a list of 8 amounts"),
        ({"balance_sheet__ppb": [0] * 7 + [-1]}, "balance_sheet.ppb[8]"),
        ({"balance_sheet__cash": -2e9}, "expected more than 0"),
        ({"strategy__allocation": {"bonds": 0.9}, "property": None}, "the fund holds equity"),
        ({"strategy__allocation__bonds": 0.9}, "add up to 1.115"),
        ({"lapses__structural": [0.02, 8]}, "lapses.structural[2]"),
        ({"lapses__structural": []}, "at least one value"),
        ({"lapses__dynamic": "acpr"}, 'expected "acpr-mid"'),
        (
            {"lapses__dynamic": {"alpha": 0, "beta": 0, "gamma": 0, "delta": 0, "min": 0, "max": 0}},
            "alpha < beta",
        ),
        ({"liabilities__mortality": "TH-TF-0002x"}, 'did you mean "TH-TF-00-02"?'),
        ({"bonds__file": "absent.csv"}, "expected a file, relative to the study"),
        ({"curve": {"file": "curve.csv"}}, "the curve ends at 20 years"),
        ({"curve__ufr": None}, "Smith-Wilson needs it"),
        ({"curve__volatility_adjustment": True}, "only picks a sheet of EIOPA's workbook"),
        ({"rates__parameters__a": -0.05}, "expected a decimal from 0 to 5"),
        ({"rates__parameters__sigma": -0.01}, "expected a decimal from 0 to 0.1"),
        ({"curve__ufr": 3.3}, "expected at most 0.15"),
        ({"curve__extrapolation": "smith_wilson"}, 'expected "none"'),
        ({"curve__last_liquid_point": 0.5}, "curve.last_liquid_point: expected at least 1"),
        ({"lapses__dynamic__max": 0.4}, "set it whole"),
        ({"liabilities__mortality": {"file": "TGH05", "sheet": "x"}}, "does not take it"),
        ({"equity__dividend_yeild": None}, "no such key to remove"),
        ({"format": 2}, "key format"),
    ],
)
def test_one_fault_gets_one_message(example, overrides, expected):
    [message] = problems(example, **overrides)
    assert expected in message


@pytest.mark.parametrize(
    ("line", "hint"),
    [("a = 0,02", "decimal mark"), ("a = 2%", "in quotes"), ('a = "C:\\Users"', "Windows path")],
)
def test_toml_that_does_not_parse(tmp_path, line, hint):
    (tmp_path / "study.toml").write_text(f"[valuation]\n{line}\n")
    [message] = problems(tmp_path)
    assert message.startswith("study.toml, row 2, column")
    assert hint in message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_by_notepad(example, encoding):
    text = "# Arrêté\n" + (example / "study.toml").read_text(encoding="utf-8")
    (example / "study.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load(example).settings.scenarios.count == 4096


@pytest.mark.parametrize(
    ("text", "value"),
    [("a.b=1", 1), ("a.b=acpr-max", "acpr-max"), ("a.b = [1, 2]", [1, 2]), ("a.b=x=y", "x=y")],
)
def test_an_override_is_toml_or_a_bare_word(text, value):
    assert parse_override(text) == ("a.b", value)


def test_an_override_moves_nothing_else(example):
    before, after = (
        load(example, **keys).settings.model_dump() for keys in ({}, {"rates__parameters__a": "5%"})
    )
    before["rates"]["parameters"]["a"] = 0.05
    assert after == before


def test_negative_capital_gets_a_warning_with_the_balance_sheet(example):
    [warning] = load(example, balance_sheet__cash=-10e6).warnings
    assert warning.startswith(
        "capital is negative: book assets 939,143,522 - reserves 900,000,000 - PPB 36,000,000"
    )


@pytest.mark.parametrize(
    ("overrides", "count"),
    [
        ({}, 2),
        ({"liabilities__mortality": None}, 2),
        ({"lapses__structural": [2, 3]}, 4),
        ({"tax__corporate": 25, "strategy__allocation": {"bonds": 0.7}}, 5),
        ({"property__rent_yeild": 0.01, "equity__volatility": None}, 4),
        ({"rates__foo": 1, "rates__parameters__sigma": 0.8}, 4),
    ],
)
def test_no_problem_hides_another(example, overrides, count):
    edit_cells(example / "model_points.csv", (3, "loading", "x"), (5, "age", "12"))
    assert len(problems(example, **overrides)) == count


@pytest.mark.parametrize(
    ("overrides", "edit", "expected"),
    [
        ({}, ("curve.csv", 21, "rate", "0.023"), "forward rate jumps"),
        ({}, ("curve.csv", 11, "rate", "0.0029"), "at 10 years"),
        ({}, ("bonds.csv", 9, "id", "BOND0001"), "comes again in row 9"),
        ({}, ("model_points.csv", 9, "id", "3"), "comes again in row 9"),
        ({}, ("model_points.csv", 9, "age", "20"), "older than its holder"),
        ({"equity__market_value": 150}, None, "check the units"),
        ({"balance_sheet__ppb": [4] * 8}, None, "tiny for this fund"),
        ({"lapses__partial": 0.5}, None, 'write "0.5%"'),
    ],
)
def test_a_likely_slip_gets_a_warning(example, overrides, edit, expected):
    if edit:
        edit_cells(example / edit[0], edit[1:])
    assert any(expected in warning for warning in load(example, **overrides).warnings)


def test_the_resolved_study_can_be_loaded_again(example):
    settings = load(example).settings.model_dump(mode="json", exclude_none=True, warnings=False)
    assert load(example, **settings).settings.model_dump() == load(example).settings.model_dump()
