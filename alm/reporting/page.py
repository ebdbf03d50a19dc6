"""What the pack's documents share: a language, a unit, and the names of the figures."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.pages.cells import shown
from alm.reporting.pages.document import (
    Block,
    Document,
    Format,
    Section,
    Table,
    Text,
    Verdict,
    money_unit,
    sentence,
)
from alm.reporting.pages.language import Language

Columns = Mapping[str, tuple[str, Format]]
Names = Mapping[str, tuple[str, str]]  # in English and in French

FIGURES: Names = {
    "market_value": ("Assets at market value", "Actifs en valeur de marché"),
    "best_estimate": ("Best estimate (BE)", "Meilleure estimation (BE)"),
    "guaranteed": ("Guaranteed benefits, net of premiums", "Prestations garanties, nettes des primes"),
    "discretionary": ("Discretionary benefits (FDB)", "Prestations discrétionnaires (FDB)"),
    "opening_ppb": ("of which opening PPB", "dont PPB d’ouverture"),
    "expenses": ("Expenses", "Frais"),
    "vif": ("VIF, before tax", "VIF, avant impôt"),
    "tax": ("Corporate tax, in all", "Impôt sur les sociétés, au total"),
    "tax_on_vif": ("Tax on the VIF", "Impôt sur la VIF"),
    "vif_after_tax": ("VIF, after its tax", "VIF, nette de son impôt"),
    "tax_on_own_funds": (
        "Frictional cost: tax on the return on own funds",
        "Coût de friction : impôt sur le rendement des fonds propres",
    ),
    "surplus_funds": ("Surplus funds", "Fonds excédentaires"),
    "unallocated_leakage": ("Leakage left unallocated", "Écart de convergence non affecté"),
    "own_funds": ("Own funds at book value", "Fonds propres comptables"),
    "leakage": ("Leakage", "Écart de convergence"),
    "tvog": ("TVOG", "TVOG"),
    "tvog_from_vif": ("TVOG seen from VIF", "TVOG vue de la VIF"),
    "net_assets": ("Assets less BE", "Actifs moins BE"),
}
_ESTIMATORS: Names = {
    "plain": (
        "Figures are plain means over the scenarios.",
        "Les chiffres sont les moyennes simples des scénarios.",
    ),
    "controlled": (
        "Figures are means with control variates, which share the leakage between the BE and the VIF. The leakage "
        "shown is that of the plain means.",
        "Les chiffres sont des moyennes avec variables de contrôle, qui répartissent l’écart de convergence entre le "
        "BE et la VIF. L’écart indiqué est celui des moyennes simples.",
    ),
    "prudent": (
        "The leakage is added to the BE if it is positive. The leakage shown is that of the plain means.",
        "L’écart de convergence est ajouté au BE s’il est positif. L’écart indiqué est celui des moyennes simples.",
    ),
}


class Page:
    def __init__(self, study: Study, language: str | None = None) -> None:
        self.study, self.language = study, Language(language or study.settings.report.language)
        unit, self.money = money_unit(study.insurer.market_value)
        self.unit = self.language(unit, "M€" if self.money == "millions" else "€")
        self.date = self.language.date(study.settings.valuation.date)

    def __call__(self, english: str, french: str) -> str:
        return self.language(english, french)

    def name(self, key: str, names: Names = FIGURES) -> str:
        return self(*names[key]) if key in names else key

    def number(self, value: Any, format: Format = "euros") -> str:
        return shown(value, format, self.language)

    def amount(self, value: Any) -> str:
        number, million = self.number(value, self.money), " m" * (self.money == "millions")
        return self(f"EUR {number}{million}", f"{number}\u00a0{self.unit}")

    def table(
        self,
        title: str,
        frame: pd.DataFrame,
        rows: Iterable[Any],
        columns: Columns,
        note: str = "",
        **options: Any,
    ) -> Table:
        """`rows` fill the first column, whose heading is the unit unless `columns` has one for "row"."""
        first: Columns = {"row": (self.unit, "text")}
        return Table(title, frame.assign(row=list(rows)), {**first, **columns}, note, **options)

    def with_errors(self, frame: pd.DataFrame, headings: Mapping[str, str]) -> Columns:
        """Amounts, each followed by its standard error if it has one."""
        columns: dict[str, tuple[str, Format]] = {}
        for name, heading in headings.items():
            columns[name] = (heading, self.money)
            if (error := "standard_error" if name == "value" else f"{name}_standard_error") in frame:
                columns[error] = (self("s.e.", "e.t."), self.money)
        return columns

    def identity(self, surplus_funds: bool, leakage: str) -> str:
        """The sum that gives the assets, whose last term is the figure named `leakage`."""
        terms = [self("own funds", "fonds propres"), *[self.name("surplus_funds").lower()] * surplus_funds]
        return self("assets", "actifs") + f" = BE + VIF + {' + '.join(terms)} + {self.name(leakage).lower()}."

    def estimator(self, name: str) -> str:
        """A sentence on how the figures were estimated."""
        return self.name(name, _ESTIMATORS)

    def warnings(self, messages: Sequence[str]) -> list[Block]:
        said = [Verdict("warn", sentence(message)) for message in messages]
        foreign = bool(said) and self.language.code == "fr"
        return [*[Text("Les messages du moteur sont en anglais.")] * foreign, *said]

    def document(self, title: str, subtitle: str, sections: Iterable[Section]) -> Document:
        return Document(title, subtitle, [section for section in sections if section.blocks], self.language)
