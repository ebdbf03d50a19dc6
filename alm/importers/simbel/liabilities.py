"""SimBEL's savings and annuities are read and converted together, since they share tables and product files."""

from alm.errors import Problem
from alm.importers.draft import Draft
from alm.importers.simbel.annuities import LIFE_TABLES, convert_annuities, read_annuities
from alm.importers.simbel.decrements import TABLE_KEYS, convert_mortality, drop_surrenders, read_tables
from alm.importers.simbel.folder import Folder
from alm.importers.simbel.products import ANNUITY_INDEX, SAVINGS_INDEX, Products
from alm.importers.simbel.savings import convert_savings, read_savings


class Liabilities:
    """This reads the model points when it is created. Call `convert` only once the whole folder is found sound."""

    def __init__(self, folder: Folder, with_annuities: bool) -> None:
        problems = folder.reading.problems
        self.tables = read_tables(folder)
        known = len(problems)
        self.savings = read_savings(folder, self.tables)
        self.annuities = read_annuities(folder, self.tables) if with_annuities else {}
        if len(problems) == known and not (self.savings or self.annuities):
            elsewhere = f", here or in {ANNUITY_INDEX}" * with_annuities
            problems.append(Problem(SAVINGS_INDEX, f"expected a product that has model points{elsewhere}"))
        for name in (name for name in self.annuities if name in self.savings):
            expected = "expected a name that no savings product has"
            problems.append(Problem(ANNUITY_INDEX, expected, column="nom_table_R", value=name))
        self.products = Products(folder, self.savings, self.annuities)

    def convert(self, draft: Draft) -> None:
        used = {
            name
            for sheets, columns in ((self.savings, ["num_tab_mort"]), (self.annuities, LIFE_TABLES))
            for sheet in sheets.values()
            for column in columns
            for name in sheet.data[column].unique()
        }
        mortality_files = convert_mortality(draft, self.tables, used)
        if self.savings:
            points = self.products.rows(draft, self.savings, TABLE_KEYS)
            convert_savings(draft, self.savings, points, self.tables, mortality_files)
        else:
            drop_surrenders(self.tables)
        if self.annuities:
            rows = self.products.rows(draft, self.annuities, LIFE_TABLES)
            convert_annuities(draft, self.annuities, rows, mortality_files)
        self.products.list_omissions(draft)
