"""The tables of `alm check` show what a study holds, and how its files were understood."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from alm.assembly.study import Study
from alm.projection.fund import Fund
from alm.reporting.csv_files import write_csv
from alm.reporting.folder import OutputFolder, Writer
from alm.reporting.pages.cells import readable
from alm.studies.check.annuities import annuity_tables
from alm.studies.check.hedges import hedges_table
from alm.studies.check.inventory import inventory_tables
from alm.studies.check.investment_funds import look_through_tables
from alm.tables.reading import TableReport

# These tables describe the assets rather than the reading of the study, so their files take no prefix.
_OWN_FILES = ("look_through", "look_through_findings", "hedges")


def balance_sheet(fund: Fund) -> pd.DataFrame:
    """Return the fund's balance sheet at date 0. Liabilities have no market value before a run."""
    assets, unit_linked = fund.assets, fund.unit_linked_reserves
    rows = {
        **{held.kind.label: (held.book_value, held.market_value) for held in assets.classes},
        "Cash": (assets.cash, assets.cash),
        **({"Units": (unit_linked, unit_linked)} if unit_linked else {}),
        "Total assets": (fund.book_value + unit_linked, fund.market_value),
        "Policy reserves": (fund.reserves, None),
        **{label: (reserves, None) for label, reserves in fund.other_reserves.items()},
        **({"Unit-linked reserves": (unit_linked, None)} if unit_linked else {}),
        "PPB": (sum(fund.ppb), None),
        "Capitalisation reserve": (assets.capitalisation_reserve, None),
        "PRE": (assets.pre, None),
        "Capital": (fund.capital, None),
        "Total liabilities": (fund.book_value + unit_linked, None),
    }
    index = pd.Index(list(rows), name="item")
    return pd.DataFrame(list(rows.values()), index, ["book_value", "market_value"], dtype="Float64")


def _joint_sheet(funds: Mapping[str, Fund]) -> pd.DataFrame:
    """Named funds follow one another, each item under its fund's name."""
    return pd.concat(
        balance_sheet(fund).rename(lambda item, name=name: f"{name}: {item}" if name else item)
        for name, fund in funds.items()
    )


def tables(study: Study, reports: Sequence[TableReport] = ()) -> dict[str, pd.DataFrame]:
    """`reports` are those of the files to list; by default, the files that a closing reads."""
    reports = reports or study.tables
    files = [
        (t.key, readable(t.file), t.form, t.rows, ", ".join(t.unused), readable("\n".join(t.remarks)))
        for t in reports
    ]
    columns = [
        (t.key, readable(t.file), c.name, c.source, c.reading, c.summary, c.total)
        for t in reports
        for c in t.columns
    ]
    defaults = [(key, json.dumps(value)) for key, value in study.defaults.items()]
    return ({"balance_sheet": _joint_sheet(study.funds)} if study.funds else {}) | {
        "files": pd.DataFrame(files, columns=["key", "file", "form", "rows", "unused_columns", "notes"]),
        "columns": pd.DataFrame(
            columns, columns=["key", "file", "column", "source", "reading", "values", "total"]
        ).astype({"total": "Float64"}),
        "defaults": pd.DataFrame(defaults, columns=["key", "value"]),
        **annuity_tables(study),
        **inventory_tables(study),
        **look_through_tables(study),
        **({"hedges": hedges} if len(hedges := hedges_table(study)) else {}),
    }


def is_worth_writing(found: Mapping[str, pd.DataFrame]) -> bool:
    """Say whether the tables hold more than the terminal shows, as they do with an inventory or hedges."""
    return any(name in found for name in ("inventory", *_OWN_FILES))


def writers(found: Mapping[str, pd.DataFrame], french: bool = False) -> dict[str, Writer]:
    return {
        f"{name}.csv" if name in _OWN_FILES else f"check_{name}.csv": partial(
            write_csv, table=table, french=french
        )
        for name, table in found.items()
    }


def write(found: Mapping[str, pd.DataFrame], folder: Path, french: bool = False) -> None:
    """Write each table as a CSV file."""
    files = writers(found, french)
    OutputFolder(folder, "check", files).write(files)
