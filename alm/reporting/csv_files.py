"""Write and read CSV files in which users' text stays text."""

import codecs
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd


def _inert(value: Any) -> Any:
    """A spreadsheet would run a cell that starts like a formula."""
    return (
        f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
    )


def _with_decimal_comma(value: Any) -> Any:
    return str(value).replace(".", ",") if isinstance(value, float) and not pd.isna(value) else value


def write_csv(path: Path, table: pd.DataFrame, french: bool = False) -> None:
    """The index is written if it has a name. Numbers keep their full precision.

    A `french` file has what French Excel expects: semicolons, decimal commas and a byte-order mark."""
    flat = table.reset_index(drop=not any(table.index.names)).rename(columns=_inert)
    for name in flat.select_dtypes(exclude="number"):
        flat[name] = flat[name].map(_inert)
        if french and flat[name].dtype == object:  # pandas leaves the point in numbers that stand among text
            flat[name] = flat[name].map(_with_decimal_comma)
    separator, decimal, encoding = (";", ",", "utf-8-sig") if french else (",", ".", "utf-8")
    flat.to_csv(path, index=False, lineterminator="\n", sep=separator, decimal=decimal, encoding=encoding)


def starts_like_a_formula(table: pd.DataFrame) -> bool:
    """Say whether `write_csv` would alter any text of the table."""
    texts = (text for name in table.select_dtypes(exclude="number") for text in table[name].unique())
    return any(isinstance(text, str) and _inert(text) != text for text in (*table.columns, *texts))


def read_csv(path: Path, text: Iterable[str] = ()) -> pd.DataFrame:
    """Read what `write_csv` wrote. The columns named in `text` lose the apostrophe that it added."""
    from pyarrow import csv, string

    with path.open("rb") as file:
        french = file.read(3) == codecs.BOM_UTF8 and b";" in file.readline()
        file.seek(0)
        layout = csv.ParseOptions(delimiter=";" if french else ",", newlines_in_values=True)
        types = csv.ConvertOptions(
            column_types=dict.fromkeys(text, string()), decimal_point="," if french else "."
        )
        table = csv.read_csv(file, None, layout, types).to_pandas()
    for name in table.columns.intersection(list(text)):
        table[name] = table[name].str.replace(r"^'(?=\s*[=+\-@])", "", regex=True)
    return table
