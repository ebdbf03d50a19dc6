"""The warnings of the IFRS 17 accounts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.studies.ifrs17.group import Group
from alm.studies.ifrs17.keys import Ifrs17Keys
from liabilities.annuity_book import WITHOUT_PROFITS

_NEGLIGIBLE = 1e-6  # of the assets
_LARGE_ERROR = 0.1  # of the largest TVOG


def estimate_warnings(name: str, group: Group, tvog: pd.DataFrame, market_value: float) -> Iterator[str]:
    """Warn of what is doubtful in one fund's TVOG at later dates, whose estimates are in `tvog`."""
    fund = f"fund {name}" if name else "the fund"
    if group.method != group.keys.future_tvog:
        yield (
            f"{fund} cannot be revalued at later dates, since {group.not_revalued}. Its later TVOG is therefore that "
            "of the driver, in proportion to the deterministic BE, which cannot see a guarantee come nearer the "
            'money. Set ifrs17.future_tvog = "driver" to accept this'
        )
    elif group.method == "regression":
        yield _regression_bias(fund, tvog)
    elif group.method == "revaluation":
        if dates := group.refused_dates:
            yield (
                f"{fund} cannot be revalued in year{'s' * (len(dates) > 1)} {', '.join(map(str, dates))}, where its "
                "TVOG runs on from the year before, in proportion to the deterministic BE. The study that is rolled "
                f"to year {dates[0]} is refused ({group.later[dates[0]].refusal})"
            )
        error, largest = tvog["revaluation_standard_error"].iloc[1:].max(), tvog["revaluation"].abs().max()
        if error > max(_LARGE_ERROR * largest, _NEGLIGIBLE * market_value):
            yield (
                f"the standard error of the TVOG of {fund} reaches {error:,.0f}, for a TVOG of at most "
                f"{largest:,.0f}; raise ifrs17.count and scenarios.count"
            )


def _regression_bias(fund: str, tvog: pd.DataFrame) -> str:
    """Say that the regression may be biased, and how far it is from the revaluation where that was measured."""
    warning = (
        f"the later TVOG of {fund} comes from a regression, whose standard error leaves out the bias of the fit. "
        "That bias can be far larger, does not fall with more scenarios, and goes into the CSM and the result"
    )
    checked = tvog.iloc[1:-1].dropna() if "revaluation" in tvog else tvog.iloc[:0]
    if checked.empty:
        return warning
    worst = checked.loc[(checked["regression"] - checked["revaluation"]).abs().idxmax()]
    return (
        f"{warning}. Among the years that were checked ({', '.join(map(str, checked.index))}), the gap is widest in "
        f"year {worst.name}: {worst['regression']:,.0f} by regression, against {worst['revaluation']:,.0f} by "
        f"revaluation, whose standard error is {worst['revaluation_standard_error']:,.0f}"
    )


def accounting_warnings(study: Study, tvog: pd.DataFrame, volatility: pd.DataFrame) -> Iterator[str]:
    """Warn of choices that IFRS 17 does not allow, and of a regression whose noise hides the result."""
    keys = study.settings.of(Ifrs17Keys)
    if keys.release == "profits":
        yield "IFRS 17 does not allow a release of the CSM by future profits"
    if keys.tvog_changes != "csm":
        yield f'ifrs17.tvog_changes = "{keys.tvog_changes}" is for comparison; IFRS 17 has "csm"'
    others = [fund.other_contracts.get(WITHOUT_PROFITS) for fund in study.funds.values()]
    if reserves := sum(contracts.reserves.sum() for contracts in others if contracts):
        yield (
            f"annuities without profits hold {reserves / study.insurer.reserves:.1%} of the reserves. IFRS 17 puts "
            "them under the general model (B101), which is not covered: they are measured here with the rest of "
            "their fund, so changes in rates move their CSM, and not the finance result"
        )
    if keys.future_tvog != "regression":
        return
    worst, least = tvog["regression_standard_error"].max(), _NEGLIGIBLE * study.insurer.market_value
    if worst > max(0.25 * abs(tvog["driver"][0]), least):
        yield f"the regression's standard error reaches {worst:,.0f}, over a quarter of the TVOG; take more scenarios"
    if pd.notna(shown := volatility["result"]["pnl"]) and worst > least:
        noise = np.sqrt(np.square(tvog["regression_noise"].iloc[2:-1]).mean())
        if noise > shown / 2:
            yield (
                f"the regression's own noise, {noise:,.0f}, is much of the result's volatility under pnl, "
                f"{shown:,.0f}; take more scenarios"
                + ", or choose an ifrs17.scenario"
                * (not (keys.scenario or keys.path))
            )
