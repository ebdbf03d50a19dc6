import datetime
import re
import shutil
import subprocess
import tomllib
import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from typer.testing import CliRunner

import alm
from alm.cli import app
from alm.example import EXAMPLE, PLAIN, copy_example
from alm.inputs.study_file import find_study
from alm.inputs.study_sheet import read_study_sheet
from alm.reporting.study_workbook import choices_of, help_of, rows_of, study_workbook
from alm.tables.workbooks import Workbook

STORED = Path(__file__).parent / "stored" / "workbook-1"
SMALL = {"scenarios.count": 16, "valuation.horizon": 5}


def example_keys(folder, language="en"):
    keys = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))
    keys["report"]["language"] = language
    for debt in keys["scr"].get("own_funds", {}).get("subordinated_debt", ()):
        debt["tier"] = str(debt["tier"])  # the schema takes either, and keeps the text
    return keys


def keys_in(path):
    return read_study_sheet(path.read_bytes(), path.name).data


def write_rows(path, rows, layout=1):
    """Write keys from cell A2 down. A tuple is a formula with its result, or a number with its format."""
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        sheet = book.add_worksheet("Étude")
        for row, cells in enumerate(
            [["Clé", "Valeur"], *rows, *[["workbook_format", layout]] * bool(layout)]
        ):
            for column, cell in enumerate(cells):
                if not isinstance(cell, tuple):
                    sheet.write(row, column, cell)
                elif isinstance(cell[0], str):
                    sheet.write_formula(row, column, cell[0], None, cell[1])
                else:
                    sheet.write_number(row, column, cell[0], book.add_format({"num_format": cell[1]}))
    return path


def refusal(function, *arguments):
    with pytest.raises(alm.InputError) as raised:
        function(*arguments)
    return str(raised.value)


def row_of(path, key):
    rows = Workbook(path.read_bytes(), "").rows("Study")
    return next(number for number, cells in enumerate(rows, 1) if cells[2] == key)


def plain_with(folder, **changes):
    path, keys = copy_example(folder, plain=True, excel=True), example_keys(PLAIN)
    for section, values in changes.items():
        keys[section] = keys.get(section, {}) | values
    path.write_bytes(study_workbook(keys, "Invented"))
    return path


@pytest.mark.parametrize(("source", "language"), [(EXAMPLE, "fr"), (PLAIN, "en")])
def test_init_writes_the_keys_of_the_example_with_their_help(tmp_path, source, language):
    flags = ["--excel", "--language", language, *["--plain"] * (source == PLAIN)]
    assert CliRunner().invoke(app, ["init", str(tmp_path), *flags]).exit_code == 0
    assert not (tmp_path / "study.toml").exists()
    keys, read = example_keys(source, language), keys_in(tmp_path / "study.xlsx")
    assert read == keys
    assert list(read.get("funds", ())) == list(keys.get("funds", ()))
    assert [row.path for row in rows_of(keys) if not help_of(row.path, language)] == []
    xml = zipfile.ZipFile(tmp_path / "study.xlsx").read("xl/worksheets/sheet1.xml").decode()
    assert '"sobol,antithetic,random"' in xml
    assert ('"VRAI,FAUX"' in xml) == (language == "fr")


def test_a_drop_down_list_is_closed_only_if_the_key_takes_nothing_else():
    assert choices_of(("valuation", "estimator"), "en") == (["plain", "controlled", "prudent"], True)
    tables, is_closed = choices_of(("funds", "a", "liabilities", "mortality"), "en")
    assert "TGH05-TGF05" in tables
    assert not is_closed


@pytest.mark.parametrize("plain", [True, False])
def test_init_in_french_sets_the_language_of_a_toml_study(tmp_path, plain):
    assert '"en" or "fr"' in refusal(lambda: alm.init(tmp_path, language="de"))
    alm.init(tmp_path, plain=plain, language="fr")
    written = tomllib.loads((tmp_path / "study.toml").read_text(encoding="utf-8"))
    english = tomllib.loads(((PLAIN if plain else EXAMPLE) / "study.toml").read_text(encoding="utf-8"))
    assert written == english | {"report": english["report"] | {"language": "fr"}}


def test_text_stays_text_and_any_nesting_comes_back():
    keys = {
        "format": 1,
        "report": {"undertaking": "=1+1"},
        "bonds": {"file": "#N/A", "where": {"code": ["007", "http://a.invalid"]}, "constants": {"a": "VRAI"}},
        "products": {'v2.0 "[new]"': {}, "2019": {"partial": [0.1]}},
        "scr": {
            "rules": ["2027"],
            "own_funds": {"subordinated_debt": [{"flows": [1, 2.5]}, {"name": "TRUE"}]},
        },
        "ifrs17": {"path": {"curves": [[0.01, 0.02], [0.03]]}},
        "leakage": {"ratings": []},
    }
    assert read_study_sheet(study_workbook(keys, "Invented"), "study.xlsx").data == keys


def test_the_habits_of_french_excel_are_read(tmp_path):
    rows = [
        ["valuation.date", datetime.date(2025, 12, 31)],
        ["history.last_date", "30/11/2025"],
        ["curve.ufr", (0.033, "0.0%")],
        ["scenarios.count", ("=2^10", 1024)],
        ["tvog.vega", "VRAI"],
        ["tvog.rate_shocks", False],
        ["scr.rules", 2016, 2027],
        ["# curve.alpha", ("=1/0", "#DIV/0!")],
        ["strategy.reinvestment[].term", 12, 8],
        ["strategy.reinvestment[].rating", None, "A"],
    ]
    keys = keys_in(write_rows(tmp_path / "study.xlsx", rows))
    assert keys == {
        "valuation": {"date": datetime.date(2025, 12, 31)},
        "history": {"last_date": datetime.date(2025, 11, 30)},
        "curve": {"ufr": 0.033},
        "scenarios": {"count": 1024},
        "tvog": {"vega": True, "rate_shocks": False},
        "scr": {"rules": ["2016", "2027"]},
        "strategy": {"reinvestment": [{"term": 12}, {"term": 8, "rating": "A"}]},
    }
    assert type(keys["scenarios"]["count"]) is int


@pytest.mark.parametrize(
    ("rows", "place", "words"),
    [
        ([["curve.ufr", ("=1/0", "#DIV/0!")]], "row 2, column B", 'found "#DIV/0!"; expected a value'),
        ([["lapses.partial[]", 0.1, ("=NA()", "#N/A")]], "row 2, column C", '"#N/A"'),
        ([["curve.ufr", ("=3.3/100", 0)]], "row 2, column B", "formula without a result"),
        ([["curve.ufr"]], "row 2, column B", "found an empty cell"),
        ([["curve.ufr", "0,033"]], "row 2, column B", "the cell holds text"),
        ([["equity.volatility", 0.17, 0.2]], "row 2, column C", "expected one value"),
        ([["lapses.partial[]", 0.1, None, 0.2]], "row 2, column C", "a list has no gaps"),
        ([["valuation.date", "03/04/2025"]], "row 2, column B", "day first or month first"),
        ([[None, 0.033]], "row 2, column B", "no key on its row"),
        ([["curve..ufr", 0.033]], "row 2, column A", "expected a key such as"),
        ([["curve.ufr", 0.03], ["curve.ufr", 0.04]], "row 3, column A", "row 2 already gives"),
        ([["lapses.partial", 0.1], ["lapses.partial[]", 0.2]], "row 3, column A", "row 2 already gives"),
        ([["lapses.partial[]", 0.1], ["lapses.partial.file", "a"]], "row 3, column A", "row 2 already gives"),
        ([["lapses.partial[]", 0.1], ["lapses.partial", 0.2]], "row 3, column A", "row 2 already gives"),
    ],
)
def test_a_doubtful_cell_is_refused(tmp_path, rows, place, words):
    message = refusal(keys_in, write_rows(tmp_path / "study.xlsx", rows))
    assert message.startswith(f"study.xlsx, sheet Étude, {place}")
    assert words in message
    assert "\n" not in message


def test_a_workbook_must_state_a_known_layout(tmp_path):
    assert "a later version" in refusal(keys_in, write_rows(tmp_path / "a.xlsx", [["???"]], layout=2))
    assert "workbook_format: it is missing" in refusal(
        keys_in, write_rows(tmp_path / "b.xlsx", [], layout=None)
    )


def test_the_schema_s_refusals_name_the_cell(tmp_path):
    path = plain_with(
        tmp_path, lapses={"structural": [0.01, 3]}, tax={"corporat": 0.2}, bonds={"file": "no.csv"}
    )
    message = refusal(alm.load_study, tmp_path, {"scenarios.count": 0})
    for key, column in (("lapses.structural[]", "E"), ("tax.corporat", "C"), ("bonds.file", "D")):
        assert f"study.xlsx, sheet Study, row {row_of(path, key)}, column {column}, key" in message
    assert "study.xlsx, key scenarios.count" in message  # that value is not the cell's


def test_the_refusal_of_an_analysis_names_the_cell(tmp_path):
    path = plain_with(
        tmp_path,
        tvog={"order": ["profit_sharing", "guarantee", "target_rate", "dynamic_lapses", "conversion"]},
    )
    message = refusal(alm.tvog, alm.load_study(path, SMALL))
    assert f"sheet Study, row {row_of(path, 'tvog.order[]')}, column D, key tvog.order" in message


def test_a_folder_holds_one_study_file(tmp_path):
    copy_example(tmp_path, plain=True, excel=True)
    shutil.copy(PLAIN / "study.toml", tmp_path)
    assert "both study.toml and study.xlsx" in refusal(alm.load_study, tmp_path)
    assert (
        alm.load_study(tmp_path / "study.xlsx").settings == alm.load_study(tmp_path / "study.toml").settings
    )


@pytest.mark.parametrize("sheet", ["Bonds", "Study", "Étude", None])
def test_another_file_named_like_the_workbook_does_not_hide_the_toml_file(tmp_path, sheet):
    copy_example(tmp_path, plain=True)
    if sheet is None:
        (tmp_path / "study.xlsx").write_bytes(b"not a workbook")
    else:
        with xlsxwriter.Workbook(tmp_path / "study.xlsx") as book:
            book.add_worksheet(sheet).write_row(0, 0, ["Key", "Value"])
    assert find_study(tmp_path).name == "study.toml"


def test_init_speaks_the_language_that_it_is_asked_for(tmp_path):
    arguments = ["init", str(tmp_path), "--plain", "--excel", "--language", "fr"]
    written, refused = (CliRunner().invoke(app, arguments) for _ in range(2))
    assert (written.exit_code, refused.exit_code) == (0, 2)
    assert "et ses tables" in written.output and "existe déjà" in refused.output


def test_a_workbook_gives_the_figures_of_the_toml_file_and_can_be_rerun_and_rolled(tmp_path):
    copy_example(tmp_path, plain=True, excel=True)
    study, toml = alm.load_study(tmp_path, SMALL), alm.load_study(PLAIN, SMALL)
    assert alm.run(study, out=tmp_path / "out", threads=1).summary.equals(alm.run(toml, threads=1).summary)
    again = alm.rerun(tmp_path / "out", threads=1)
    assert again.same
    assert not again.changed_inputs
    alm.roll(study, 1, out=tmp_path / "next")
    assert alm.load_study(tmp_path / "next").settings.valuation.date == datetime.date(2026, 12, 31)


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_the_keys_are_the_same_after_libreoffice_has_saved_them(tmp_path):
    path = copy_example(tmp_path / "study", excel=True, language="fr")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path, path]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    assert re.search(b"LibreOffice", zipfile.ZipFile(tmp_path / "study.xlsx").read("docProps/app.xml"))
    assert keys_in(tmp_path / "study.xlsx") == example_keys(EXAMPLE, "fr")


def test_the_stored_workbook_still_opens():
    expected = tomllib.loads((STORED / "keys.toml").read_text(encoding="utf-8"))
    assert keys_in(STORED / "study.xlsx") == expected
