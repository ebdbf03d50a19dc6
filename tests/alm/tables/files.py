"""Writing tables as other programs do, and reading one back on its own."""

import csv
import datetime
import io
import zipfile
from xml.sax.saxutils import escape

import pytest
import xlsxwriter
import xlwt

import alm
from alm.tables import Field, TableOptions, open_table
from alm.tables.reading import Reading

FIELDS = (
    Field("name", "text", aliases="libellé", required=False),
    Field("amount", "amount", aliases="montant", additive=True),
    Field("rate", "rate", -0.05, 0.2, "taux"),
    Field("date", "date", aliases="échéance"),
)


def read(path, content=None, **keys):
    """The columns of FIELDS that the file has, as lists, and its warnings."""
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    reading = Reading(path.parent / "study.toml")
    table = open_table(path.name, TableOptions(**keys), FIELDS, "t", reading)
    found = {name: table.numbers(name).tolist() for name in ("amount", "rate") if table.has(name)}
    if table.has("date"):
        found["date"] = table.dates("date").tolist()
    if table.has("name"):
        labels, index = table.labels("name")
        found["name"] = [labels[i] for i in index]
    table.finish()
    return found | {"warnings": reading.warnings}


def refusal(path, content=None, **keys):
    with pytest.raises(alm.InputError) as error:
        read(path, content, **keys)
    return str(error.value)


def text(rows, separator=";", encoding="utf-8", ending="\r\n", quoting=csv.QUOTE_MINIMAL):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(rows)
    return out.getvalue().encode(encoding)


def _filled(rows):
    return ((i, j, cell) for i, row in enumerate(rows) for j, cell in enumerate(row) if cell != "")


def xlsx(rows, more=lambda book, sheet: None):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"default_date_format": "dd/mm/yyyy", "in_memory": True}) as book:
        sheet = book.add_worksheet("Données")
        for i, j, cell in _filled(rows):
            if str(cell).startswith("#"):
                sheet.write_formula(i, j, "=NA()", None, cell)
            else:
                sheet.write(i, j, cell)
        more(book, sheet)
    return out.getvalue()


def xls(rows, more=lambda book, sheet: None):
    out, book, day = io.BytesIO(), xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    sheet = book.add_sheet("Données")
    for i, j, cell in _filled(rows):
        if str(cell).startswith("#"):
            sheet.row(i).set_cell_error(j, {"#N/A": 0x2A, "#DIV/0!": 0x07}[cell])
        else:
            sheet.write(i, j, cell, *[day] * isinstance(cell, datetime.date))
    more(book, sheet)
    book.save(out)
    return out.getvalue()


def _ods_cell(cell):
    if cell == "":
        return "<table:table-cell/>"
    if isinstance(cell, datetime.date):
        kind = f'office:value-type="date" office:date-value="{cell}"'
    elif not isinstance(cell, str):
        kind = f'office:value-type="float" office:value="{cell}"'
    elif cell.startswith("#"):  # as LibreOffice writes it
        kind = 'table:formula="of:=NA()" office:value-type="string" office:string-value="" calcext:value-type="error"'
    else:
        kind = 'office:value-type="string"'
    return f"<table:table-cell {kind}><text:p>{escape(str(cell))}</text:p></table:table-cell>"


def ods(rows, more=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    lines = "".join(
        f"<table:table-row>{''.join(map(_ods_cell, row or ['']))}</table:table-row>" for row in rows
    )
    content = (
        f'<?xml version="1.0" encoding="UTF-8"?><office:document-content {spaces} '
        'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"><office:body>'
        f'<office:spreadsheet><table:table table:name="Données">{lines}{more}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def zipped(parts):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return out.getvalue()


def edited(workbook, part, change):
    archive = zipfile.ZipFile(io.BytesIO(workbook))
    parts = {name: archive.read(name) for name in archive.namelist()}
    changed = change(parts[part])
    assert changed != parts[part]
    return zipped(parts | {part: changed})
