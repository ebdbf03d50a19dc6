"""SimBEL's savings model points are converted."""

import pandas as pd

from alm.importers.draft import Draft
from alm.importers.simbel.decrements import Tables, convert_decrements
from alm.importers.simbel.folder import NO_EFFECT, Folder, Sheet, boolean, number, text, whole
from alm.importers.simbel.guarantees import guarantee_columns
from alm.importers.simbel.products import PRODUCT_COLUMNS, SAVINGS_INDEX, read_products
from model_points.table import RANGES

_AS_THEY_ARE = {
    "age": "age",
    "generation": "gen",
    "seniority": "anc",
    "policies": "nb_contr",
    "reserve": "pm",
    "loading": "chgt_enc",
    **PRODUCT_COLUMNS,
    "last_credited_rate": "tx_revalo_prec",
    "last_expected_rate": "tx_cible_prec",
}


def read_savings(folder: Folder, tables: Tables) -> dict[str, Sheet]:
    fields = [
        whole("age", *RANGES["age"]),
        whole("gen", *RANGES["generation"]),
        whole("anc", *RANGES["seniority"]),
        number("nb_contr", *RANGES["policies"]),
        number("pm", *RANGES["reserve"]),
        number("chgt_enc", *RANGES["loading"]),
        boolean("ind_chgt_enc_pos"),
        number("prime"),
        *(number(name, -0.05, 0.1) for name in ("tx_tech", "tmg")),
        *(whole(name, 0, 1e6) for name in ("terme", "terme_tx_tech", "terme_tmg")),
        *(number(name, *RANGES["last_credited_rate"]) for name in ("tx_revalo_prec", "tx_cible_prec")),
        text("num_tab_mort", tables.mortality),
        text("num_rach_tot", tables.surrenders),
        text("num_rach_part", tables.surrenders),
        text("num_rach_dyn_tot", tables.laws),
    ]
    return read_products(folder, SAVINGS_INDEX, fields)


def convert_savings(
    draft: Draft,
    sheets: dict[str, Sheet],
    points: pd.DataFrame,
    tables: Tables,
    mortality_files: dict[str, str],
) -> None:
    """Convert the savings `points`, in which each `product` has one table of each kind."""
    for sheet in sheets.values():
        _list_rows(sheet)
    columns = {
        "product": points["product"],
        "sex": "M",
        **{name: points[column] for name, column in _AS_THEY_ARE.items()},
        "term": points["terme"].clip(*RANGES["term"]),
        **guarantee_columns(draft, points),
    }
    draft.tables["model_points.csv"] = pd.DataFrame(columns, points.index)
    draft.set("liabilities", "model_points", "model_points.csv", "sex is M throughout, and has no effect")
    comment = "gen only picks a table row, and need not agree with the age"
    draft.set("liabilities", "columns", {"generation": "generation"}, comment)
    reason = "SimBEL has no sex; both sexes take the row's table"
    draft.omit("assumed", "model_points.csv", "sex", "M", reason)
    convert_decrements(draft, tables, points, mortality_files)


def _list_rows(sheet: Sheet) -> None:
    sheet.drop("num_mp num_canton num_prod type_cot periode_cot pm_gar", NO_EFFECT)
    sheet.drop("chgt_prime", "there are no future premiums")
    sheet.drop("chgt_rach", "there is no surrender penalty")
    sheet.drop("num_rach_dyn_part", "partial surrenders are not dynamic")
    sheet.drop("tx_cible", "the fund has one target rate")
    sheet.approximate("terme", "paid at the end of that year, or of year 1 if 0, not in the next year")
    sheet.approximate("chgt_enc", "taken off the rate, not off the balance after interest")
    sheet.approximate(
        "tx_tech terme_tx_tech tmg terme_tmg",
        "a rate that runs to the contract's term is a lifetime guarantee; a shorter one is temporary",
    )
    sheet.approximate("num_tab_mort num_rach_tot", "deaths come before full surrenders, not after")
    sheet.approximate(
        "num_rach_dyn_tot tx_cible_prec",
        "one law for all rows; from year 2 it compares the credited rate with the ten-year rate, not the target",
    )
