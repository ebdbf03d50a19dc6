"""The SCR, for people."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from alm.assembly.study import Study
from alm.projection.cash_flows import SUPPORTS
from alm.reporting.page import Columns, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    Block,
    Chart,
    Document,
    Figures,
    Format,
    RowStyle,
    Section,
    Table,
    Verdict,
)
from alm.studies.closing.report import describe
from alm.studies.common import template_sheets as templates
from alm.studies.common.inputs_section import inputs_section
from alm.studies.scr.aggregation import LIFE, MARKET, TREE
from alm.studies.scr.report_text import (
    MODULES,
    REFERENCE_UNDERTAKING,
    SUMMARY,
    method,
    not_covered,
    operational_note,
    rules_name,
)
from alm.studies.scr.study import Solvency

_STYLES: dict[str, RowStyle] = {
    "discretionary": "subpart",
    "unallocated_leakage": "subpart",
    "leakage": "subpart",
    "net_basic_scr": "subpart",
    "own_funds": "total",
    "scr": "total",
    "coverage": "total",
}


def _abreast(t: Page, table: pd.DataFrame, headings: Mapping[str, str]) -> tuple[pd.DataFrame, Columns]:
    """Each set of rules' columns, side by side."""
    frames = []
    columns: dict[str, tuple[str, Format]] = {}
    for name, own in table.groupby("rules"):
        frames.append(own.droplevel("rules").add_prefix(f"{name} "))
        titled = {
            key: rules_name(t, name) + f", {heading}" * bool(heading) for key, heading in headings.items()
        }
        columns |= {f"{name} {key}": column for key, column in t.with_errors(own, titled).items()}
    return pd.concat(frames, axis=1), columns


def _summary(t: Page, result: Solvency) -> Iterator[Block]:
    cards = []
    for name, regime in result.regimes.items():
        value = regime.summary["value"]
        detail = (
            t("in force at this date", "en vigueur à cette date")
            if name == result.in_force
            else t("for comparison", "pour comparaison")
        )
        cards.append((f"SCR, {rules_name(t, name).lower()}", t.amount(value["scr"]), detail))
        funds = t("own funds of ", "fonds propres de ") + t.amount(value["own_funds"])
        cards.append(
            (
                t.name("coverage", SUMMARY) + f", {rules_name(t, name).lower()}",
                t.number(value["coverage"], "percent"),
                funds,
            )
        )
    yield Figures(cards)
    yield Verdict("warn", not_covered(t))
    frame, columns = _abreast(t, result.summary, {"value": ""})
    note = t(
        "Own funds = assets - BE - risk margin. They hold any surplus funds, and the part of the leakage that the "
        "estimator leaves unallocated. SCR = gross basic SCR + loss absorption.",
        "Fonds propres = actifs - BE - marge de risque. Ils comprennent les éventuels fonds excédentaires, et la "
        "part de l’écart de convergence que l’estimateur n’affecte pas. SCR = SCR de base brut + absorption "
        "des pertes.",
    )
    yield t.table(
        t("Own funds and SCR", "Fonds propres et SCR"),
        frame,
        [t.name(name, SUMMARY) for name in frame.index],
        columns,
        note,
        styles=[_STYLES.get(name, "") for name in frame.index],
        row_formats={frame.index.get_loc("coverage"): "percent"},
    )
    yield from _ties(t, result)
    yield from t.warnings(result.warnings)


def _ties(t: Page, result: Solvency) -> Iterator[Block]:
    if not len(frame := result.ties.reset_index()):
        return
    columns: Columns = {
        "rules": (t("Rules", "Règles"), "text"),
        "net_loss": (t("Net loss", "Perte nette"), t.money),
        "basic_scr": (t.name("basic_scr", SUMMARY), t.money),
        "scr": ("SCR", t.money),
        "coverage": (t.name("coverage", SUMMARY), "percent"),
        "retained": (t("Retained", "Retenu"), "text"),
    }
    yield t.table(
        t("Scenarios that tie", "Scénarios à égalité"),
        frame.assign(retained=[t("yes", "oui") if own else t("no", "non") for own in frame["retained"]]),
        [t.name(name, MODULES) for name in frame["scenario"]],
        columns,
        t(
            "These net losses differ by less than their Monte Carlo error, so the scenario that gives the larger "
            "SCR is retained. The standard errors above take that choice as given.",
            "Ces pertes nettes diffèrent de moins que leur erreur de Monte-Carlo : le scénario qui donne le SCR le "
            "plus élevé est retenu. Les erreurs types ci-dessus tiennent ce choix pour acquis.",
        ),
    )


def _reference_undertaking(t: Page, result: Solvency) -> Table:
    frame, columns = _abreast(t, result.reference_undertaking, {"value": ""})
    styles: dict[str, RowStyle] = {"scr": "total", "risk_margin": "total"}
    styles |= dict.fromkeys(("gross_life", "absorption", "operational"), "")
    return t.table(
        t("The reference undertaking", "L’entreprise de référence"),
        frame,
        [t.name(name, REFERENCE_UNDERTAKING) for name in frame.index],
        columns,
        operational_note(t),
        styles=[styles.get(name, "subpart") for name in frame.index],
    )


def _modules(t: Page, result: Solvency) -> Iterator[Block]:
    sides, risks = {"gross": t("gross", "brut"), "net": "net"}, [*MARKET, *LIFE]
    frame, columns = _abreast(t, result.modules, sides)
    for side, word in sides.items():
        series = {rules_name(t, name): frame.loc[risks, f"{name} {side}"] for name in result.regimes}
        names = [t.name(risk, MODULES) for risk in risks]
        draw = charts.bars(names, series, horizontal=True, xlabel=t.unit, format=t.money, language=t.language)
        yield Chart(t(f"By risk, {word}", f"Par risque, en {word}"), draw)
    retained = [
        f"{rules_name(t, name)}{t(': ', ' : ')}"
        + ", ".join(t.name(own, MODULES).lower() for own in regime.modules["retained"] if own)
        for name, regime in result.regimes.items()
    ]
    depth: list[RowStyle] = [
        "total" if not above else "subpart" if TREE[above] else "part" for above in TREE.values()
    ]
    note = t("Scenarios retained. ", "Scénarios retenus. ") + ". ".join(retained) + "."
    yield t.table(
        "Modules", frame, [t.name(name, MODULES) for name in frame.index], columns, note, styles=depth
    )


def _shocks(t: Page, result: Solvency) -> Iterator[Block]:
    headings = {"market_value": t("Assets", "Actifs"), "best_estimate": "BE", "discretionary": "FDB"}
    headings |= {name: t.name(name) for name in ("net_assets", "leakage")}
    selected: Columns = {
        "rows_shocked": (t("Rows shocked", "Lignes choquées"), "euros"),
        "reserves_shocked": (t("Their reserves", "Leurs PM"), t.money),
    }
    for name, regime in result.regimes.items():
        title = t("Changes, ", "Variations, ") + rules_name(t, name).lower()
        columns = {**t.with_errors(regime.shocks, headings), **selected}
        yield t.table(title, regime.shocks, [t.name(own, MODULES) for own in regime.shocks.index], columns)
    notes: Columns = {
        "row": (t("Shock", "Choc"), "text"),
        "note": (t("Note", "Produit"), "text"),
        "in_euro_fund": (t("Euro fund", "Fonds en euros"), t.money),
        "in_units": (t("Units", "UC"), t.money),
        "full": (t("Repriced", "Réévalué"), "percent"),
        "linear": (t("Linear", "Linéaire"), "percent"),
        "change": (t("Change retained", "Variation retenue"), t.money),
        "linear_change": (t("Linear change", "Variation linéaire"), t.money),
    }
    for name, regime in result.regimes.items():
        if len(frame := regime.notes.reset_index()):
            title = t("Structured notes, ", "Produits structurés, ") + rules_name(t, name).lower()
            yield t.table(title, frame, [t.name(own, MODULES) for own in frame["shock"]], notes, f"{t.unit}.")
    for name, regime in result.regimes.items():
        curves = regime.curves.loc[:60]
        series = dict(zip(("Base", t("Up", "Hausse"), t("Down", "Baisse")), curves.to_numpy().T, strict=True))
        draw = charts.lines(
            curves.index, series, xlabel=t("Maturity", "Maturité"), format="percent", language=t.language
        )
        yield Chart(t("Spot rates, ", "Taux zéro-coupon, ") + rules_name(t, name).lower(), draw)


def _by_year(
    t: Page, title: str, table: pd.DataFrame, first: str, headings: Mapping[str, tuple[str, Format]]
) -> Table:
    frame, _ = _abreast(t, table, {})
    columns: dict[str, tuple[str, Format]] = {"row": (first, "integer")}
    for name in table.index.unique("rules"):
        columns |= {
            f"{name} {key}": (f"{rules_name(t, name)}, {text}", format)
            for key, (text, format) in headings.items()
        }
    return t.table(title, frame, frame.index, columns, folded=True)


def scr_documents(study: Study, result: Solvency) -> tuple[Document, Document]:
    """The page and the workbook."""
    t = Page(study)
    rates: Columns = {
        "base": ("base", "percent"),
        "up": (t("up", "hausse"), "percent"),
        "down": (t("down", "baisse"), "percent"),
    }
    margin: Columns = {
        "scr": (f"SCR, {t.unit}", t.money),
        "cost": (t("discounted cost, ", "coût actualisé, ") + t.unit, t.money),
    }
    curves = _by_year(t, t("Curves", "Courbes"), result.curves, t("Maturity", "Maturité"), rates)
    by_year = _by_year(
        t,
        t("Risk margin by year", "Marge de risque par année"),
        result.risk_margin,
        t("Year", "Année"),
        margin,
    )
    first = Section(t("Summary", "Synthèse"), list(_summary(t, result)))
    others = [
        Section("Modules", list(_modules(t, result))),
        Section(t("Shocks", "Chocs"), [*_shocks(t, result), curves]),
        Section(t.name("risk_margin", SUMMARY), [_reference_undertaking(t, result), by_year]),
        Section(t("Method", "Méthode"), list(method(t, result))),
        inputs_section(t, result.files, folded=True),
    ]
    page = t.document(
        t(f"SCR at {t.date}", f"SCR au {t.date}"),
        describe(t, result.closing_count),
        [first, *others],
    )
    sheets = []
    for name, regime in result.regimes.items():
        risk_margin = {own: regime.reference_undertaking["value"][f"{own}_risk_margin"] for own in SUPPORTS}
        sheet = templates.provisions(
            t, regime.cash_flows, regime.death_floors, result.bases[name], risk_margin
        )
        sheets.append(
            replace(sheet, title=f"{sheet.title}, {rules_name(t, name).lower()}", sheet=f"S.12.01 {name}")
        )
    return page, replace(page, sections=[first, Section("", sheets), *others])
