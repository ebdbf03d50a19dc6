"""`alm check` sets the annuities' booked reserves against the computed ones."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.studies.check.display import Display
from liabilities.annuity_book import AnnuityBook

_WORST_ROWS = 10  # of each fund
_AMOUNTS = ("booked", "computed", "gap")


def _with_gaps(table: pd.DataFrame) -> pd.DataFrame:
    gap = table["booked"] - table["computed"]
    return table.assign(gap=gap, gap_share=gap / table["computed"])


def _by_product(fund: str, book: AnnuityBook) -> pd.DataFrame:
    summed = {
        "rows": None,
        "annuity": book.rows.annuity,
        "booked": book.reserve,
        "computed": book.computed_reserve,
    }
    totals = {
        name: np.bincount(book.rows.product, values, len(book.products)) for name, values in summed.items()
    }
    table = pd.DataFrame({"fund": fund, "product": book.products, **totals})
    return _with_gaps(table[table["rows"] > 0])


def _worst_rows(fund: str, book: AnnuityBook) -> pd.DataFrame:
    gaps = np.abs(book.reserve - book.computed_reserve)
    rows = np.argsort(-gaps, kind="stable")[:_WORST_ROWS]
    rows = rows[gaps[rows] >= 0.005]
    identifiers = [""] * rows.size if book.identifiers is None else book.identifiers.take(rows).to_pylist()
    columns = {
        "fund": fund,
        "product": np.array(book.products)[book.rows.product[rows]],
        "row": book.row_numbers[rows],
        "id": pd.array(identifiers, dtype="string"),
        "booked": book.reserve[rows],
        "computed": book.computed_reserve[rows],
    }
    return _with_gaps(pd.DataFrame(columns))


def annuity_tables(study: Study) -> dict[str, pd.DataFrame]:
    """Return both reserves by product, and the rows with the largest gaps; or nothing, without annuities."""
    books = {
        fund: line
        for fund, inputs in study.fund_inputs.items()
        for line in inputs.other_lines.values()
        if isinstance(line, AnnuityBook) and len(line.rows)
    }
    return {
        name: pd.concat([tabulate(fund, book) for fund, book in books.items()], ignore_index=True)
        for name, tabulate in (("annuity_reserves", _by_product), ("annuity_gaps", _worst_rows))
        if books
    }


def show_annuities(display: Display, tables: Mapping[str, pd.DataFrame]) -> None:
    def product(row: pd.Series) -> str:
        return f"{row['fund']}: {row['product']}" if row["fund"] else str(row["product"])

    def figures(row: pd.Series) -> list[str]:
        return [*(f"{row[name]:z,.2f}" for name in _AMOUNTS), f"{row['gap_share']:+z.2%}"]

    if "annuity_reserves" not in tables:
        return
    titles = ["Booked, EUR", "Computed, EUR", "Gap", "Gap, %"]
    rows = [
        [product(row), f"{row['rows']:,}", *figures(row)] for _, row in tables["annuity_reserves"].iterrows()
    ]
    display.rows(["Annuities", "Rows", *titles], rows)
    rows = [
        [product(row), f"{row['row']} ({row['id']})" if row["id"] else str(row["row"]), *figures(row)]
        for _, row in tables["annuity_gaps"].iterrows()
    ]
    if rows:
        display.rows(["Largest gaps", "Row", *titles], rows, text_columns=(0, 1))
