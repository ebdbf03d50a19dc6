"""Every ordinary variant of the example's inputs gives the same figures."""

import datetime
import functools

import pandas as pd
import pytest

import alm
from tests.alm.tables.files import ods, text, xls, xlsx
from tests.frozen import PLAIN

FILES = {"liabilities.model_points": "model_points", "bonds.file": "bonds", "curve.file": "curve"}
FRENCH = {
    "id": "Identifiant",
    "product": "Produit",
    "age": "Âge",
    "sex": "Sexe",
    "seniority": "Ancienneté",
    "policies": "nb_contrats",
    "reserve": "PM",
    "net_guaranteed_rate": "TMG net",
    "profit_share": "Taux de PB",
    "loading": "Chargement",
    "commission": "Commissions",
    "unit_cost": "Coût unitaire",
    "last_credited_rate": "Taux servi",
    "term": "Durée résiduelle",
    "temporary_rate": "Taux temporaire",
    "temporary_years": "Durée du taux temporaire",
    "market_value": "Valeur de marché",
    "book_value": "VNC",
    "maturity": "Maturité",
    "rate": "Taux",
}
AMOUNTS = ("reserve", "nominal", "market_value", "book_value")
RATES = ("net_guaranteed_rate", "profit_share", "loading", "last_credited_rate", "coupon", "rate")


def figures(overrides):
    results = alm.run(alm.load_study(PLAIN, {"scenarios.count": 8} | overrides))
    return results.summary.to_csv() + results.by_product.to_csv()


@functools.cache
def clean_figures():
    return figures({})


def clean(name):
    return pd.read_csv(PLAIN / f"{name}.csv")


def rows(table):
    return [list(table), *table.astype(object).where(table.notna(), "").to_numpy().tolist()]


def french(table, space="\xa0", sexes=("H", "F")):
    marks = str.maketrans({",": space, ".": ","})

    def shown(name, value):
        if isinstance(value, str):
            return dict(zip("MF", sexes, strict=True)).get(value, value)
        form = "{:,.2f} €" if name in AMOUNTS else "{:.4%}" if name in RATES else "{}"
        return form.format(value).translate(marks).replace("%", f"{space}%")

    names, *body = rows(table)
    if "id" in names:
        body.append(["Total", *(table[name].sum() if name in AMOUNTS else "" for name in names[1:])])
    body = [list(map(shown, names, row)) for row in body]
    return [["Arrêté au 31/12/2025"], [], [FRENCH.get(name, name) for name in names], *body]


def dated(table, form=None):
    """The valuation date is 31 December 2025. Terms are whole years, as paper of under a year is held apart."""
    table = table.copy()
    for name, header, sign, month, day in (
        ("age", "Date de naissance", -1, 1, 13),
        ("seniority", "Date d'effet", -1, 12, 31),
        ("term", "Échéance", 1, 12, 31),
    ):
        if name in table:
            dates = [
                None if pd.isna(n) else datetime.date(2025 + sign * int(n), month, day)
                for n in table.pop(name)
            ]
            table[header] = [date.strftime(form) if date and form else date for date in dates]
    return table


VARIANTS = {
    "French Excel": lambda t: text(french(t), encoding="cp1252"),
    "UTF-8 with a mark": lambda t: text(french(t, "\u202f", ("Homme", "Femme")), encoding="utf-8-sig"),
    "UTF-16 with tabs": lambda t: text(french(t, " ", "12"), "\t", "utf-16"),
    "quoted decimal commas": lambda t: text(french(t), ","),
    "TSV": lambda t: text(rows(t.rename(columns=str.upper)), "\t"),
    "day-first dates": lambda t: text(french(dated(t, "%d/%m/%Y"))),
    "ISO dates": lambda t: text(rows(dated(t, "%Y-%m-%d")), ","),
    "xlsx": lambda t: xlsx(rows(dated(t))),
    "xlsx of text": lambda t: xlsx(french(t)),
    "xls": lambda t: xls(rows(dated(t))),
    "ods": lambda t: ods(rows(dated(t))),
    "Parquet": lambda t: dated(t).to_parquet(),
    "single-precision Parquet": lambda t: t.astype(
        {name: "float32" for name in RATES if name in t}
    ).to_parquet(),
    "DataFrame": dated,
    "DataFrame with an index": lambda t: t.convert_dtypes().set_index(t.columns[0]),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_table_of_the_example(tmp_path, variant):
    overrides = {}
    for key, name in FILES.items():
        overrides[key] = content = VARIANTS[variant](clean(name))
        if isinstance(content, bytes):
            (tmp_path / name).write_bytes(content)
            overrides[key] = str(tmp_path / name)
    assert figures(overrides) == clean_figures()


def test_a_changed_cell_would_show():
    points = clean("model_points")
    points.loc[0, "age"] += 1
    assert figures({"liabilities.model_points": points}) != clean_figures()


@pytest.mark.parametrize("key", [str, int])
def test_ppb_by_allocation_year(key):
    amounts = [2e6, 4e6, 5e6, 6e6, 6e6, 5e6, 4e6, 4e6]
    by_year = {key(2018 + i): amount for i, amount in reversed(list(enumerate(amounts)))}
    assert figures({"balance_sheet.ppb": by_year}) == clean_figures()
    with pytest.raises(alm.InputError, match="allocation year from 2018 to 2025"):
        figures({"balance_sheet.ppb": {key(2017): 1e6}})


def test_inventories_of_equity_and_cash(tmp_path):
    (tmp_path / "equity").write_text("Titre;VM;VNC\nA;100 000 000;90 000 000\nB;50 000 000;28 000 000\n")
    (tmp_path / "cash").write_text("Solde\n46 000 000 EUR\n-1 000 000 EUR\n")
    overrides = {
        "equity.file": str(tmp_path / "equity"),
        "equity.market_value": None,
        "equity.book_value": None,
    }
    assert figures(overrides | {"balance_sheet.cash": {"file": str(tmp_path / "cash")}}) == clean_figures()
