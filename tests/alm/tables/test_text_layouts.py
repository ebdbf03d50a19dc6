"""Quotes, closing notes, columns aligned with spaces, and merged cells in ods files."""

import numpy as np
import pytest

from alm.inputs.mortality.sources import read_mortality
from alm.schema.mortality import MortalitySource
from alm.tables.reading import Reading
from tests.alm.tables.files import edited, ods, read, refusal, text


@pytest.mark.parametrize("name", ['Vie; "Plus"', 'a; "b"; "c"', '"; "', "ends; "])
def test_a_quoted_cell_is_read_as_it_is(tmp_path, name):
    content = text([["name", "amount"], [name, 1]]) + b'other; "2"\r\n'
    found = read(tmp_path / "t.csv", content)
    assert (found["name"], found["amount"]) == ([name.strip(), "other"], [1, 2])


@pytest.mark.parametrize(
    "note",
    [
        "Not audited.\nFrom brokers, dealers, models, or the custodian.",
        "From brokers, dealers, models, or the custodian, in 2025",
        "Sources : courtiers; dépositaire; modèles\r\n\r\nTaux de 1,5 % en moyenne",
    ],
)
@pytest.mark.parametrize("separator", ",;")
def test_a_closing_note_in_quotes_is_skipped(tmp_path, note, separator):
    rows = [["name", "amount", "rate"], ["A", 1, 0.01], ["B", 2, 0.02], ["", "", ""], [note, "", ""]]
    found = read(tmp_path / "t.csv", text(rows, separator))
    assert (found["amount"], found["warnings"]) == ([1, 2], [])


@pytest.mark.parametrize(
    "rows", ['"Vie Plus,2,0.02\nC,3,0.03\n', '"Vie Plus,2,0.02\nC,3,0.03"\n', '"Vie Plus,2\nC,3\n']
)
def test_rows_that_a_quote_swallows_are_no_note(tmp_path, rows):
    assert "quote" in refusal(tmp_path / "t.csv", "name,amount,rate\nA,1,0.01\n\n" + rows)


@pytest.mark.parametrize(
    "content",
    [
        "name amount rate\nA 1200 0.01\nB 3 0.02\n",
        "Invented, for a test\n\n  name   amount   rate\n  ----   ------   ----\n"
        "  A   1200   0.01\n  B   3   0.02\n\nSource: invented, in 2025\n",
        "Libellé long   Montant   Taux\r\nVie Plus   1 200,00   0,01\r\nB     3,00   0,02\r\n",
    ],
)
def test_columns_aligned_with_spaces(tmp_path, content):
    found = read(tmp_path / "t.txt", content)
    assert (found["amount"], found["rate"]) == ([1200, 3], [0.01, 0.02])


def test_an_empty_cell_among_spaces_is_refused(tmp_path):
    content = "name  amount  rate\nA  1  0.01\nB     0.02\nC  3  0.03\n"
    assert "row 3" in (said := refusal(tmp_path / "t.txt", content))
    assert "aligned with spaces" in said


def test_the_layout_of_the_human_mortality_database(tmp_path):
    lines = [
        "Invented, Life tables (period 1x1), Total\tLast modified: 01 Jan 2025;  Methods Protocol: v6",
        "",
    ]
    lines.append("  Year          Age         mx       qx    ax      lx      dx      Lx       Tx     ex")
    rates = np.append(np.round(0.0001 * 1.08 ** np.arange(110), 5), 1)
    for year in (2019, 2020):
        for age, rate in enumerate(rates):
            shown = f"{age}+" if age == 110 else age
            lines.append(
                f"  {year} {shown:>12} 0.50000  {rate:.5f}  0.50  100000 {age:7} 99000  8000000  80.00"
            )
    (tmp_path / "life.txt").write_text("\n".join(lines))
    (tmp_path / "life.csv").write_text("age,qx\n" + "".join(f"{age},{q}\n" for age, q in enumerate(rates)))
    reading = Reading(tmp_path / "study.toml")
    aligned, clean = (
        read_mortality(MortalitySource(**keys), "m", reading)[None][0]
        for keys in ({"file": "life.txt", "where": {"Year": 2020}}, {"file": "life.csv"})
    )
    np.testing.assert_array_equal(aligned.rates, clean.rates)


def merged(rows, cell, way):
    def change(xml):
        opening = f'office:value="{cell}"' if cell != "A" else 'office:value-type="string"><text:p>A'
        spanned = f'table:number-{way}-spanned="2" {opening}'
        xml = xml.replace(opening.encode(), spanned.encode())
        return xml.replace(b"<table:table-cell/>", b"<table:covered-table-cell/>")

    return edited(ods(rows), "content.xml", change)


def test_merged_cells_in_an_ods_file(tmp_path):
    path, header = tmp_path / "t.ods", ["name", "amount", "rate"]
    assert read(path, merged([header, ["A", 1, 0.01], ["", 2, 0.02]], "A", "rows"))["name"] == ["A", "A"]
    down = refusal(path, merged([header, ["A", 7, 0.01], ["B", "", 0.02]], 7, "rows"))
    assert 'row 3, column amount: found "#merged cell"' in down
    across = refusal(path, merged([header, ["A", 7, ""], ["B", 2, 0.02]], 7, "columns"))
    assert 'row 2, column rate: found "#merged cell"' in across
