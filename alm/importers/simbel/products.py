"""SimBEL's products, of savings or of annuities, are read with their profit shares and expenses."""

from collections.abc import Iterable, Sequence

import pandas as pd

from alm.importers.draft import Draft
from alm.importers.simbel.folder import INDEX, Folder, Sheet, boolean, number, text
from alm.tables import Field
from model_points.table import RANGES

PLACE = "donnees/passif"
SAVINGS_INDEX, ANNUITY_INDEX = f"{PLACE}/empl_tables_epeuroind.csv", f"{PLACE}/empl_tables_reteurorest.csv"
# The columns of the policy and annuity tables that come from a product's terms.
PRODUCT_COLUMNS = {"profit_share": "taux_pb", "commission": "frais_var_enc", "unit_cost": "frais_fixe_enc"}


def read_products(folder: Folder, index: str, fields: Sequence[Field]) -> dict[str, Sheet]:
    """Return the model points of each product that the `index` file names, unless they are faulty or empty."""
    files = folder.files_by_name(folder.sheet(index, *INDEX, may_be_empty=True))
    sheets = {file: folder.sheet(file, *fields, may_be_empty=True) for file in dict.fromkeys(files.values())}
    return {name: sheet for name, file in files.items() if (sheet := sheets[file])}


class Products:
    """This reads the terms of the imported products when it is created. Call `rows` and `list_omissions` only
    once the whole folder is found sound."""

    def __init__(self, folder: Folder, savings: dict[str, Sheet], annuities: dict[str, Sheet]) -> None:
        self.annuities, self.names = annuities, [*savings, *annuities]
        self._taken = set(self.names)
        self.shares = _by_product(folder, "taux_pb.csv", self.names, number("taux_pb", 0, 1))
        self.costs = _by_product(
            folder,
            "frais_passif.csv",
            self.names,
            number("frais_fixe_enc", *RANGES["unit_cost"]),
            number("frais_var_enc", *RANGES["commission"]),
            boolean("ind_inf_frais_fixe_enc"),
            *([number("frais_var_prest", 0, 0.1)] if annuities else []),
        )

    @property
    def indexed_costs(self) -> bool:
        """This tells whether unit costs follow inflation, which the study settles once for all products."""
        if self.costs is None:
            return False
        imported = self.costs.data[self.costs.data["nom_prod"].isin(self.names)]
        charged = imported[imported["frais_fixe_enc"] > 0]
        return bool((imported if charged.empty else charged)["ind_inf_frais_fixe_enc"].any())

    def rows(self, draft: Draft, sheets: dict[str, Sheet], table_columns: Iterable[str]) -> pd.DataFrame:
        """Return the model points of these products, each with its product's terms and its `product` in the study."""
        assert self.shares and self.costs
        terms = [sheet.data.set_index("nom_prod") for sheet in (self.shares, self.costs)]
        return pd.concat(
            sheet.data.assign(
                product=self._names_in_study(draft, name, sheet, table_columns),
                **{column: table.at[name, column] for table in terms for column in table},
            )
            for name, sheet in sheets.items()
        )

    def _names_in_study(self, draft: Draft, name: str, sheet: Sheet, columns: Iterable[str]) -> list[str]:
        """Return each row's product. A product whose rows use different tables is split, as tables go by product."""
        varying = [column for column in columns if sheet.data[column].nunique() > 1]
        # A CSV file must escape what looks like a formula, and the study file would then name another product.
        stem = f"product {name}" if name.startswith(("=", "+", "-", "@")) else name
        rows = list(map(tuple, sheet.data[varying].to_numpy()))
        names = {}
        for tables in dict.fromkeys(rows):
            new = " ".join((stem, *tables))
            while new != name and new in self._taken:
                new += " bis"
            self._taken.add(new)
            names[tables] = new
        if list(names.values()) != [name]:
            reason = f"it becomes {', '.join(names.values())}" + ", by table" * bool(varying)
            draft.omit("approximated", sheet.name, "product", name, reason)
        return [names[tables] for tables in rows]

    def list_omissions(self, draft: Draft) -> None:
        shares, costs = self.shares, self.costs
        assert shares and costs
        shares.approximate("taux_pb", "it sets what the pool is owed, not the product's own rate")
        costs.approximate("frais_fixe_enc", "unit_cost, on the opening number of contracts, not the average")
        costs.approximate("frais_var_enc", "commission, on the mean reserve before interest")
        indexed = "every" if self.indexed_costs else "no"
        costs.approximate("ind_inf_frais_fixe_enc", f"{indexed} unit cost follows inflation")
        costs.drop("ind_inf_frais_var_enc", "a rate of commission does not grow with inflation")
        costs.drop(
            "frais_fixe_prime frais_var_prime ind_inf_frais_fixe_prime ind_inf_frais_var_prime",
            "there are no future premiums",
        )
        costs.drop("frais_fixe_prest ind_inf_frais_fixe_prest", "exits bear no expense")
        if self.annuities:
            reason = "claim_rate, on the instalments as paid; the exits of savings bear no expense"
            costs.approximate("frais_var_prest", reason)
            costs.drop("ind_inf_frais_var_prest", "a rate on benefits does not grow with inflation")
        else:
            costs.drop("frais_var_prest ind_inf_frais_var_prest", "exits bear no expense")
        for sheet in (shares, costs):
            if others := [name for name in sheet.data["nom_prod"] if name not in self.names]:
                reason = "the rows of products that are not imported"
                draft.omit("dropped", sheet.name, "nom_prod", "; ".join(others), reason)


def _by_product(folder: Folder, name: str, products: Iterable[str], *fields: Field) -> Sheet | None:
    if (sheet := folder.sheet(f"{PLACE}/{name}", text("nom_prod"), *fields)) is None:
        return None
    names = sheet.data["nom_prod"]
    for product in products:
        if not names.eq(product).any():
            folder.refuse_file(sheet, f'expected a row for product "{product}"', "nom_prod")
    folder.refuse(sheet, "nom_prod", "expected each product once", names.duplicated().to_numpy())
    return sheet
