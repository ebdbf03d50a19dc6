"""The statements of one group of contracts along one scenario. docs/ifrs17.md has the equations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from alm.errors import IdentityError
from alm.projection.identities import TOLERANCE
from alm.studies.ifrs17.keys import Release, TvogChanges
from esg.arrays import Floats

BALANCE_SHEET = (
    "assets",
    "deterministic",
    "tvog",
    "risk_adjustment",
    "csm",
    "retained",
    "oci",
    "equity",
    "loss_component",
    "asset_oci",
)
INCOME = (
    "csm_release",
    "risk_release",
    "onerous",
    "service_result",
    "tvog_result",
    "investment_income",
    "finance_expense",
    "result",
    "oci_tvog",
    "oci_assets",
    "oci_liabilities",
    "comprehensive_income",
    "dividends",
)
ROLL_FORWARD = ("csm_opening", "csm_share", "csm_tvog", "csm_risk", "csm_onerous", "csm_released", "csm")


@dataclass(frozen=True, eq=False)
class Measurements:
    """The amounts from which a group's statements are drawn up, by date from 0. The balances are nil at the last
    date. A flow or a `rate` is that of the year that ends at its date, and a flow carries interest to that date."""

    own_funds: float
    assets: Floats
    deterministic: Floats  # the best estimate, without its time value
    tvog: Floats
    expected_tvog: Floats  # as seen from date 0
    risk_adjustment: Floats
    expected_risk: Floats  # as seen from a year earlier
    flows: Floats
    dividends: Floats
    rate: Floats
    coverage: Floats  # the year's share of the coverage units that were left
    future_profits: Floats  # the value of the French GAAP results to come, without the time value
    bond_gains: Floats  # the unrealised gains on bonds


def coverage_shares(coverage_units: Floats) -> Floats:
    """Return each year's share of the `coverage_units[year, ...]` that remain. Where none remain, all is released."""
    left = np.cumsum(coverage_units[::-1], axis=0)[::-1]
    return np.divide(coverage_units, left, out=np.ones_like(left), where=left > 0)


def expected_run_off(opening: float, shares: Floats, rates: Floats) -> Floats:
    """Return the balance at each date, if it earns `rates` and is released by `shares`."""
    return np.cumprod(np.r_[opening, (1 - shares[1:]) * (1 + rates[1:])], dtype=float)


def _opening(measurements: Measurements) -> dict[str, float]:
    fulfilment = measurements.deterministic[0] + measurements.tvog[0] + measurements.risk_adjustment[0]
    margin = measurements.assets[0] - measurements.own_funds - fulfilment
    return {
        "csm": max(margin, 0.0),
        "loss_component": max(-margin, 0.0),
        "retained": measurements.own_funds + min(margin, 0.0),
        "oci": 0.0,
    }


def _year(
    measured: Measurements, t: int, before: dict[str, float], release: Release, changes: TvogChanges
) -> dict[str, float]:
    """Roll the CSM and equity forward from the balances `before` to date `t`, and return that year's lines."""
    rate, through_csm = measured.rate[t], changes in ("csm", "csm-gross")
    income = measured.assets[t] - measured.assets[t - 1] + measured.flows[t] + measured.dividends[t]
    surprise, earlier = (measured.expected_tvog[date] - measured.tvog[date] for date in (t, t - 1))
    tvog_release = measured.expected_tvog[t - 1] * (1 + rate) - measured.expected_tvog[t]
    tvog_adjustment = surprise - earlier
    risk_release = measured.risk_adjustment[t - 1] * (1 + rate) - measured.expected_risk[t]
    # Equity earns the one-year rate. All the rest of the income is that of the underlying items.
    interest = rate * (before["retained"] + before["oci"] - earlier * (not through_csm))
    unwinding = rate * (measured.expected_tvog[t - 1] + measured.risk_adjustment[t - 1])
    moves = {
        "csm_share": income
        - interest
        - unwinding
        - (measured.deterministic[t] + measured.flows[t] - measured.deterministic[t - 1]),
        "csm_tvog": (tvog_release + tvog_adjustment) * through_csm,
        "csm_risk": measured.expected_risk[t] - measured.risk_adjustment[t],
    }
    margin = before["csm"] - before["loss_component"] + sum(moves.values())
    if release == "profits":
        left = (
            measured.future_profits[t]
            - measured.risk_adjustment[t]
            - (measured.tvog if through_csm else measured.expected_tvog)[t]
        )
    else:
        left = margin - measured.coverage[t] * max(margin + measured.tvog[t] * (changes == "csm-gross"), 0.0)
    onerous, oci = before["loss_component"] - max(-left, 0.0), tvog_adjustment * (changes == "oci")
    service = margin - left + risk_release + onerous
    tvog = tvog_release + tvog_adjustment - moves["csm_tvog"] - oci
    result = service + tvog + interest
    return moves | {
        "csm_opening": before["csm"],
        "csm_onerous": -onerous,
        "csm_released": left - margin,
        "csm": max(left, 0.0),
        "loss_component": max(-left, 0.0),
        "csm_release": margin - left,
        "risk_release": risk_release,
        "onerous": onerous,
        "service_result": service,
        "tvog_release": tvog_release,
        "tvog_adjustment": tvog_adjustment,
        "tvog_result": tvog,
        "investment_income": income,
        "finance_expense": interest - income,
        "result": result,
        "oci_tvog": oci,
        "comprehensive_income": result + oci,
        "retained": before["retained"] + result - measured.dividends[t],
        "oci": before["oci"] + oci,
    }


def statements(
    measurements: Measurements, release: Release, changes: TvogChanges, book_yield: bool = False
) -> pd.DataFrame:
    """Draw up the statements by year from 0, with gains positive. Equity is rolled forward from the income, and
    IdentityError is raised if the balance sheet does not then balance."""
    years = [_opening(measurements)]
    for t in range(1, measurements.assets.size):
        years.append(_year(measurements, t, years[-1], release, changes))
    years[0] = dict.fromkeys(years[1], 0.0) | years[0]
    frame = pd.DataFrame(years).rename_axis("year")
    for name in ("assets", "deterministic", "tvog", "risk_adjustment", "dividends"):
        frame[name] = getattr(measurements, name)
    frame["equity"] = frame["retained"] + frame["oci"]
    frame["asset_oci"] = measurements.bond_gains * book_yield
    frame["oci_assets"] = np.diff(frame["asset_oci"], prepend=frame["asset_oci"][0])
    frame["oci_liabilities"] = -frame["oci_assets"]
    frame["investment_income"] -= frame["oci_assets"]
    frame["finance_expense"] += frame["oci_assets"]
    claims = frame[["deterministic", "tvog", "risk_adjustment", "csm", "equity"]].sum(axis=1, skipna=False)
    balances = (claims - measurements.assets).abs() <= TOLERANCE * np.abs(measurements.assets).max()
    if not balances.all():
        raise IdentityError(f"the IFRS balance sheet does not balance in year {balances.idxmin()}")
    frame.loc[frame.index[-1], "loss_component"] = 0.0  # it ends with the contracts
    return frame + 0.0
