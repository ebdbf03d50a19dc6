"""A study's keys are written as a workbook to edit: one key to a row, with its label, its help and its choices."""

import datetime
import io
from collections.abc import Iterator, Mapping
from itertools import groupby
from textwrap import wrap
from typing import Any, Literal, NamedTuple, get_args, get_origin

import xlsxwriter
from pydantic import BaseModel

from alm.inputs.study_sheet import EMPTY_LIST, EMPTY_TABLE, HEADERS, LAYOUT, LAYOUT_KEY, SHEET
from alm.reporting.key_labels import label, subject, wordings
from alm.schema.key_paths import Part, forms, joined, sections, steps
from alm.schema.mortality import MortalitySource
from alm.schema.settings import Settings
from alm.tables.options import TableOptions
from esg.rates import MODELS
from liabilities.statutory import NAMES

_VALUE = 3  # the column of the first value
_WIDTHS = (40, 58, 38)  # of the label, the help and the key
_LETTERS = (42, 68, 44)  # that a line of each of them holds
_SPARE = 5  # cells after a list, which are ready for further values


class Row(NamedTuple):
    """A key and its values from left to right. None stands for an item of a list that does not have the key."""

    path: tuple[Part, ...]
    values: list[Any]


def rows_of(value: Any, path: tuple[Part, ...] = ()) -> Iterator[Row]:
    """Lay nested keys out in rows. A list runs to the right, and a list of tables has a column for each table."""
    if isinstance(value, Mapping) and value:
        for name, inner in value.items():
            yield from rows_of(inner, (*path, name))
    elif not isinstance(value, list):
        yield Row(path, [EMPTY_TABLE if isinstance(value, Mapping) else value])
    elif all(map(_is_single, value)):
        yield Row((*path, None), value or [EMPTY_LIST])
    elif all(isinstance(item, Mapping) and item and all(map(_is_single, item.values())) for item in value):
        for name in dict.fromkeys(name for item in value for name in item):
            yield Row((*path, None, name), [item.get(name) for item in value])
    else:
        for place, item in enumerate(value, 1):
            yield from rows_of(item, (*path, place))


def _is_single(value: Any) -> bool:
    return not isinstance(value, Mapping | list)


def help_of(path: tuple[Part, ...], language: str) -> str:
    """Return the help of a key, or else that of the nearest table of keys that holds it."""
    texts = wordings("key_help.txt", language)
    return next((texts[step.entry] for step in reversed(steps(path)) if step.entry in texts), "")


def choices_of(path: tuple[Part, ...], language: str) -> tuple[list[str], bool]:
    """Return the drop-down list of a key, and whether the key takes nothing else."""
    found = steps(path)
    takes, entries = found[-1].takes, {step.entry for step in found}
    if entries & {"rates.model", "compare.models", "compare.parameter_sets.model"}:
        return list(MODELS), True
    choices = [str(choice) for form in takes if get_origin(form) is Literal for choice in get_args(form)]
    if bool in takes:
        choices += ["VRAI", "FAUX"] if language == "fr" else ["TRUE", "FALSE"]
    if MortalitySource in takes:
        choices += NAMES
    return list(dict.fromkeys(choices)), all(form is bool or get_origin(form) is Literal for form in takes)


class _Writer:
    def __init__(self, book: Any, language: str) -> None:
        self.book, self.language = book, language
        self.words = {
            key.removeprefix("workbook."): text for key, text in wordings("key_help.txt", language).items()
        }
        wrapped = {"text_wrap": True, "valign": "vcenter", "bottom": 1, "bottom_color": "#D9DEE4"}
        small = wrapped | {"font_size": 9, "font_color": "#555F6B"}
        typed = {"valign": "vcenter", "align": "right", "border": 1, "border_color": "#D9DEE4"}
        typed |= {"font_color": "#0B3D91", "bg_color": "#FFFBE6"}
        styles: dict[str, dict[str, Any]] = {
            "title": {"bold": True, "font_size": 14},
            "header": {"bold": True, "font_color": "white", "bg_color": "#1F3A5F"},
            "subject": {"bold": True, "bg_color": "#DDE6F0"},
            "label": wrapped,
            "small": small,
            "key": small | {"num_format": "@"},
            "number": typed,
            "amount": typed | {"num_format": "#,##0"},
            "date": typed | {"num_format": "dd/mm/yyyy" if language == "fr" else "yyyy-mm-dd"},
            "text": typed | {"text_wrap": True},
            # In any other format, a spreadsheet would make a date of 12-31 and a number of 007.
            "only_text": typed | {"text_wrap": True, "num_format": "@"},
        }
        self.styles = {name: book.add_format(style) for name, style in styles.items()}

    def _sheet(self, name: str, heading: list[str], headers: list[str]) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        for row, line in enumerate(heading):
            sheet.write_string(row, 0, line, None if row else self.styles["title"])
        sheet.write_row(len(heading), 0, headers, self.styles["header"])
        return sheet

    def study(self, keys: Mapping[str, Any], title: str) -> None:
        words, language = self.words, self.language
        heading = [title, words["editing"], words["lists"], words["adding"]]
        sheet = self._sheet(SHEET[language], heading, [words["label"], words["help"], *HEADERS[language]])
        for column, width in enumerate(_WIDTHS):
            sheet.set_column(column, column, width)
        sheet.set_column(_VALUE, _VALUE, 24)
        sheet.set_column(_VALUE + 1, _VALUE + 60, 18)
        sheet.freeze_panes(len(heading) + 1, 1)
        rows = list(rows_of({name: value for name, value in keys.items() if name != "format"}))
        groups = [(name, list(group)) for name, group in groupby(rows, self._subject)]
        groups.append((words["versions"], [Row(("format",), [1]), Row((LAYOUT_KEY,), [LAYOUT])]))
        line = len(heading) + 1
        for name, group in groups:
            sheet.write_row(line, 0, [name, None, None, None], self.styles["subject"])
            last_help = ""
            for row in group:
                line += 1
                text = help_of(row.path, language)
                self._row(sheet, line, row, text if text != last_help else "")
                last_help = text
            line += 1

    def _subject(self, row: Row) -> str:
        return subject(joined(row.path), self.language)

    def _row(self, sheet: Any, line: int, row: Row, help_text: str) -> None:
        key = joined(row.path)
        texts = (label(key, self.language), help_text, key)
        for column, (text, style) in enumerate(zip(texts, ("label", "small", "key"), strict=True)):
            sheet.write_string(line, column, text, self.styles[style])
        # LibreOffice does not fit a row's height to its wrapped text reliably.
        lines = [len(wrap(text, size)) for text, size in zip(texts, _LETTERS, strict=True)]
        lines[0] = max(
            lines[0], *(len(wrap(str(value), 18 if n else 26)) for n, value in enumerate(row.values))
        )
        sheet.set_row(line, 3 + max(15 * lines[0], 12 * max(lines[1:])))
        takes = steps(row.path)[-1].takes
        is_text = all(isinstance(value, str | None) for value in row.values)
        only_text = takes == (str,)
        for column, value in enumerate(row.values, _VALUE):
            if isinstance(value, str):
                sheet.write_string(line, column, value, self.styles["only_text" if only_text else "text"])
            elif isinstance(value, datetime.date):
                sheet.write_datetime(line, column, value, self.styles["date"])
            elif value is None:
                sheet.write_blank(line, column, None, self.styles["text" if is_text else "number"])
            else:
                is_amount = abs(value) >= 1e5 and value == round(value)
                sheet.write(line, column, value, self.styles["amount" if is_amount else "number"])
        choices, is_closed = choices_of(row.path, self.language)
        # A comma would split a choice in two.
        if choices and not any("," in choice for choice in choices):
            last = _VALUE + (len(row.values) - 1 + _SPARE if None in row.path else 0)
            rule = {"validate": "list", "source": choices, "show_error": is_closed}
            sheet.data_validation(line, _VALUE, line, last, rule)

    def all_keys(self) -> None:
        words, language = self.words, self.language
        headers = [words[name] for name in ("subject", "label", "key", "default", "choices")]
        sheet = self._sheet(words["all_keys"], [words["all_keys"], words["copying"]], headers)
        for column, width in enumerate((30, 55, 50, 22, 55)):
            sheet.set_column(column, column, width)
        line = 2
        for line, (path, default) in enumerate(_schema_keys(Settings, (), words["name"]), 3):
            key = joined(path)
            texts = (subject(key, language), label(key, language), key, self._shown(default))
            for column, text in enumerate((*texts, ", ".join(choices_of(path, language)[0]))):
                sheet.write_string(line, column, text, self.styles["label" if column < 2 else "key"])
        sheet.freeze_panes(3, 0)
        sheet.autofilter(2, 0, line, len(headers) - 1)

    def _shown(self, value: Any) -> str:
        french = self.language == "fr"
        if isinstance(value, list):
            return (" ; " if french else "; ").join(map(self._shown, value))
        if isinstance(value, bool):
            return (("FALSE", "TRUE"), ("FAUX", "VRAI"))[french][value]
        if isinstance(value, float):
            return f"{value:g}".replace(".", "," if french else ".")
        return str(value) if isinstance(value, str | int) else ""


def _schema_keys(
    model: type[BaseModel], path: tuple[Part, ...], name: str
) -> Iterator[tuple[tuple[Part, ...], Any]]:
    """Yield each key as it is typed, with its default. Those that every table takes are left to the manual."""
    for key, field in model.model_fields.items():
        if not (issubclass(model, TableOptions) and key in TableOptions.model_fields):
            found = dict.fromkeys(_typed_forms(field.annotation, (*path, key), name))
            for typed, inner in found:
                if inner:
                    yield from _schema_keys(inner, typed, name)
                else:
                    is_list = typed[-1] is None
                    yield typed, field.default if is_list == isinstance(field.default, list) else None


def _typed_forms(
    annotation: Any, path: tuple[Part, ...], name: str
) -> Iterator[tuple[tuple[Part, ...], type[BaseModel] | None]]:
    for form in forms(annotation):
        if get_origin(form) is list:
            yield from _typed_forms(get_args(form)[0], (*path, 1 if None in path else None), name)
        elif get_origin(form) is dict:
            yield from _typed_forms(get_args(form)[1], (*path, name), name)
        elif form in sections() and not (
            len(path) > 1 and path[-1] != name and issubclass(form, TableOptions)
        ):
            yield path, form
        else:
            yield path, None  # a table under another key is named by its file


def study_workbook(keys: Mapping[str, Any], title: str, language: str = "en") -> bytes:
    """Return the content of study.xlsx."""
    content = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as book:
        writer = _Writer(book, language)
        writer.study(keys, title)
        writer.all_keys()
    return content.getvalue()
