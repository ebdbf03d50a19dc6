import re
import zipfile

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import alm
from tests.closings import POINTS, closing

NAMES = ("=1+1", "<script>alert(1)</script>")
UNITS = {
    "unit_linked_reserve": 2e5,
    "unit_linked_loading": 0.008,
    "retrocession": 0.004,
    "premium": 1e4,
    "premium_years": 3,
    "premium_loading": 0.02,
    "premium_unit_linked_share": 0.5,
}
PAGES = ("report", "sensitivities", "scr", "movement")


@pytest.fixture(scope="module", params=["en", "fr"])
def pack(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pack")
    points = [
        point | UNITS | {"product": name, "id": name, "death_floor": floor}
        for point, name, floor in zip(POINTS, NAMES, (7e5, 0), strict=True)
    ]
    keys = {
        "report": {"language": request.param, "by_model_point": True},
        "unit_linked": {"mix": {"equity": 1.0}, "to_unit_linked": 0.02, "to_euro": 0.01},
        "sensitivities": {
            "usual": ["rates_up", "rates_down"],
            "own": {name: {"lapses": {"partial": 0.03}} for name in NAMES},
        },
        "products": {NAMES[0]: {"surrender_penalty": 0.05}},
        "scenarios__count": 16,
        "valuation__horizon": 35,
    }
    study = closing(folder / "study", points, **keys)
    results = alm.run(study, out=folder)
    alm.sensitivities(study, out=folder)
    alm.scr(alm.load_study(study, {"valuation.horizon": 3}), out=folder)
    alm.movement(closing(folder / "old", points, crediting__spread=0.01, **keys), study, out=folder)
    return folder, results, request.param


def sheet(folder, name, book="results"):
    return CalamineWorkbook.from_path(folder / f"{book}.xlsx").get_sheet_by_name(name).to_python()


def template(folder, name, book="results"):
    rows = sheet(folder, name, book)
    return pd.DataFrame([row[2:] for row in rows[4:]], [row[1] for row in rows[4:]], rows[3][2:])


def test_the_first_screen_has_the_headline_in_its_language(pack):
    folder, results, language = pack
    page = (folder / "report.html").read_text(encoding="utf-8")
    first = page[page.index("<main>") : page.index('id="section-2"')]
    for name in ("best_estimate", "vif", "tvog", "leakage"):
        for value in results.summary.loc[name, ["value", "half_width_95"]]:
            assert f"{value:,.0f}".replace(",", "\u202f" if language == "fr" else ",") in first
    assert (
        first.count('class="verdict pass') == 1 and f'lang="{language}"' in page and page.count("<svg") == 12
    )
    assert all(file["sha256"] in page for file in alm.open_results(folder).manifest["inputs"])
    assert "crediting.memory" in page and "temporary_rate" in page


@pytest.mark.parametrize("name", PAGES)
def test_french_pages_have_french_numbers(pack, name):
    page = (pack[0] / f"{name}.html").read_text(encoding="utf-8")
    numbers = re.findall(r">([-+\d][-\d.,%\u202f\xa0]+)<", page)
    english = [text for text in numbers if re.search(r"\d\.\d|\d%", text) or text.count(",") > 1]
    assert len(numbers) > 30 and bool(english) == (pack[2] == "en")


def test_the_templates_reconcile_to_the_headline(pack):
    folder, results, _ = pack
    cells, value = template(folder, "S.12.01"), results.summary["value"]
    total = cells["C0150"]
    assert total["R0030"] == pytest.approx(value["best_estimate"])
    assert [cells["C0020"]["R0250"], total["R0260"]] == pytest.approx(
        [value["discretionary"], value["expenses"]]
    )
    guaranteed = cells["C0020"]["R0240"] + cells["C0030"]["R0230"]
    assert guaranteed - total["R0270"] - total["R0280"] == pytest.approx(value["guaranteed"])
    assert total["R0270"] == pytest.approx(-results.by_flow["value"]["premiums"])
    assert total["R0300"] == pytest.approx(6e5 * 0.95 + 1.5e6) and total["R0100"] == ""
    linked = results.by_support["value"]["best_estimate", "unit_linked"]
    assert cells.loc["R0030", ["C0040", "C0050"]].sum() == pytest.approx(linked)
    assert cells.loc["R0030", "C0030"] == ""

    flows = template(folder, "S.13.01")
    assert list(flows.index[[0, 29, 30, 32]]) == ["R0010", "R0300", "R0310", "R0330"]
    book = CalamineWorkbook.from_path(folder / "results.xlsx")
    *dated, last = sheet(folder, book.sheet_names[book.sheet_names.index("S.13.01") + 1])[4:]
    assert list(flows.sum()) == pytest.approx(last[1:11]) and flows.loc["R0310", "C0011"] > 0
    signs = [1, 1, 1, -1, -1] * 2
    discounted = sum(row[12] * sum(s * x for s, x in zip(signs, row[1:11], strict=True)) for row in dated)
    assert discounted == pytest.approx(value["best_estimate"])

    solvency = template(folder, "S.12.01", "scr")["C0150"]
    assert solvency["R0200"] == pytest.approx(solvency["R0030"] + solvency["R0100"]) and solvency["R0100"] > 0


def test_names_stay_text_everywhere(pack):
    folder = pack[0]
    for name in PAGES:
        assert "<script" not in (folder / f"{name}.html").read_text(encoding="utf-8")
    for book in ("results", "sensitivities"):
        with zipfile.ZipFile(folder / f"{book}.xlsx") as archive:
            sheets = [
                archive.read(name).decode() for name in archive.namelist() if "worksheets/sheet" in name
            ]
            assert all("<f>" not in text and 'state="frozen"' in text for text in sheets)
            assert ">=1+1<" in archive.read("xl/sharedStrings.xml").decode()
    for name in ("best_estimate_by_model_point", "sensitivities"):
        text = (folder / f"{name}.csv").read_text(encoding="utf-8")
        assert "'=1+1" in text and not re.search(r"(^|,)=", text, re.MULTILINE)


def test_a_single_scenario_still_has_a_report(tmp_path):
    alm.run(closing(tmp_path, scenarios__count=1), out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "no interval" in page and not re.search(r">\s*(nan|&lt;NA)", page, re.IGNORECASE)
    assert alm.open_results(tmp_path).summary["standard_error"].isna().all()
