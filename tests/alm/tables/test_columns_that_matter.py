"""Unused columns, what headers state, and amounts per unit. All figures are invented."""

import pandas as pd
import pytest

import alm
from alm.errors import InputError

STUDY = """
valuation = { date = 2025-12-31, horizon = 10 }
curve = { file = "curve.csv", extrapolation = "flat-forward" }
scenarios = { count = 16 }
rates = { model = "hull-white", parameters = { a = 0.05, sigma = 0.007 } }
balance_sheet = { cash = 1000 }
lapses = { structural = 0.04 }
[liabilities]
model_points = "liabilities.csv"
mortality = "TH-TF-00-02"
constants = { net_guaranteed_rate = 0, profit_share = 0.9, commission = 0.002, unit_cost = 20 }
LIABILITIES
[bonds]
file = "bonds.csv"
BONDS
[equity]
file = "equity.csv"
volatility = 0.2
EQUITY
"""
TABLES = {
    "liabilities": {
        "age": [50, 60],
        "sex": ["M", "F"],
        "seniority": [5, 9],
        "policies": [10, 30],
        "reserve": [400_000, 600_000],
        "loading": [0.006, 0.008],
        "last_credited_rate": [0.02, 0.025],
    },
    "bonds": {
        "nominal": [400_000, 500_000],
        "coupon": [0.02, 0.03],
        "term": [4, 8],
        "market_value": [396_000, 510_000],
        "book_value": [400_000, 505_000],
    },
    "equity": {"market_value": [60_000, 90_000], "book_value": [50_000, 80_000]},
}


@pytest.fixture
def load(tmp_path):
    def load(table="bonds", add=None, drop=(), keys="", first="", last=""):
        text = STUDY
        for name, columns in TABLES.items():
            own = name == table
            frame = pd.DataFrame(columns | (add or {}) if own else columns)
            header, *rows = frame.drop(columns=list(drop) if own else []).to_csv(index=False).splitlines()
            lines = [header, first, *rows, last] if own else [header, *rows]
            (tmp_path / f"{name}.csv").write_text("\n".join(filter(None, lines)) + "\n", encoding="utf-8")
            text = text.replace(name.upper(), keys if own else "")
        (tmp_path / "curve.csv").write_text("maturity,rate\n1,0.02\n30,0.025\n")
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return alm.load_study(tmp_path)

    return load


def warnings(study):
    return [text for text in study.warnings if text.startswith(tuple(f"{name}.csv" for name in TABLES))]


def totals(study, table):
    [report] = [report for report in study.tables if report.key == table]
    return {column.name: column.total for column in report.columns}


def refusal(load, *args, **kwargs):
    with pytest.raises(InputError) as caught:
        load(*args, **kwargs)
    return str(caught.value)


@pytest.mark.parametrize(
    ("table", "header", "cells", "field"),
    [
        ("liabilities", "DT_ECH", ["30/06/2026", "31/12/2026"], "maturity_date"),
        ("liabilities", "Z17", ["2031-06-30", ""], "maturity_date"),
        ("liabilities", "RemainingTerm", [4, 7], "term"),
        ("liabilities", "MT_PM_UC", [1000, 0], "unit_linked_reserve"),
        ("liabilities", "Prime annuelle 2025", [1000, 0], "premium"),
        ("bonds", "Accrued Int.", [120.5, 0], "accrued_interest"),
        ("bonds", "ICNE au 31/12/2024", [120.5, 0], "accrued_interest"),
        ("bonds", "Composite", ["AA-", "Baa2"], "rating"),
        ("bonds", "Catégorie", ["Souverain", "Corporate"], "issuer"),
        ("bonds", "Nom de l'émetteur", ["République française", "Alpha SA"], "issuer"),
        ("bonds", "Cpn typ", ["FIXED", "FLOATING"], "kind"),
        ("bonds", "Périodicité", ["Annuel", "Semestriel"], "multiply.coupon"),
        ("bonds", "CPN_FREQ", [1, 4], "multiply.coupon"),
        ("equity", "mt_pdd", [0, 500], "impairment"),
    ],
)
def test_an_unused_column_that_matters_warns_until_it_is_set_aside(load, table, header, cells, field):
    [warning] = warnings(load(table, {header: cells}))
    assert f'{field} = "{header}"' in warning
    assert not warnings(load(table, {header: cells}, keys=f'unused = ["{header}"]'))


@pytest.mark.parametrize(
    ("table", "header", "cells"),
    [
        ("liabilities", "Date d'extraction", ["15/01/2026", "15/01/2026"]),
        ("liabilities", "Date de fin", ["31/12/9999", "31/12/9999"]),
        ("liabilities", "Code postal", [75011, 69003]),
        ("liabilities", "Collège", ["CAD", "NCA"]),
        ("liabilities", "PM au 31/12/2024", [390_000, 580_000]),
        ("bonds", "Portefeuille", ["A", "B"]),
        ("bonds", "Fréquence", [1, 1]),
        ("bonds", "Spread", [0.004, 0.01]),
        ("bonds", "cc", [0, 0]),
        ("bonds", "Devise", ["EUR", "eur"]),
        ("bonds", "VM (USD)", [430_000, 560_000]),
    ],
)
def test_an_unused_column_that_does_not_matter_is_silent(load, table, header, cells):
    assert not warnings(load(table, {header: cells}))


@pytest.mark.parametrize(
    ("table", "header", "cells"),
    [
        ("bonds", "Ccy", ["EUR", "GBP"]),
        ("bonds", "C0260", ["EUR", "CAD"]),
        ("equity", "Monnaie", ["", "Dollar US"]),
        ("liabilities", "CD_DEV", [978, 756]),
    ],
)
def test_a_line_in_another_currency_is_refused(load, table, header, cells):
    message = refusal(load, table, {header: cells})
    assert f"row 3, column {header}" in message and f"{table}.already_in_euros" in message
    assert not warnings(load(table, {header: cells}, keys="already_in_euros = true"))


@pytest.mark.parametrize("header", ["VM (USD)", "VM en CHF", "VM ($)", "vm_gbp"])
def test_a_header_in_another_currency_is_refused(load, header):
    assert "already_in_euros" in refusal(load, "equity", {header: [1, 2]}, ["market_value"])


def test_amounts_headed_as_euros_are_read_beside_a_currency(load):
    columns = {"VM (EUR)": [7, 8], "VNC (EUR)": [7, 8], "Devise": ["EUR", "USD"]}
    [warning] = warnings(load("equity", columns, TABLES["equity"]))
    assert "row 3 is in USD" in warning


@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("PM au 31/12/2025", 1),
        ("PM_20251231", 1),
        ("Encours à fin décembre 2025", 1),
        ("PM 2025", 1),
        ("PM (k€) au 31/12/25", 1000),
        ("PM au 31 déc. 2025 (en k€)", 1000),
        ("Reserve (EUR 000)", 1000),
    ],
)
def test_a_header_with_a_date_or_a_unit_is_read(load, header, scale):
    columns = {"PM au 31/12/2024": [1, 2], header: [400_000 // scale, 600_000 // scale]}
    study = load("liabilities", columns, ["reserve"])
    assert totals(study, "liabilities")["reserve"] == 1_000_000 and not warnings(study)


def test_a_dated_optional_column_is_read(load):
    assert totals(load("bonds", {"ICNE au 31/12/2025": [100, 250]}), "bonds")["accrued_interest"] == 350


@pytest.mark.parametrize(("header", "field"), [("PM 30/09/2025", "reserve"), ("Âge au 31/12/2024", "age")])
def test_another_date_warns(load, header, field):
    [warning] = warnings(load("liabilities", {header: TABLES["liabilities"][field]}, [field]))
    assert "not the valuation date, 2025-12-31" in warning


@pytest.mark.parametrize("header", ["PM (Md€)", "PM_KEUR_FIN", "PM en centimes"])
def test_a_unit_that_is_not_applied_is_refused(load, header):
    keys = f'columns = {{ reserve = "{header}" }}'
    assert "liabilities.units.reserve" in refusal(load, "liabilities", {header: [4, 6]}, ["reserve"], keys)


@pytest.mark.parametrize(
    "units", ["ans,,ans,nb,k€,%,%", ",M/F,,,(en milliers d'euros),(%),(%)", ",,,,kEUR,pct,%"]
)
def test_a_units_row_is_read(load, units):
    columns = {"reserve": [400, 600], "loading": [0.6, 0.8], "last_credited_rate": [2.0, 2.5]}
    points = load("liabilities", columns, first=units).fund_inputs[""].policies.points
    assert list(points.reserve) == [400_000, 600_000] and list(points.loading) == [0.006, 0.008]


@pytest.mark.parametrize(
    ("units", "cause"),
    [("USD,€", "in USD"), ("k€,lakh", "units row"), ("Md€,€", "Md€"), ("%,€", "units row")],
)
def test_a_units_row_is_refused_if_it_cannot_be_obeyed(load, units, cause):
    assert cause in refusal(load, "equity", first=units)


@pytest.mark.parametrize("last", ["", "Total,,,40,60000,,", "Total,,,40,1000000,,"])
def test_reserves_per_policy(load, last):
    keys = 'multiply = { reserve = "policies" }'
    study = load("liabilities", {"reserve": [40_000, 20_000]}, keys=keys, last=last)
    assert study.insurer.reserves == 1_000_000 and study.funds[""].policies == 40


@pytest.mark.parametrize("last", ["", "150000,130000,,Total", "1500,1300,200,Total"])
def test_holdings_per_unit(load, last):
    columns = {"market_value": [600, 900], "book_value": [500, 800], "Qté": [100, 100], "Nom": ["a", "b"]}
    study = load("equity", columns, keys='multiply = { market_value = "qte", book_value = "Qté" }', last=last)
    assert totals(study, "equity")["market_value"] == 150_000 and not warnings(study)


def test_a_nominal_per_bond_warns_until_it_is_multiplied(load):
    columns = {"nominal": [100, 1000], "Quantity": [4000, 500]}
    assert "bonds.multiply.nominal" in warnings(load("bonds", columns))[0]
    study = load("bonds", columns, keys='multiply = { nominal = "Quantity" }')
    assert totals(study, "bonds")["nominal"] == 900_000 and not warnings(study)


@pytest.mark.parametrize("header", ["AV_PP", "PM par contrat", "Encours moyen"])
def test_a_header_per_policy_warns(load, header):
    given = ("liabilities", {header: [400_000, 600_000]}, ["reserve"])
    keys = f'columns = {{ reserve = "{header}" }}'
    assert "liabilities.multiply.reserve" in warnings(load(*given, keys))[0]
    assert not warnings(load(*given, keys + "\nmultiply = { reserve = 1 }"))


@pytest.mark.parametrize(
    "pair",
    ['reserve = "nb"', 'reserve = "age"', 'age = "policies"', 'premium = "policies"', 'pm = "policies"'],
)
def test_a_wrong_multiplication_is_refused(load, pair):
    assert "liabilities.multiply." in refusal(load, "liabilities", keys=f"multiply = {{ {pair} }}")


@pytest.mark.parametrize(
    ("header", "cell"), [("Marge", 0.008), ("Margin (bp)", 80), ("quoted margin", "0.8%")]
)
def test_a_floating_line_takes_its_margin(load, header, cell):
    study = load("bonds", {"kind": ["fixed", "floating"], header: ["", cell]})
    assert list(study.fund_inputs[""].assets.bonds.amounts[1]) == [0.02, 0.008] and not warnings(study)


@pytest.mark.parametrize(("header", "cell"), [("Spread Euribor", 0.008), ("Marge", 80)])
def test_a_margin_that_is_not_read_warns(load, header, cell):
    [warning] = warnings(load("bonds", {"kind": ["fixed", "floating"], header: ["", cell]}))
    assert "taken as its margin" in warning


@pytest.mark.parametrize("step", ["9", "CQS 9", "9.0"])
def test_step_9_is_unrated(load, step):
    study = load("bonds", {"issuer": ["corporate"] * 2, "rating": [step, "3"]})
    assert list(study.fund_inputs[""].assets.bonds.credit_quality()[1]) == ["NR", "BBB"]


@pytest.mark.parametrize("cell", ["9999-12-31", "31/12/2999", "PERP", ""])
def test_the_refusal_of_a_perpetual_gives_a_way_out_that_works(load, cell):
    given = ("bonds", {"maturity_date": ["2029-12-31", cell]}, ["term"])
    keys = refusal(load, *given).split("or set bonds.")[1].splitlines()[0]
    assert list(load(*given, keys).fund_inputs[""].assets.bonds.amounts[2]) == [4, 30]


@pytest.mark.parametrize(
    "cells", [["EUR", "US"], ["EUR", "USD - 840"], ["978", "752"], ["Euro", "Couronne suédoise"]]
)
def test_beside_euros_any_other_currency_is_refused(load, cells):
    assert "row 3, column Devise" in refusal(load, add={"Devise": cells})


@pytest.mark.parametrize(
    ("add", "keys"),
    [
        ({"Devise de l'émetteur": ["EUR", "USD"]}, ""),
        ({"Devise": ["EUR", "EUR"], "Devise du sous-jacent": ["EUR", "USD"]}, ""),
        ({"Place": ["EUR", "MAD"]}, 'unused = ["Place"]'),
    ],
)
def test_a_currency_that_is_not_the_amounts_is_let_be(load, add, keys):
    study = load(add=add, keys=keys)
    assert totals(study, "bonds")["market_value"] == 906_000 and not warnings(study)


@pytest.mark.parametrize(
    ("title", "said"),
    [
        ("Inventaire au 31/12/2024", "valuation date is 2025-12-31"),
        ("Inventaire au 31/12/2025", None),
        ("Extrait le 15/01/2026", None),
        ("Montants en EUR (lignes en USD converties)", None),
    ],
)
def test_a_title_s_date_is_checked(load, tmp_path, title, said):
    load()
    path = tmp_path / "bonds.csv"
    path.write_text(f"{title}\n{path.read_text(encoding='utf-8')}", encoding="utf-8")
    found = warnings(alm.load_study(tmp_path))
    assert [said in text for text in found] == [True] if said else not found


@pytest.mark.parametrize(
    ("table", "changes", "said"),
    [
        ("bonds", {"add": {"Date d'arrêté": ["31/12/2024"] * 2}}, "bonds.where"),
        ("equity", {"add": {"Date": ["31/12/2024", "31/12/2025"]}}, "equity.where"),
        ("equity", {"add": {"Date": ["30/06/2019", "15/03/2021"]}}, None),
        ("equity", {"add": {"Provision pour dépréciation": [0, 900]}}, "if it is impairment"),
        ("liabilities", {"add": {"DT_TERME": ["31/12/9999", "15/01/2035"]}}, "if it is maturity_date"),
        ("liabilities", {"add": {"Date fin de mois": ["31/01/2026"] * 2}}, None),
        (
            "bonds",
            {
                "add": {"coupon semestriel": [0.01] * 2},
                "drop": ["coupon"],
                "keys": "columns.coupon = 'coupon semestriel'",
            },
            "a whole year",
        ),
        ("bonds", {"first": "-,-,-,-,-"}, None),
    ],
)
def test_dates_periods_and_impairments_that_would_be_ignored(load, table, changes, said):
    found = warnings(load(table, **changes))
    assert [said in text for text in found] == [True] if said else not found
