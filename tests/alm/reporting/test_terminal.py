import pandas as pd
import pytest

from alm.reporting.pages.document import EVERYWHERE, TERMINAL, WORKBOOK, Document, Section, Table, Text
from alm.reporting.pages.language import Language
from alm.reporting.terminal import show


def table(name, figures, **options):
    frame = pd.DataFrame([{"row": name, **figures}])
    return Table(
        "Title", frame, {key: (key, "text" if key == "row" else "number") for key in frame}, **options
    )


def test_a_block_appears_only_where_it_says(capsys):
    texts = [Text("page"), Text("both", places=EVERYWHERE), Text("summary", places=TERMINAL)]
    sheet = table("sheet", {"x": 1.0}, places=WORKBOOK)
    document = Document("", "", [Section("Texts", texts), Section("Sheets", [sheet])])
    show(document)
    assert capsys.readouterr().out == "both\nsummary\n"
    assert [(section.title, section.blocks) for section in document.page_sections()] == [("Texts", texts[:2])]
    assert sheet in document.blocks("workbook")


@pytest.mark.parametrize(("terminal", "width"), [(80, 80), (200, 100)])
def test_a_wide_table_is_split_and_no_figure_is_cut(capsys, monkeypatch, terminal, width):
    monkeypatch.setenv("COLUMNS", str(terminal))
    wide = table("A long label " * 8, {f"c{n}": 1e9 + n for n in range(10)}, places=TERMINAL)
    show(Document("", "", [Section("", [wide, Text("word " * 60, places=TERMINAL)])]))
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= width
    assert all(f"1,000,000,00{n}.00" in printed for n in range(10))


def test_figures_follow_the_language_and_a_label_stays_text(capsys):
    blocks = [table("[/b]\x1b[2J\n", {"x": 1234.5}, places=TERMINAL)]
    show(Document("", "", [Section("", blocks)], Language("fr")))
    assert "[/b]\\x1b[2J\\n  1\u202f234,50" in capsys.readouterr().out
