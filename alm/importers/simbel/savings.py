"""SimBEL's savings model points are converted, with their products' profit shares and expenses."""

from collections.abc import Iterable

import pandas as pd

from alm.importers.draft import Draft
from alm.importers.simbel.decrements import TABLE_KEYS, Tables, convert_decrements, read_tables
from alm.importers.simbel.folder import INDEX, NO_EFFECT, Folder, Sheet, boolean, number, text, whole
from alm.importers.simbel.guarantees import guarantee_columns
from alm.tables import Field
from model_points.table import RANGES

PLACE = "donnees/passif"
_AS_THEY_ARE = {
    "age": "age",
    "generation": "gen",
    "seniority": "anc",
    "policies": "nb_contr",
    "reserve": "pm",
    "loading": "chgt_enc",
    "profit_share": "taux_pb",
    "commission": "frais_var_enc",
    "unit_cost": "frais_fixe_enc",
    "last_credited_rate": "tx_revalo_prec",
    "last_expected_rate": "tx_cible_prec",
}


def _fields(tables: Tables) -> list[Field]:
    return [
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


class Savings:
    """This reads the savings files when it is created. Call `convert` only once the whole folder is found sound."""

    def __init__(self, folder: Folder) -> None:
        self.tables = read_tables(folder)
        files = folder.files_by_name(folder.sheet(f"{PLACE}/empl_tables_epeuroind.csv", *INDEX))
        sheets = {file: folder.sheet(file, *_fields(self.tables)) for file in dict.fromkeys(files.values())}
        self.products = {name: sheet for name, file in files.items() if (sheet := sheets[file])}
        self.shares = _by_product(folder, "taux_pb.csv", files, number("taux_pb", 0, 1))
        self.costs = _by_product(
            folder,
            "frais_passif.csv",
            files,
            number("frais_fixe_enc", *RANGES["unit_cost"]),
            number("frais_var_enc", *RANGES["commission"]),
            boolean("ind_inf_frais_fixe_enc"),
        )

    @property
    def indexed_costs(self) -> bool:
        """This tells whether unit costs follow inflation, which the study settles once for all products."""
        if self.costs is None:
            return False
        of_savings = self.costs.data[self.costs.data["nom_prod"].isin(self.products)]
        charged = of_savings[of_savings["frais_fixe_enc"] > 0]
        return bool((of_savings if charged.empty else charged)["ind_inf_frais_fixe_enc"].any())

    def convert(self, draft: Draft) -> None:
        assert self.shares and self.costs
        by_product = [sheet.data.set_index("nom_prod") for sheet in (self.shares, self.costs)]
        parts, taken = [], set(self.products)
        for name, sheet in self.products.items():
            product_columns = {column: table.at[name, column] for table in by_product for column in table}
            parts.append(
                sheet.data.assign(product=_product_names(draft, name, sheet, taken), **product_columns)
            )
            _list_rows(sheet)
        points = pd.concat(parts)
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
        convert_decrements(draft, self.tables, points)
        _list_shares_and_costs(draft, self.shares, self.costs, self.products, self.indexed_costs)


def _by_product(folder: Folder, name: str, products: Iterable[str], *fields: Field) -> Sheet | None:
    if (sheet := folder.sheet(f"{PLACE}/{name}", text("nom_prod"), *fields)) is None:
        return None
    names = sheet.data["nom_prod"]
    for product in products:
        if not names.eq(product).any():
            folder.refuse_file(sheet, f'expected a row for product "{product}"', "nom_prod")
    folder.refuse(sheet, "nom_prod", "expected each product once", names.duplicated().to_numpy())
    return sheet


def _product_names(draft: Draft, name: str, sheet: Sheet, taken: set[str]) -> list[str]:
    """Return each row's product. A product whose rows use different tables is split, as tables go by product."""
    varying = [column for column in TABLE_KEYS if sheet.data[column].nunique() > 1]
    # A CSV file must escape what looks like a formula, and the study file would then name another product.
    stem = f"product {name}" if name.startswith(("=", "+", "-", "@")) else name
    rows = list(map(tuple, sheet.data[varying].to_numpy()))
    names = {}
    for tables in dict.fromkeys(rows):
        new = " ".join((stem, *tables))
        while new != name and new in taken:
            new += " bis"
        taken.add(new)
        names[tables] = new
    if list(names.values()) != [name]:
        reason = f"it becomes {', '.join(names.values())}" + ", by table" * bool(varying)
        draft.omit("approximated", sheet.name, "product", name, reason)
    return [names[tables] for tables in rows]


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


def _list_shares_and_costs(
    draft: Draft, shares: Sheet, costs: Sheet, products: Iterable[str], indexed: bool
) -> None:
    shares.approximate("taux_pb", "it sets what the pool is owed, not the product's own rate")
    costs.approximate("frais_fixe_enc", "unit_cost, on the opening number of contracts, not the average")
    costs.approximate("frais_var_enc", "commission, on the mean reserve before interest")
    costs.approximate("ind_inf_frais_fixe_enc", f"{'every' if indexed else 'no'} unit cost follows inflation")
    costs.drop("ind_inf_frais_var_enc", "a rate of commission does not grow with inflation")
    for base, reason in (("prime", "there are no future premiums"), ("prest", "exits bear no expense")):
        kinds = ("frais_fixe", "frais_var", "ind_inf_frais_fixe", "ind_inf_frais_var")
        costs.drop(" ".join(f"{kind}_{base}" for kind in kinds), reason)
    for sheet in (shares, costs):
        if others := [name for name in sheet.data["nom_prod"] if name not in products]:
            reason = "the rows of products that are not savings"
            draft.omit("dropped", sheet.name, "nom_prod", "; ".join(others), reason)
