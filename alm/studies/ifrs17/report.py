"""The IFRS 17 accounts, for people."""

from collections.abc import Iterator, Mapping

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    Block,
    Chart,
    Document,
    Figures,
    RowStyle,
    Section,
    Table,
    Text,
    Verdict,
)
from alm.studies.closing.report import describe
from alm.studies.ifrs17.study import Ifrs17

LINES: Names = {
    "underlying_items": ("Underlying items", "Éléments sous-jacents"),
    "assets": ("Assets at fair value", "Actifs à la juste valeur"),
    "deterministic": ("Deterministic BE", "BE déterministe"),
    "tvog": ("TVOG", "TVOG"),
    "tvog_standard_error": ("its s.e.", "son e.t."),
    "risk_adjustment": ("Risk adjustment", "Ajustement pour risque"),
    "fulfilment": ("Fulfilment cash flows", "Flux d’exécution"),
    "csm": ("CSM", "CSM"),
    "loss_component": ("Loss component", "Élément de perte"),
    "leakage": ("Leakage, in the CSM", "Écart de convergence, dans la CSM"),
    "retained": ("Capital and retained results", "Capital et résultats non distribués"),
    "oci": ("Accumulated OCI", "OCI cumulés"),
    "equity": ("Equity", "Capitaux propres"),
    "asset_oci": ("OCI on bonds, offset by the contracts’", "OCI sur obligations, compensés au passif"),
    "csm_release": ("Release of the CSM", "Amortissement de la CSM"),
    "risk_release": ("Release of the risk adjustment", "Reprise de l’ajustement pour risque"),
    "onerous": ("Onerous contracts", "Contrats déficitaires"),
    "service_result": ("Insurance service result", "Résultat des activités d’assurance"),
    "tvog_result": ("TVOG", "TVOG"),
    "investment_income": ("Investment income", "Produits des placements"),
    "finance_expense": ("Insurance finance expense", "Charges financières d’assurance"),
    "result": ("Result before tax", "Résultat avant impôt"),
    "oci_tvog": ("OCI, TVOG", "OCI, TVOG"),
    "oci_assets": ("OCI, bonds", "OCI, obligations"),
    "oci_liabilities": ("OCI, contracts", "OCI, contrats"),
    "comprehensive_income": ("Comprehensive income", "Résultat global"),
    "dividends": ("Dividends: the French GAAP result", "Dividendes : le résultat en normes françaises"),
    "csm_opening": ("Opening CSM", "CSM d’ouverture"),
    "csm_share": ("Insurer’s share of the return", "Part de l’assureur dans le rendement"),
    "csm_tvog": ("Changes in the TVOG", "Variations de la TVOG"),
    "csm_risk": ("Changes in the risk adjustment", "Variations de l’ajustement pour risque"),
    "csm_onerous": ("To or from the loss component", "Transferts avec l’élément de perte"),
    "csm_released": ("Release", "Amortissement"),
    "driver": ("Driver", "Clé d’écoulement"),
    "regression": ("Regression", "Régression"),
    "regression_standard_error": ("its s.e.", "son e.t."),
    "tvog_release": ("Expected release", "Reprise attendue"),
    "tvog_adjustment": ("Unexpected gain", "Gain inattendu"),
}
MODES: Names = {
    "csm": ("Through the CSM", "Par la CSM"),
    "pnl": ("Profit or loss", "Par le résultat"),
    "oci": ("OCI", "Par les OCI"),
    "csm-gross": ("Gross CSM less TVOG", "CSM brute moins TVOG"),
}
_TOTALS = {
    "assets",
    "equity",
    "service_result",
    "result",
    "comprehensive_income",
    "csm_opening",
    "fulfilment",
}
_SHOWN = (0, 1, 2, 3, 4, 5, 10, 20, 30)


def _amounts(
    t: Page, title: str, frame: pd.DataFrame, first: str, note: str = "", folded: bool = False
) -> Table:
    columns: Columns = {"row": (first, "integer" if frame.index.name == "year" else "text")}
    columns = {**columns, **{name: (t.name(name, LINES), t.money) for name in frame}}
    rows = [": ".join(own).removeprefix("all: ") if isinstance(own, tuple) else own for own in frame.index]
    return t.table(title, frame, rows, columns, f"{t.unit}. {note}", folded=folded)


def _statement(t: Page, title: str, frame: pd.DataFrame) -> Iterator[Table]:
    """A few years across, then all of them down."""
    years = [year for year in frame.index if year in _SHOWN or year == frame.index[-1]]
    across = frame.loc[years, frame.abs().max() > 0.005].T.rename(columns=str)
    closing = {"csm"} if "csm_opening" in frame else set()
    styles: list[RowStyle] = ["total" if name in _TOTALS | closing else "" for name in across.index]
    columns: Columns = {str(year): (t(f"Year {year}", f"Année {year}"), t.money) for year in years}
    yield t.table(title, across, [t.name(name, LINES) for name in across.index], columns, styles=styles)
    yield _amounts(t, title + t(", each year", ", par année"), frame, t("Year", "Année"), folded=True)


def _chart(t: Page, title: str, series: Mapping[str, pd.Series]) -> Chart:
    years = next(iter(series.values())).index
    return Chart(
        title,
        charts.lines(
            years, series, xlabel=t("Year", "Année"), ylabel=t.unit, format=t.money, language=t.language
        ),
    )


def _opening(t: Page, result: Ifrs17) -> Iterator[Block]:
    total = result.groups.sum()
    yield Figures(
        [
            (t.name(name, LINES), t.amount(total[name]), "")
            for name in ("fulfilment", "tvog", "risk_adjustment", "csm")
        ]
    )
    yield Verdict(
        "pass",
        t(
            "In each year and mode, the balance sheet balances on the equity that comprehensive income and "
            "dividends give.",
            "Pour chaque année et chaque mode, le bilan s’équilibre sur les capitaux propres issus du résultat "
            "global et des dividendes.",
        ),
    )
    yield from t.warnings(result.warnings)
    levels = ", ".join(t.number(level, "percent") for level in result.groups["confidence_level"].dropna())
    note = t(
        f"Confidence level of the risk adjustment: {levels}.",
        f"Niveau de confiance de l’ajustement pour risque : {levels}.",
    )
    groups = result.groups.drop(columns="confidence_level").rename(index={"all": t("The fund", "Le fonds")})
    yield _amounts(
        t, t("Groups of contracts", "Groupes de contrats"), groups, t("Group", "Groupe"), note * bool(levels)
    )
    note = t(
        "As if each stood alone, with the euro fund shared by reserves. The accounts mutualise them.",
        "Comme si chacun était seul, le fonds en euros étant réparti selon les PM. Les comptes les mutualisent.",
    )
    yield _amounts(t, t("By product", "Par produit"), result.products, t("Product", "Produit"), note)


def _time_value(t: Page, result: Ifrs17) -> Iterator[Block]:
    tvog, results = result.tvog, result.modes["result"].unstack("tvog_changes").iloc[:-1]
    yield _chart(
        t,
        t("TVOG at each date", "TVOG à chaque date"),
        {t.name(name, LINES): tvog[name] for name in ("driver", "regression") if name in tvog},
    )
    if len(results):
        yield _chart(
            t,
            t("Result under each treatment", "Résultat selon le traitement"),
            {t.name(mode, MODES): results[mode] for mode in MODES},
        )
    note = t(
        "Standard deviation of the change from one year to the next, without the last year.",
        "Écart type de la variation d’une année à l’autre, hors dernière année.",
    )
    spread = result.volatility.rename(index=lambda mode: t.name(mode, MODES))
    yield _amounts(
        t, t("Volatility", "Volatilité"), spread, t("Changes in the TVOG", "Variations de la TVOG"), note
    )
    yield _amounts(t, t("TVOG by year", "TVOG par année"), tvog, t("Year", "Année"), folded=True)
    modes = (
        result.modes["result"]
        .unstack("tvog_changes")[list(MODES)]
        .rename(columns=lambda mode: t.name(mode, MODES))
    )
    yield _amounts(
        t, t("Result by treatment", "Résultat par traitement"), modes, t("Year", "Année"), folded=True
    )


def ifrs17_document(study: Study, result: Ifrs17) -> Document:
    t, keys, income = Page(study), study.settings.ifrs17, result.income.iloc[:-1]
    along = (
        t("the central scenario", "le scénario central")
        if not keys.scenario
        else t(f"scenario {keys.scenario}", f"le scénario {keys.scenario}")
    )
    stated = keys.model_dump(exclude_none=True, exclude={"scenario"}) | {
        keys.risk_adjustment.replace("-", "_"): keys.risk_parameter
    }
    choices = ", ".join(f"{key} = {value}".lower() for key, value in stated.items())
    results = {
        t("IFRS 17", "IFRS 17"): income["result"],
        t("French GAAP", "Normes françaises"): income["dividends"],
    }
    stocks = {t.name(name, LINES): result.balance_sheet[name] for name in ("csm", "tvog", "risk_adjustment")}
    accounts: list[Block] = [
        Text(
            t(f"Along {along}, before tax, with {choices}.", f"Selon {along}, avant impôt, avec {choices}.")
        ),
        _chart(t, t("Result, without the last year", "Résultat, hors dernière année"), results),
        _chart(t, t("Margins", "Marges"), stocks),
        *_statement(t, t("Balance sheet", "Bilan"), result.balance_sheet),
        *_statement(t, t("Income and OCI", "Résultat et OCI"), result.income),
        *_statement(t, t("CSM roll-forward", "Évolution de la CSM"), result.csm),
    ]
    sections = [
        Section(t("Opening", "Ouverture"), list(_opening(t, result))),
        Section(t("Statements", "États financiers"), accounts),
        Section("TVOG", list(_time_value(t, result))),
    ]
    return t.document(t(f"IFRS 17 at {t.date}", f"IFRS 17 au {t.date}"), describe(t, result.count), sections)
