"""SimBEL's annuities are converted. The first life is M and the second F, so that each keeps its own table."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.importers.draft import Draft
from alm.importers.simbel.decrements import Tables, main_name
from alm.importers.simbel.folder import NO_EFFECT, Folder, Sheet, boolean, number, text, whole
from alm.importers.simbel.products import ANNUITY_INDEX, PRODUCT_COLUMNS, read_products
from liabilities.annuity_book import AnnuityBook
from model_points.table import RANGES

LIFE_TABLES = ("num_tab_mort", "num_tab_mort_rvs")
_FILE = "annuities.csv"
_SINGLE_LIFE, _SURVIVOR = 1, 3  # values of statut_rvs
_WIDEST_TOLERANCE = 100.0
_AS_THEY_ARE = {
    "policies": "nb_contr",
    "reserve": "pm",
    "technical_rate": "tx_tech",
    "last_credited_rate": "tx_tech",
    "frequency": "freq_rente",
    "instalment_loading": "ch_arr",
    "deferral": "diff",
    **PRODUCT_COLUMNS,
}


def read_annuities(folder: Folder, tables: Tables) -> dict[str, Sheet]:
    fields = [
        *(whole(name, *RANGES["age"]) for name in ("age", "age_rvs")),
        *(whole(name, *RANGES["generation"]) for name in ("gen", "gen_rvs")),
        *(text(name, tables.mortality) for name in LIFE_TABLES),
        number("pm", *RANGES["reserve"]),
        number("nb_contr", *RANGES["policies"]),
        whole("statut_rvs", _SINGLE_LIFE, _SURVIVOR),
        number("tx_rvs", 0, 2),
        number("tx_tech", 0, 0.1),
        whole("freq_rente", 1, 12),
        number("rente", 0, 1e12),
        number("ch_arr", 0, 0.2),
        boolean("echu"),
        whole("diff", 0, 100),
    ]
    products = read_products(folder, ANNUITY_INDEX, fields)
    for sheet in {sheet.name: sheet for sheet in products.values()}.values():
        data, is_survivor = sheet.data, sheet.data["statut_rvs"] == _SURVIVOR
        for column, expected, wrong in (
            ("freq_rente", "expected 1, 2, 4 or 12 payments a year", ~data["freq_rente"].isin((1, 2, 4, 12))),
            ("rente", "expected a yearly amount above 0", data["rente"] == 0),
            (
                "tx_rvs",
                "expected a share above 0, since statut_rvs is 3",
                is_survivor & (data["tx_rvs"] == 0),
            ),
            ("diff", "expected 0, since statut_rvs is 3", is_survivor & (data["diff"] > 0)),
        ):
            folder.refuse(sheet, column, expected, wrong.to_numpy())
    return products


def convert_annuities(
    draft: Draft, sheets: dict[str, Sheet], rows: pd.DataFrame, mortality_files: dict[str, str]
) -> None:
    """Convert the annuity `rows`, in which each `product` has one pair of tables."""
    draft.tables[_FILE] = _table(rows)
    draft.set("annuities", "file", _FILE, "M is the first life and F the second, whatever their sex")
    comment = "gen only picks a table row, and need not agree with the age"
    draft.set("annuities", "columns", {name: name for name in ("generation", "second_generation")}, comment)
    _set_product_keys(draft, rows, mortality_files)
    draft.set("annuities", "generations_beyond_table", "nearest", "as in SimBEL")
    draft.set("annuities", "reconcile", "first-year", "SimBEL recomputes pm in year 1")
    draft.assume("annuities", "tolerance", _WIDEST_TOLERANCE, "SimBEL accepts any booked reserve")
    for item, value, reason in (
        ("sex", "M, then F", "SimBEL has no sex; M reads the first life's table, and F the second's"),
        ("last_credited_rate", "tx_tech", "SimBEL gives no past revaluation of annuities"),
        ("loading", "0", "SimBEL takes no charge on an annuity's reserve"),
    ):
        draft.omit("assumed", _FILE, item, value, reason)
    for sheet in sheets.values():
        _list_rows(sheet)
    draft.reviews.append(partial(_list_reserves, sheets))


def _table(rows: pd.DataFrame) -> pd.DataFrame:
    is_survivor = rows["statut_rvs"] == _SURVIVOR
    reversion = rows["tx_rvs"].where(rows["statut_rvs"] != _SINGLE_LIFE, 0.0)

    def life(prefix: str, sex: str, suffix: str, is_paid: pd.Series) -> dict[str, Any]:
        """SimBEL fills in both lives. The one that can never be paid is left empty."""
        return {
            f"{prefix}sex": np.where(is_paid, sex, None),  # type: ignore[call-overload]
            f"{prefix}age": rows[f"age{suffix}"].astype("Int64").where(is_paid).array,
            f"{prefix}generation": rows[f"gen{suffix}"].astype("Int64").where(is_paid).array,
        }

    columns = {
        "product": rows["product"],
        "status": np.where(is_survivor, "survivor", "annuitant"),
        **life("", "M", "", ~is_survivor),
        **life("second_", "F", "_rvs", reversion > 0),
        "reversion": reversion,
        "annuity": rows["nb_contr"] * rows["rente"] / (1 + rows["ch_arr"]),
        "timing": np.where(rows["echu"], "arrears", "advance"),
        **{name: rows[column] for name, column in _AS_THEY_ARE.items()},
        "loading": 0.0,
    }
    return pd.DataFrame(columns, rows.index)


def _set_product_keys(draft: Draft, rows: pd.DataFrame, files: dict[str, str]) -> None:
    """Set the tables, which serve the best estimate and the reserve alike, and the expenses on instalments."""

    def set_tables(section: str | tuple[str, ...], best_estimate: str, first: str, second: str) -> None:
        for key in (best_estimate, "reserving_table"):
            draft.set(section, key, {"M": files[first], "F": files[second]}, f"{first}, then {second}")

    usual = tuple(main_name(rows, column) for column in LIFE_TABLES)
    set_tables("annuities", "mortality", *usual)
    products = rows.drop_duplicates("product")[["product", "frais_var_prest", *LIFE_TABLES]]
    for product, claim_rate, *pair in products.itertuples(index=False):
        if tuple(pair) != usual:
            set_tables(("products", product), "annuity_mortality", *pair)
        if claim_rate:
            draft.set(("products", product), "claim_rate", claim_rate, "frais_var_prest")


def _list_reserves(sheets: dict[str, Sheet], draft: Draft, study: Study) -> None:
    """Show each product's booked and computed reserves, since the wide tolerance lets any gap pass."""
    book = study.fund_inputs[""].other_lines["annuities"]
    assert isinstance(book, AnnuityBook)
    ends = np.cumsum([len(sheet.data) for sheet in sheets.values()])
    for (name, sheet), computed in zip(
        sheets.items(), np.split(book.computed_reserve, ends[:-1]), strict=True
    ):
        value = f"{sheet.data['pm'].sum():,.2f} booked for {computed.sum():,.2f} computed"
        reason = "the computed reserve replaces it in year 1, and the gap joins that year's technical result"
        draft.omit("approximated", sheet.name, f"pm of {name}", value, reason)


def _list_rows(sheet: Sheet) -> None:
    sheet.drop("num_mp num_canton num_prod rente_gar", NO_EFFECT)
    sheet.drop("tx_cible tx_cible_prec", "the fund has one target rate")
    sheet.approximate(
        "freq_rente echu",
        "they date the instalments too, where SimBEL pays once a year to that year's survivors",
    )
    sheet.approximate("ch_arr", "the reserve includes the loading on future instalments, unlike SimBEL's")
    if sheet.data["diff"].any():
        reason = "a deferred annuity is reserved, unlike in SimBEL, and ends if the first life dies before it starts"
        sheet.approximate("diff", reason)
