"""Tables written in random dialects are read back as they were."""

import csv
import datetime
import random
from decimal import Decimal

import pytest

from tests.alm.tables.files import ods, read, refusal, text, xls, xlsx

NAMES = ["Épargne", "a;b", "x, y", 'dit "Sûr"', "Cœur d’or", "deux\nlignes", "Total 2030", "007", "NA", "2.1"]
HEADERS = {
    "name": ["name", "Libellé", "LIBELLE"],
    "amount": ["amount", " Montant ", "Montant (€)", "MONTANT_EUR"],
    "rate": ["Rate", "taux\xa0"],
    "date": ["DATE", "Échéance", "echeance"],
}


def invent(draw):
    """The first row settles the decimal mark and the order of dates."""
    count = draw.choice([1, 2, 5, 30, 2500 if draw.random() < 0.1 else 8])
    cents = [123456, *(draw.randint(-(10**9), 10**11) // 10 ** draw.randint(0, 7) for _ in range(count))]
    days = [0, *(draw.randint(-25000, 9000) for _ in range(count))]
    return {
        "name": ["A", *draw.choices(NAMES, k=count)],
        "amount": [Decimal(n) / 100 for n in cents],
        "rate": [Decimal("0.0125"), *(Decimal(draw.randint(-900, 9000)) / 10**5 for _ in range(count))],
        "date": [datetime.date(2030, 1, 25) + datetime.timedelta(days=n) for n in days],
    }


def spellings(draw, encoding):
    mark = draw.choice(".,")
    spaces = [" ", "\xa0", *["\u202f"] * (encoding != "cp1252")]
    marks = str.maketrans({".": mark, ",": draw.choice(["", "'", ".,".replace(mark, ""), *spaces])})
    euro, space = draw.choice(["{}", "{} €", "{}\xa0€", "€{}", "{} EUR"]), draw.choice(["", *spaces])
    brackets, percent = draw.random() < 0.2, draw.random() < 0.5
    day = draw.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d/%m/%Y 00:00:00", None])

    def amount(value):
        shown = euro.format(f"{abs(value):,}".translate(marks))
        return shown if value >= 0 else f"({shown})" if brackets else f"-{shown}"

    return {
        "name": str,
        "amount": amount,
        "rate": lambda r: (f"{(r * 100).normalize():f}{space}%" if percent else f"{r:f}").translate(marks),
        "date": lambda d: d.strftime(day) if day else str((d - datetime.date(1899, 12, 30)).days),
    }


def written(draw, table):
    encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    spell, workbook = spellings(draw, encoding), draw.choice([None] * 6 + [xlsx, xls, ods])
    if workbook:
        stored = {"amount": float, "rate": float, "date": lambda date: date}
        spell |= {name: how for name, how in stored.items() if draw.random() < 0.7}
    order = draw.sample([*table, *[None] * draw.randint(0, 2)], k=4)
    order += [name for name in table if name not in order]
    rows = [
        [spell[name](table[name][i]) if name else "" for name in order] for i in range(len(table["name"]))
    ]
    if draw.random() < 0.3:
        rows.insert(draw.randrange(len(rows)), [])
    if draw.random() < 0.5:
        total = {
            "name": draw.choice(["Total", "TOTAL GÉNÉRAL", ""]),
            "amount": spell["amount"](sum(table["amount"])),
        }
        rows.append([total.get(name, "") for name in order])
    titles = draw.choice(
        [[], [["Inventaire au 31/12/2025"], []], [[], ["Société; fonds, euro", 2025], ["Date"]]]
    )
    notes = draw.choice([[], [[], ["Source : back-office"]]])
    rows = [*titles, [draw.choice(HEADERS[name]) if name else "" for name in order], *rows, *notes]
    if workbook:
        return workbook(rows)
    if draw.random() < 0.5:
        rows = [[*row, *[""] * (len(order) - len(row))] for row in rows]
    quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    return text(rows, draw.choice(",;\t|"), encoding, draw.choice(["\n", "\r\n"]), quoting)


@pytest.mark.parametrize("seed", range(250))
def test_a_table_is_read_back(file, seed):
    draw = random.Random(seed)
    table = invent(draw)
    found = read(file, written(draw, table))
    assert found["amount"] == list(map(float, table["amount"]))
    assert found["rate"] == list(map(float, table["rate"]))
    assert found["date"] == table["date"]
    assert found["name"] == [name.replace("\n", " ") for name in table["name"]]


def test_a_long_file_is_read_like_a_short_one(file):
    rows = [[f"É{i % 7}", f"{i:_}_000,50 €".replace("_", "\xa0"), "2,5 %"] for i in range(1, 25_001)]
    total = ["Total", str(25_000 * 25_001 // 2 * 1000 + 12_500)]
    found = read(file, text([["Titre"], ["Libellé", "Montant", "Taux"], *rows, total], encoding="cp1252"))
    assert found["amount"] == [i * 1000 + 0.5 for i in range(1, 25_001)]
    assert found["name"] == [row[0] for row in rows]
    assert set(found["rate"]) == {0.025}


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0,125", 0.125),
        ("0,005", 0.005),
        ("0,00", 0),
        ("- €", 0),
        ("(1 000,05)", -1000.05),
        ("−10.023,5 EUR", -10023.5),
        ("20-", -20),
        ("1,5E+03", 1500),
        ("0 123", None),
        ("1.5", None),
        ("1O0", None),
        ("", None),
    ],
)
@pytest.mark.parametrize("others", [3, 3000])
def test_one_cell_among_many_different_amounts(file, cell, value, others):
    content = text([["name", "amount"], ["X", cell], *(["A", f"{i},5"] for i in range(others))])
    if value is None:
        assert refusal(file, content).startswith("table, row 2, column amount: found")
    else:
        assert read(file, content)["amount"] == [value, *(i + 0.5 for i in range(others))]
