"""What a run was given: its assumptions, the defaults that it took, and its files."""

from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import PurePath
from typing import Any

import pandas as pd

from alm.reporting.page import Page
from alm.reporting.pages.cells import readable
from alm.reporting.pages.document import Block, Section, Table
from alm.schema.restating import leaves, own_sections
from alm.schema.settings import STUDY_SECTIONS, Settings
from alm.tables.reading import InputFile


def _text_table(
    title: str, headings: list[str], rows: Iterable[Iterable[object]], note: str = "", **options: Any
) -> Table:
    cells = [[readable(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    frame = pd.DataFrame(cells, columns=headings, dtype=str)
    return Table(title, frame, {heading: (heading, "text") for heading in headings}, note, **options)


def _stated(settings: Settings) -> dict[str, Any]:
    return settings.model_dump(
        mode="json",
        exclude={*STUDY_SECTIONS, "format"},
        exclude_unset=True,
        exclude_none=True,
        warnings=False,
    )


def _written(t: Page, value: Any) -> str:
    if isinstance(value, list):
        return t(", ", " ; ").join(_written(t, item) for item in value)
    if isinstance(value, dict):
        return "(" + t(", ", " ; ").join(f"{key} {_written(t, item)}" for key, item in value.items()) + ")"
    if isinstance(value, bool):
        return t("yes", "oui") if value else t("no", "non")
    return t.language.digits(f"{value:,.15g}") if isinstance(value, float) else str(value)


def _assumptions(t: Page) -> Iterator[tuple[str, str]]:
    study = t.study
    stated = _stated(study.settings)
    stated["funds"] = {name: own_sections(_stated(own)) for name, own in study.fund_settings.items() if name}
    for key, value in leaves(stated):
        overridden = any(f"{key}.".startswith(f"{given}.") for given in study.overrides)
        if key not in study.defaults:
            yield key, _written(t, value) + t(" (overridden)", " (forcée)") * overridden
    for key, name in study.rules.names.items():
        yield key, t(f"Python function {name}", f"fonction Python {name}")


def _columns(t: Page) -> Iterator[tuple[str, str, str]]:
    for table in t.study.tables:
        for column in table.columns:
            if column.source == "(default)":
                yield (
                    table.file,
                    column.name,
                    t("absent; default: ", "absente ; par défaut : ") + column.summary,
                )
        for name in table.unused:
            yield table.file, name, t("not used", "non utilisée")


def hashes(t: Page, files: Iterable[InputFile], title: str = "") -> Table:
    return _text_table(
        title or t("Input files", "Fichiers d’entrée"),
        [t("Key", "Clé"), t("File", "Fichier"), "SHA-256"],
        [(file.key, PurePath(file.path).name if file.path else "DataFrame", file.sha256) for file in files],
        t("Engine version ", "Version du moteur : ") + version("alm-engine") + ".",
    )


def inputs_section(t: Page, further: Iterable[InputFile] = (), folded: bool = False) -> Section:
    key, value = t("Key", "Clé"), t("Value", "Valeur")
    defaults = [(name, _written(t, given)) for name, given in t.study.defaults.items()]
    blocks: list[Block] = [
        _text_table(
            t("Assumptions", "Hypothèses"),
            [key, value],
            _assumptions(t),
            t(
                "Amounts are euros, and rates decimals.",
                "Les montants sont en euros, et les taux en décimal.",
            ),
            folded=folded,
        ),
        _text_table(
            t("Defaults taken", "Valeurs par défaut retenues"), [key, value], defaults, folded=folded
        ),
    ]
    if columns := list(_columns(t)):
        headings = [t("File", "Fichier"), t("Column", "Colonne"), t("Treatment", "Traitement")]
        title = t("Columns absent or not used", "Colonnes absentes ou ignorées")
        blocks.append(_text_table(title, headings, columns, folded=folded))
    return Section(t("Inputs", "Données"), [*blocks, hashes(t, [*t.study.files, *further])])
