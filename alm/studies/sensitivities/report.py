"""The sensitivities, for people."""

from collections.abc import Iterator

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import Block, Chart, Document, Section, Text
from alm.reporting.pages.flow_charts import tornado
from alm.studies.closing.report import describe
from alm.studies.common.inputs_section import inputs_section
from alm.studies.sensitivities.study import FIGURES, Sensitivities
from alm.studies.sensitivities.usual import Shock

_INPUTS: Names = {
    "rates": ("Rates", "Taux"),
    "volatility_adjustment": ("Volatility adjustment", "Correction pour volatilité"),
    "ufr": ("UFR", "UFR"),
    "spreads": ("All spreads", "Tous les spreads"),
    "corporate_spreads": ("Corporate spreads", "Spreads des entreprises"),
    "rate_volatility": ("Volatility of rates", "Volatilité des taux"),
    "index_volatility": ("Volatility of indices", "Volatilité des indices"),
    "equity": ("Equity", "Actions"),
    "property": ("Property", "Immobilier"),
    "lapses": ("Lapses", "Rachats"),
    "mortality": ("Mortality", "Mortalité"),
    "expenses": ("Expenses", "Frais"),
    "dynamic_lapses": ("ACPR corridor", "Tunnel ACPR"),
}
_SHIFTS = ("rates", "volatility_adjustment", "ufr", "spreads", "corporate_spreads")
_TREATMENTS: Names = {
    "held": ("held", "conservées"),
    "scaled": ("scaled", "multipliées"),
    "refitted": ("refitted", "recalibrées"),
    "given": ("as given", "données"),
}


def _usual(t: Page, shock: Shock) -> tuple[str, str, bool]:
    """The input, the size of its move, and whether that is a rise."""
    key, value = next((key, value) for key, value in shock if value)
    if isinstance(value, str):
        up = value == "acpr-max"
        return (
            t.name(key, _INPUTS),
            t("upper bound", "borne haute") if up else t("lower bound", "borne basse"),
            up,
        )
    size = f"{value * 1e4:+.4g}" + t(" bp", " pb") if key in _SHIFTS else f"{value:+.0%}"
    return t.name(key, _INPUTS), t.language.digits(size), value > 0


def labels(t: Page, result: Sensitivities) -> list[str]:
    own = t.study.settings.sensitivities.own
    return [
        name if name in own else "{} {}".format(*_usual(t, shock)) for name, shock in result.shocks.items()
    ]


def _tornado(t: Page, result: Sensitivities, figure: str) -> Chart:
    sides = {True: t("Up", "Hausse"), False: t("Down", "Baisse"), None: t("Your own", "Les vôtres")}
    groups: dict[tuple[str, bool], dict[bool | None, tuple[str, tuple[float, float]]]] = {}
    for name, row in result.table.iterrows():
        error = row[f"{figure}_standard_error"]
        own = name in t.study.settings.sensitivities.own
        subject, size, up = (name, "", None) if own else _usual(t, result.shocks[name])
        groups.setdefault((subject, own), {})[up] = (
            size,
            (row[figure], 0.0 if pd.isna(error) else 2 * error),
        )
    bars = {}
    for (subject, _), moves in groups.items():
        sizes = " / ".join(size for size, _ in moves.values())
        bars[f"{subject} {sizes}".strip()] = {sides[up]: bar for up, (_, bar) in moves.items()}
    note = t("Whiskers are two standard errors.", "Les moustaches valent deux erreurs types.")
    title = t("Change in: ", "Variation : ") + t.name(figure)
    return Chart(
        title, tornado(bars, t.unit, t.money, t.language), note, wide=True, height=1 + 0.25 * len(bars)
    )


def _tables(t: Page, result: Sensitivities) -> Iterator[Block]:
    headings = {name: t.name(name) for name in FIGURES} | {
        "market_value": t("Assets", "Actifs"),
        "best_estimate": "BE",
        "vif": "VIF",
    }
    table = result.table.assign(
        volatilities=[t.name(name, _TREATMENTS) for name in result.table["volatilities"]]
    )
    columns: Columns = {
        **t.with_errors(table, headings),
        "volatilities": (t("Volatilities", "Volatilités"), "text"),
    }
    yield t.table(t("Differences from the base", "Écarts à la base"), table, labels(t, result), columns)
    note = t(
        f"The closing itself. Each difference is measured on its first {t.number(result.count)} scenarios.",
        f"L’arrêté lui-même. Chaque écart est mesuré sur ses {t.number(result.count)} premiers scénarios.",
    )
    base = t.with_errors(result.base, {"value": t("Value", "Valeur")})
    yield t.table("Base", result.base, map(t.name, result.base.index), base, note)
    if len(own := table[table.index.isin(t.study.settings.sensitivities.own)]):
        columns = {"row": (t("Name", "Nom"), "text"), "change": (t("Change", "Modification"), "text")}
        yield t.table(t("Your own sensitivities", "Vos sensibilités"), own, own.index, columns)
    yield from t.warnings(
        [*(f"left out, {name}: {why}" for name, why in result.left_out.items()), *result.warnings]
    )


def _method(t: Page) -> Iterator[Block]:
    tail = t.study.basis.tail
    yield Text(
        t(
            "Every run takes the same random numbers. A market shock revalues the assets, units included: "
            "bonds keep the risk-neutralisation of the base run, and no book value moves. A wider spread takes "
            "its loss off the bond’s flows. The volatility adjustment and the UFR move no market value.",
            "Tous les calculs prennent les mêmes tirages. Un choc de marché réévalue les actifs, UC comprises "
            ": les obligations gardent la risque-neutralisation de la base, et aucune valeur comptable ne "
            "bouge. Un écartement des spreads retire sa perte des flux du titre. La correction pour volatilité "
            "et l’UFR ne changent aucune valeur de marché.",
        )
    )
    yield Text(
        t(
            "Volatilities that are held stay the same in absolute terms: the scenarios move to the new curve by a "
            "deterministic factor, and the model is not refitted.",
            "Des volatilités conservées restent les mêmes en valeur absolue : les scénarios passent à la "
            "nouvelle courbe par un facteur déterministe, sans recalibrage.",
        )
    )
    yield Text(
        t(
            f"Rates move up to {tail.point:g} years, and are then extrapolated to the same UFR.",
            f"Les taux bougent jusqu’à {tail.point:g} ans, puis sont extrapolés vers le même UFR.",
        )
        if tail
        else t("Rates move alike at every maturity.", "Les taux bougent d’autant à toutes les maturités.")
    )


def sensitivities_document(study: Study, result: Sensitivities) -> Document:
    t = Page(study)
    sections = [
        Section(
            t("What moves the closing", "Ce qui fait bouger l’arrêté"),
            [_tornado(t, result, name) for name in ("best_estimate", "net_assets")],
        ),
        Section(t("Figures", "Chiffres"), list(_tables(t, result))),
        Section(t("Method", "Méthode"), list(_method(t))),
        inputs_section(t, folded=True),
    ]
    return t.document(
        t(f"Sensitivities at {t.date}", f"Sensibilités au {t.date}"), describe(t, result.count), sections
    )
