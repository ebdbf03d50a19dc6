"""SimBEL's mortality tables, surrender tables and dynamic surrender laws are converted."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from alm.importers.draft import Draft
from alm.importers.simbel.folder import INDEX, Folder, Sheet, number, text, whole

_PLACE = "parametres/tables"
_LAW = {"alpha": "alpha", "beta": "beta", "gamma": "gamma", "delta": "delta", "min": "RCMIN", "max": "RCMAX"}
# The columns that name a table, with the section and the key that each becomes.
TABLE_KEYS = {
    "num_tab_mort": ("liabilities", "mortality"),
    "num_rach_tot": ("lapses", "structural"),
    "num_rach_part": ("lapses", "partial"),
}


@dataclass(frozen=True)
class Tables:
    """These are the tables by name. A faulty one is None, so that the rows which use it are not refused too."""

    mortality: dict[str, Sheet | None]
    surrenders: dict[str, Sheet | None]
    laws: dict[str, Sheet | None]
    holds: dict[str, str]


def read_tables(folder: Folder) -> Tables:
    index = folder.sheet(f"{_PLACE}/empl_tables_morta.csv", *INDEX, text("type", ("lx", "qx")))
    holds = dict(zip(index.data["nom_table_R"], index.data["type"], strict=True)) if index else {}
    keys = (whole("gen", 1800, 2300), whole("age", 0, 150))
    mortality = {
        name: folder.sheet(file, *keys, number("valeur", 0, 1 if holds[name] == "qx" else 1e12))
        for name, file in folder.files_by_name(index).items()
    }
    grid = (whole("anc", 0, 200), whole("age", 0, 200), number("taux_rachat", 0, 1))
    files = folder.files_by_name(folder.sheet(f"{_PLACE}/empl_tables_rachats.csv", *INDEX))
    surrenders = {name: folder.sheet(file, *grid) for name, file in files.items()}
    gaps = (number(name, -0.25, 0.25) for name in ("alpha", "beta", "gamma", "delta"))
    law = (*gaps, number("RCMIN", -1, 0), number("RCMAX", 0, 1))
    files = folder.files_by_name(folder.sheet(f"{_PLACE}/empl_param_rachats_conj.csv", *INDEX))
    laws = {name: folder.sheet(file, *law, rows=1) for name, file in files.items()}
    return Tables(mortality, surrenders, laws, holds)


def convert_decrements(
    draft: Draft, tables: Tables, points: pd.DataFrame, mortality_files: dict[str, str]
) -> None:
    """Convert the tables used by the savings `points`, in which each `product` has one table of each kind."""
    deaths = {name: {"M": file, "F": file} for name, file in mortality_files.items()}
    surrenders = _surrenders(draft, tables, {*points["num_rach_tot"], *points["num_rach_part"]})
    products = points.drop_duplicates("product")
    for column, (section, key) in TABLE_KEYS.items():
        sources, usual = deaths if key == "mortality" else surrenders, main_name(points, column)
        draft.set(section, key, sources[usual], usual)
        for product, name in zip(products["product"], products[column], strict=True):
            if name != usual:
                draft.set(("products", product), key, sources[name], name)
    draft.set("liabilities", "mortality_factor", 1.0)
    draft.set("liabilities", "generations_beyond_table", "nearest", "as in SimBEL")

    main = main_name(points, "num_rach_dyn_tot")
    for name, sheet in tables.laws.items():
        assert sheet
        if name == main:
            draft.set("lapses", "dynamic", {key: sheet.first(column) for key, column in _LAW.items()}, name)
        else:
            sheet.drop_whole(f"the study has one dynamic law, {main}, on full surrenders only")


def drop_surrenders(tables: Tables) -> None:
    for sheet in filter(None, (*tables.surrenders.values(), *tables.laws.values())):
        sheet.drop_whole("the fund has no savings")


def main_name(points: pd.DataFrame, column: str) -> str:
    """Return the name in `column` that carries most of the reserves."""
    return str(points.groupby(column, sort=False)["pm"].sum().idxmax())


def _used(sheets: dict[str, Sheet | None], names: set[str], stem: str) -> list[tuple[str, Sheet, str]]:
    """Return each used table with its name and its new file, which is numbered since a name may not suit a file."""
    used: list[tuple[str, Sheet, str]] = []
    for name, sheet in sheets.items():
        assert sheet
        if name in names:
            used.append((name, sheet, f"{stem}_{len(used) + 1}.csv"))
        else:
            sheet.drop_whole(f"no imported row uses table {name}")
    return used


def convert_mortality(draft: Draft, tables: Tables, names: set[str]) -> dict[str, str]:
    """Convert the mortality tables of these names, and return the file of each."""
    sources = {}
    for name, sheet, file in _used(tables.mortality, names, "mortality"):
        data, holds = sheet.data, tables.holds[name]
        draft.tables[file] = data.rename(columns={"gen": "generation", "valeur": holds})
        sources[name] = file
        last = data[data["age"] == data["age"].max()]
        if holds == "qx" and (last["valeur"] < 1).any():
            value = f"{last['valeur'].min():g} at age {last['age'].max()}"
            reason = "everyone dies in the year after the table's last age"
            draft.omit("approximated", sheet.name, "valeur", value, reason)
    return sources


def _surrenders(draft: Draft, tables: Tables, names: set[str]) -> dict[str, Any]:
    sources = {}
    for name, sheet, file in _used(tables.surrenders, names, "surrenders"):
        draft.tables[file] = sheet.data.rename(columns={"anc": "seniority", "taux_rachat": "rate"})
        sources[name] = file
    return sources
