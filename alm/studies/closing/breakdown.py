"""The best estimate, cut in each way; its cash flows and durations."""

from collections.abc import Iterator

import pandas as pd

from alm.projection.cash_flows import KINDS
from alm.projection.present_values import FLOW_LABELS
from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages.document import Block, Chart, RowStyle, Section, Table
from alm.reporting.pages.flow_charts import stack
from alm.studies.closing.durations import SHIFT
from alm.studies.closing.overview import estimates
from alm.valuation.closing import Results

_FRENCH_FLOWS = {
    "deaths": "Décès",
    "surrenders": "Rachats totaux",
    "partial_surrenders": "Rachats partiels",
    "maturities": "Termes",
    "excess_profit_sharing": "Participation versée en excédent",
    "social_levies": "Prélèvements sociaux",
    "death_floors": "Garanties plancher",
    "premiums": "Primes",
    "administration": "Frais d’administration",
    "commissions": "Commissions",
    "investment_fees": "Frais de placement",
    "fund_fees": "Frais des supports en UC",
    "final_reserves": "Provisions à l’horizon",
    "final_ppb": "PPB à l’horizon",
    "final_gains": "Part des plus-values à l’horizon",
    "surplus_funds": "Moins les fonds excédentaires",
}
_FLOWS: Names = {name: (label, _FRENCH_FLOWS[name]) for name, label in FLOW_LABELS.items()}
_PARTS: Names = {
    "euro": ("Euro fund", "Fonds en euros"),
    "unit_linked": ("Unit-linked", "Unités de compte"),
    "bonds": ("Bonds", "Obligations"),
    "equity": ("Equity", "Actions"),
    "property": ("Property", "Immobilier"),
    "notes": ("Structured notes", "Produits structurés"),
    "total": ("Total", "Total"),
    "cash": ("Cash", "Trésorerie"),
    "euro_assets": ("Assets of the euro fund", "Actifs du fonds en euros"),
    "assets": ("All assets, units included", "Ensemble des actifs, UC comprises"),
    "euro_best_estimate": ("BE of the euro fund", "BE du fonds en euros"),
    "euro_guaranteed": ("of which guaranteed benefits", "dont BE garanti"),
    "best_estimate": ("Whole BE", "BE total"),
}
KIND_NAMES: Names = {
    "guaranteed": ("Guaranteed benefits", "Prestations garanties"),
    "discretionary": ("Discretionary benefits", "Prestations discrétionnaires"),
    "expenses": ("Expenses", "Frais"),
    "premiums": ("Premiums", "Primes"),
    "other_inflows": ("Other inflows", "Autres entrées"),
}


def _with_total(
    t: Page,
    title: str,
    frame: pd.DataFrame,
    rows: list[str],
    total: pd.Series,
    note: str = "",
    more: Columns | None = None,
) -> Table:
    whole = pd.DataFrame([{**frame.sum(), **total}])
    styles: list[RowStyle] = [""] * len(frame)
    columns = {**estimates(t), **(more or {})}
    return t.table(
        title, pd.concat([frame, whole]), [*rows, "Total"], columns, note, styles=[*styles, "total"]
    )


def _cuts(t: Page, results: Results) -> Iterator[Block]:
    total, flows = results.summary.loc["best_estimate"], results.by_flow
    yield _with_total(
        t, t("BE by flow", "BE par flux"), flows, [t.name(n, _FLOWS) for n in flows.index], total
    )
    more: Columns = {
        "tvog": ("TVOG", t.money),
        "pooled": (t("Of which pooled", "Dont mutualisé"), t.money),
        "reserve": (t("Opening reserves", "PM d’ouverture"), t.money),
    }
    pooled = t(
        "Investment fees, excess profit sharing and the horizon’s PPB and gains are pooled "
        "by each year’s mean euro reserves.",
        "Les frais de placement, la participation en excédent, la PPB et les plus-values à l’horizon sont répartis "
        "selon les PM moyennes en euros de chaque année.",
    )
    products, levels = (
        frame.assign(tvog=frame["value"] - frame["certainty_equivalent"])
        for frame in (results.by_product, results.by_guarantee)
    )
    yield _with_total(
        t, t("BE by product", "BE par produit"), products, list(products.index), total, pooled, more
    )
    note = t("Lifetime guaranteed rates, net of loadings.", "Taux garantis viagers, nets de chargements.")
    if t.study.levels.banded:
        note += t(
            " Each is a band of 0.5%, named by its lower end.",
            " Chacun est une tranche de 0,5 %, désignée par sa borne basse.",
        )
    rates = [t.number(rate, "percent") for rate in levels.index]
    yield _with_total(t, t("BE by guarantee", "BE par taux garanti"), levels, rates, total, note, more)
    if (supports := results.by_support.loc["best_estimate"]).loc["unit_linked", "value"]:
        names = [t.name(name, _PARTS) for name in supports.index]
        yield _with_total(t, t("BE by support", "BE par support"), supports, names, total)
    if len(t.study.funds) > 1:
        funds = results.by_fund.loc["best_estimate"]
        shown = ["vif", "tvog", *["unallocated_leakage"] * (results.estimator != "plain"), "leakage"]
        others = {name: results.by_fund.loc[name, "value"] for name in shown}
        headings: Columns = {name: (t.name(name), t.money) for name in others}
        yield _with_total(
            t,
            t("BE by fund", "BE par canton"),
            funds.assign(**others),
            list(funds.index),
            total,
            t.estimator(results.estimator),
            headings,
        )


def breakdown(t: Page, results: Results) -> Section:
    return Section(t("Best estimate", "Meilleure estimation"), list(_cuts(t, results)))


def leakage_table(t: Page, results: Results) -> Table:
    frame, title = results.leakage_by_class, t("Leakage by asset class", "Écart par classe d’actifs")
    return _with_total(
        t, title, frame, [t.name(name, _PARTS) for name in frame.index], results.summary.loc["leakage"]
    )


def break_even(t: Page, results: Results) -> Section:
    blocks: list[Block] = []
    columns: Columns = {
        "book_value": (t("Book value", "Valeur nette comptable"), t.money),
        "market_value": (t("Market value", "Valeur de marché"), t.money),
        "beta": (t("Beta", "Bêta"), "percent"),
        "gain": (t("Unrealised gain", "Plus-value latente"), t.money),
        "gain_after": (t("At the break-even", "Au point mort"), t.money),
    }
    for fund, rows in results.pre_break_even.groupby("fund", sort=False):
        frame, shock = rows.droplevel("fund"), rows["shock"].iloc[-1]
        move = t.number(shock, "percent")
        if pd.isna(shock):
            note = t(
                "No move of equity alone brings their unrealised gain to zero.",
                "Aucune variation des seules actions n’annule leur plus-value latente.",
            )
        else:
            note = t(
                f"Their unrealised gain is nil after a move of {move} in the equity index.",
                f"Leur plus-value latente s’annule pour une variation de {move} de l’indice actions.",
            )
        title = t("Assets under the PRE", "Actifs soumis à la PRE") + f", {fund}" * (len(t.study.funds) > 1)
        styles: list[RowStyle] = ["total" if name == "total" else "" for name in frame.index]
        blocks.append(
            t.table(
                title, frame, [t.name(name, _PARTS) for name in frame.index], columns, note, styles=styles
            )
        )
    if notes := [split for fund in t.study.funds.values() for split in fund.assets.notes]:
        risks: Columns = {
            "row": (t("Note", "Produit"), "text"),
            "beta": columns["beta"],
            "duration": ("Duration", "number"),
        }
        risks = {
            **risks,
            "term": (t("Year of redemption", "Année de remboursement"), "integer"),
            "market_value": (t(f"In the euro fund, {t.unit}", f"Dans le fonds en euros, {t.unit}"), t.money),
        }
        note = t(
            "Each is projected as an equity part and a bond part, with no barrier and no call.",
            "Chacun est projeté en une part actions et une part obligataire, sans barrière ni rappel.",
        )
        blocks.append(
            t.table(
                t.name("notes", _PARTS), pd.DataFrame(notes), [split.name for split in notes], risks, note
            )
        )
    return Section(t("PRE break-even", "Point mort de la PRE"), blocks)


def _yearly_flows(results: Results) -> pd.DataFrame:
    """Of both supports together, between which switches cancel out."""
    flows, years = results.cash_flows, pd.RangeIndex(1, results.projection.sizes["year"], name="year")
    flows = flows.assign(kind=flows["kind"].replace("other_inflows", "guaranteed"))
    table = flows.groupby(["year", "kind"])["amount"].sum().unstack(fill_value=0.0)
    table = table[[kind for kind in KINDS if kind in table]]
    table["net"] = table.sum(axis=1)
    table["present_value"] = flows.groupby("year")["present_value"].sum()
    return table.reindex(years, fill_value=0.0)


def cash_flows(t: Page, results: Results) -> Section:
    table, title = _yearly_flows(results), t("Expected cash flows", "Flux de trésorerie espérés")
    kinds = {kind: t.name(kind, KIND_NAMES) for kind in KINDS if kind in table}
    note = t(
        "Undiscounted: each is the mean deflated flow over the curve’s discount factor, so that the curve gives the BE "
        "back, before any surplus funds. The last year includes what is paid out at the horizon.",
        "Non actualisés : chacun est la moyenne du flux déflaté, divisée par le facteur d’actualisation de la courbe, "
        "qui redonne ainsi le BE, avant d’éventuels fonds excédentaires. La dernière année "
        "comprend la liquidation à l’horizon.",
    )
    draw = stack(
        {name: table[kind] for kind, name in kinds.items()}, t("Year", "Année"), t.unit, t.money, t.language
    )
    columns: Columns = {
        "row": (t("Year", "Année"), "integer"),
        **{kind: (name, t.money) for kind, name in kinds.items()},
        "net": (t("Net flow", "Flux net"), t.money),
        "present_value": (t("Present value", "Valeur actuelle"), t.money),
    }
    by_year = t.table(
        t("Cash flows by year", "Flux par année"), table, table.index, columns, f"{t.unit}.", folded=True
    )
    durations = t.table(
        t("Effective durations", "Durations effectives"),
        results.durations,
        [t.name(name, _PARTS) for name in results.durations.index],
        {
            "value": (t("Value", "Valeur"), t.money),
            "duration": (t("Duration, years", "Duration, en années"), "number"),
        },
        t(
            f"The relative fall in value for a rise in rates, from two revaluations at ±{100 * SHIFT:g}% with the UFR "
            "held. Credited rates and lapses follow the market, so the BE’s duration is shorter than the mean term "
            "of its flows.",
            f"La baisse relative de valeur pour une hausse des taux, tirée de deux valorisations à ±{100 * SHIFT:g} % "
            "à UFR inchangé. Les taux servis et les rachats suivent le marché : la duration du BE est donc plus "
            "courte que l’échéance moyenne de ses flux.",
        ),
    )
    chart = Chart(title, draw, note, wide=True, plain=True)
    return Section(t("Cash flows and durations", "Flux et durations"), [chart, by_year, durations])
