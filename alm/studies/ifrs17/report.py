"""Build the document of the IFRS 17 accounts."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from alm.assembly.study import Study
from alm.reporting.page import Columns, Names, Page
from alm.reporting.pages import charts
from alm.reporting.pages.document import (
    EVERYWHERE,
    TERMINAL,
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
from alm.reporting.pages.flow_charts import waterfall
from alm.reporting.pages.language import InContext, translatable
from alm.studies.common.inputs_section import describe, inputs_section, labelled, written
from alm.studies.ifrs17.keys import Ifrs17Keys
from alm.studies.ifrs17.study import Ifrs17

LINES: Names = {
    "underlying_items": translatable("Underlying items"),
    "assets": translatable("Assets at fair value"),
    "deterministic": translatable("Deterministic BE"),
    "tvog": translatable("TVOG"),
    "tvog_standard_error": translatable("Standard error"),
    "risk_adjustment": translatable("Risk adjustment"),
    "fulfilment": translatable("Fulfilment cash flows"),
    "csm": translatable("CSM"),
    "loss_component": translatable("Loss component"),
    "leakage": translatable("Leakage, in the CSM"),
    "retained": translatable("Capital and retained results"),
    "oci": translatable("Accumulated OCI"),
    "equity": InContext("accounts", "Equity"),
    "asset_oci": translatable("OCI on bonds, offset by the contracts’"),
    "csm_release": translatable("Release of the CSM"),
    "risk_release": translatable("Release of the risk adjustment"),
    "onerous": translatable("Onerous contracts"),
    "service_result": translatable("Insurance service result"),
    "tvog_result": translatable("TVOG"),
    "investment_income": translatable("Investment income"),
    "finance_expense": translatable("Insurance finance expense"),
    "result": translatable("Result before tax"),
    "oci_tvog": translatable("OCI, TVOG"),
    "oci_assets": translatable("OCI, bonds"),
    "oci_liabilities": translatable("OCI, contracts"),
    "comprehensive_income": translatable("Comprehensive income"),
    "dividends": translatable("Dividends: the French GAAP result"),
    "csm_opening": translatable("Opening CSM"),
    "csm_share": translatable("Insurer’s share of the return"),
    "csm_tvog": translatable("Changes in the TVOG"),
    "csm_risk": translatable("Changes in the risk adjustment"),
    "csm_onerous": translatable("To or from the loss component"),
    "csm_released": translatable("Release"),
    "revaluation": translatable("Revaluation"),
    "revaluation_standard_error": translatable("Standard error"),
    "driver": translatable("Driver"),
    "regression": translatable("Regression"),
    "regression_standard_error": translatable("Standard error"),
    "tvog_release": translatable("Release by coverage units"),
    "tvog_adjustment": translatable("Further fall in the TVOG"),
}
MODES: Names = {
    "csm": translatable("Through the CSM"),
    "pnl": translatable("Profit or loss"),
    "oci": InContext("treatment of the TVOG", "OCI"),
    "csm-gross": translatable("Gross CSM less TVOG"),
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
    rows = [": ".join(key).removeprefix("all: ") if isinstance(key, tuple) else key for key in frame.index]
    return t.table(
        title, frame, rows, columns, f"{t('Amounts in {unit}.', unit=t.unit)} {note}".strip(), folded=folded
    )


def _across(t: Page, title: str, frame: pd.DataFrame, years: list[int]) -> Table:
    """Show some years of a statement as columns, without the lines that are always nil."""
    across = frame.loc[years, frame.abs().max() > 0.005].T.rename(columns=str)
    closing = {"csm"} if "csm_opening" in frame else set()
    styles: list[RowStyle] = ["total" if name in _TOTALS | closing else "" for name in across.index]
    columns: Columns = {str(year): (t("Year {year}", year=year), t.money) for year in years}
    return t.table(title, across, [t.name(name, LINES) for name in across.index], columns, styles=styles)


def _statement(t: Page, title: str, frame: pd.DataFrame) -> Iterator[Table]:
    """Show a few years as columns, then every year as a row."""
    yield _across(
        t, title, frame, [year for year in frame.index if year in _SHOWN or year == frame.index[-1]]
    )
    title = t("{statement}, each year", statement=title)
    yield _amounts(t, title, frame, t("Year"), folded=True)


def _chart(t: Page, title: str, series: Mapping[str, pd.Series]) -> Chart:
    return Chart(title, charts.lines(next(iter(series.values())).index, series, **t.yearly_axes()))


def _confidence(t: Page, levels: pd.Series) -> str:
    """Give the confidence level of each group's risk adjustment, which paragraph 119 asks for."""
    if levels.isna().all():
        return t("The risk adjustment has no confidence level: the life SCR is nil, or cannot be computed.")
    shown = [
        ("" if group == "all" else f"{group} ")
        + ("> " + t.number(0.9999, "percent") if level > 0.9999 else t.number(level, "percent"))
        for group, level in levels.dropna().items()
    ]
    return t(
        "Confidence level of the risk adjustment: {levels}. It is over one year, for normal losses whose "
        "99.5% quantile is the life SCR.",
        levels=", ".join(shown),
    )


def _why_the_csm_rises(t: Page, csm: pd.DataFrame) -> Iterator[Text]:
    """Explain a rise of the CSM, with the figures of the first year that has one."""
    yield Text(
        t(
            "The CSM of a closed book can rise. It takes the insurer’s share of the return on the assets, which "
            "includes a year’s interest on the CSM itself, and any fall in the TVOG as the options run off. Only "
            "the year’s share of the coverage units is released, and that share is small while many years remain."
        )
    )
    rising = csm[csm["csm"] > csm["csm_opening"] + 0.005]
    if len(rising):
        first = rising.iloc[0]
        yield Text(
            t(
                "Here it first rises in year {year}: the insurer’s share brings {share}, the TVOG {tvog} and the "
                "other changes {other}, against a release of {release}.",
                year=rising.index[0],
                share=t.amount(first["csm_share"]),
                tvog=t.amount(first["csm_tvog"]),
                other=t.amount(first["csm_risk"] + first["csm_onerous"]),
                release=t.amount(-first["csm_released"]),
            )
        )


def _answer(t: Page, result: Ifrs17) -> Text:
    total = result.groups.sum()
    text = t(
        "At the opening, the fulfilment cash flows are {fulfilment}, and the profit still to be earned (CSM) is {csm}.",
        fulfilment=t.amount(total["fulfilment"]),
        csm=t.amount(total["csm"]),
    )
    if total["loss_component"] > 0:
        loss = t.amount(total["loss_component"])
        text += " " + t("Onerous contracts have a loss component of {amount}.", amount=loss)
    first = t.amount(result.income["result"].iloc[0])
    return Text(text + " " + t("The first year’s result before tax is {amount}.", amount=first))


def _bridge(t: Page, total: pd.Series) -> Chart:
    """Draw how the fulfilment cash flows build up from the deterministic BE."""
    names = ["deterministic", "tvog", "risk_adjustment", "fulfilment"]
    drawing = waterfall(
        [t.name(name, LINES) for name in names], list(total[names]), t.unit, t.money, t.language
    )
    return Chart(t("From the deterministic BE to the fulfilment cash flows"), drawing, wide=True, height=2.6)


def _opening(t: Page, result: Ifrs17) -> Iterator[Block]:
    total = result.groups.sum()
    yield _answer(t, result)
    yield Figures(
        [
            (t.name(name, LINES), t.amount(total[name]), "")
            for name in ("fulfilment", "tvog", "risk_adjustment", "csm")
        ]
    )
    yield _bridge(t, total)
    yield Verdict(
        "pass",
        t(
            "In each year and mode, the balance sheet balances on the equity that comprehensive income and "
            "dividends give."
        ),
    )
    yield from t.warnings(result.warnings)
    groups = result.groups.drop(columns="confidence_level").rename(index={"all": t("The fund")})
    figures = groups.drop(columns="tvog_standard_error")
    names = [t.name(name, LINES) for name in figures]
    columns: Columns = {str(at): (group, t.money) for at, group in enumerate(groups.index)}
    yield t.table(t("Opening"), figures.T.set_axis(list(columns), axis=1), names, columns, places=TERMINAL)
    yield _amounts(t, t("Groups of contracts"), groups, t("Group"))
    yield Text(_confidence(t, result.groups["confidence_level"]), places=EVERYWHERE)
    note = t("As if each stood alone, with the euro fund shared by reserves. The accounts mutualise them.")
    yield _amounts(t, t("By product"), result.products, t("Product"), note)


def _time_value(t: Page, result: Ifrs17, keys: Ifrs17Keys) -> Iterator[Block]:
    tvog = result.tvog
    if keys.future_tvog != "regression":  # it is biased, so the page shows it only to those who chose it
        tvog = tvog.drop(columns=["regression", "regression_standard_error"], errors="ignore")
    if "revaluation" in tvog:
        yield Text(
            t(
                "The fund is rolled to each date and valued there on {count} scenarios. All dates take the same "
                "draws, so their sampling errors move together.",
                count=t.number(min(keys.count, result.count), "integer"),
            )
        )
    estimates = {
        t.name(name, LINES): tvog[name] for name in ("revaluation", "regression", "driver") if name in tvog
    }
    yield _chart(t, t("TVOG at each date"), estimates)
    results = result.modes["result"].unstack("tvog_changes")[list(MODES)]
    results = results.rename(columns=lambda mode: t.name(mode, MODES))
    if len(results) > 1:
        yield _chart(t, t("Result under each treatment"), dict(results.iloc[:-1]))
    yield Text(
        t(
            "Under the OCI treatment, the result takes the release of the opening TVOG by coverage units, and OCI "
            "takes the rest of its change. The TVOG does not follow those units, so there is an OCI even on the "
            "central scenario. It adds up to nil by the horizon."
        )
    )
    note = t("Standard deviation of the change from one year to the next, without the last year.")
    spread = result.volatility.rename(index=lambda mode: t.name(mode, MODES))
    table = _amounts(t, t("Volatility"), spread, t("Changes in the TVOG"), note)
    yield replace(table, places=EVERYWHERE)
    yield Text(t("Amounts in {unit}.", unit=t.unit), places=TERMINAL)
    yield _amounts(t, t("TVOG by year"), tvog, t("Year"), folded=True)
    yield _amounts(t, t("Result by treatment"), results, t("Year"), folded=True)


def document(study: Study, result: Ifrs17) -> Document:
    t, keys, income = Page(study, count=result.count), study.settings.of(Ifrs17Keys), result.income.iloc[:-1]
    stated = keys.model_dump(exclude_none=True, exclude={"scenario", "path", "count"}) | {
        keys.risk_adjustment.replace("-", "_"): keys.risk_parameter
    }
    if keys.future_tvog == "revaluation" and "revaluation" not in result.tvog:
        stated["future_tvog"] = "driver"  # on which the run fell back, with a warning
    if keys.path:
        stated |= {f"path.{key}": value for key, value in keys.path.model_dump(exclude_defaults=True).items()}
    choices = [(f"ifrs17.{key}", written(t, value)) for key, value in stated.items()]
    results = {
        t("IFRS 17"): income["result"],
        t("French GAAP"): income["dividends"],
    }
    stocks = {t.name(name, LINES): result.balance_sheet[name] for name in ("csm", "tvog", "risk_adjustment")}
    basis = t("The accounts follow the central scenario, and are before tax.")
    if number := keys.scenario:
        basis = t("The accounts follow scenario {number}, and are before tax.", number=number)
    if keys.path:
        basis = t("The accounts follow the study’s own path, and are before tax.")
    first_years = result.income.iloc[:5]
    accounts: list[Block] = [
        Text(basis),
        replace(_across(t, t("Income and OCI"), first_years, list(first_years.index)), places=TERMINAL),
        _chart(t, t("Result, without the last year"), results),
        _chart(t, t("Margins"), stocks),
        *_why_the_csm_rises(t, result.csm),
        *_statement(t, t("Balance sheet"), result.balance_sheet),
        *_statement(t, t("Income and OCI"), result.income),
        *_statement(t, t("CSM roll-forward"), result.csm),
    ]
    sections = [
        Section(t("Opening"), list(_opening(t, result))),
        Section(t("Statements"), accounts),
        Section("TVOG", list(_time_value(t, result, keys))),
        Section(
            t("Accounting choices"), list(labelled(t, t("Accounting choices"), choices, "", folded=False))
        ),
        inputs_section(t, folded=True),
    ]
    return t.document(t("IFRS 17 at {date}", date=t.date), describe(t, result.count), sections)
