"""The IFRS 17 accounts of the fund along one scenario, by the rules of docs/ifrs17.md. Gains are positive."""

from itertools import pairwise
from statistics import NormalDist, fmean, stdev

from tests.worked_fund.market import Continued, central
from tests.worked_fund.projection import Projection
from tests.worked_fund.shocks import life_shocks
from tests.worked_fund.solvency import SCENARIOS, mean_losses, modules
from tests.worked_fund.valuation import leakage, pooled, standard_error

MODES = ("csm", "pnl", "oci", "csm-gross")
NOT_BENEFITS = ("premiums", "switches_in", "switches_out", "social_levies", "final_gains")
NOT_BENEFITS += ("administration", "commissions", "investment_fees", "fund_fees")
NORMAL = NormalDist()


class View:
    """The future as it is seen from one date: lists by date, from 0 to the horizon."""

    def __init__(self, path):
        self.path, self.dates = path, range(len(path.years))
        self.deflator = [path.scenario.deflator(t) for t in self.dates]
        self.rate = [0.0] + [before / after - 1 for before, after in pairwise(self.deflator)]
        values = [path.value(year=t) for t in self.dates]
        self.flows = [values[t] / self.deflator[t] for t in self.dates]  # with interest to the year end
        self.deterministic = [sum(values[t + 1 :]) / self.deflator[t] for t in self.dates]

    def stock(self, name):
        """Nothing is left once the horizon's payout is made."""
        return [year[name] for year in self.path.years[:-1]] + [0.0]

    def benefits(self, t):
        """Undiscounted. The horizon's reserves and PPB count, and its share of gains does not."""
        deflator = {t: self.deflator[t], t - 0.5: (self.deflator[t - 1] * self.deflator[t]) ** 0.5}
        paid = [flow for flow in self.path.flows if flow.year == t and flow.name not in NOT_BENEFITS]
        return sum(flow.value / deflator[flow.time] for flow in paid)

    def coverage(self, t, release):
        """The share of the coverage units left that belongs to year t."""
        reserves = [year["reserves"] for year in self.path.years]
        units = [
            self.benefits(year) if release == "benefits" else (reserves[year - 1] + reserves[year]) / 2
            for year in self.dates[t:]
        ]
        return units[0] / sum(units)


class Accounts:
    def __init__(self, study):
        self.keys = study.keys["ifrs17"]
        premium = self.keys.get("illiquidity_premium", study.adjustment)
        rates = [rate + premium for rate in study.basic_rates]
        self.study = study = study.on_curve(rates)
        scenarios, losses = study.scenarios, mean_losses(life_shocks(study))["net"]
        retained = {"rates": "rates_up", "lapse": max(SCENARIOS["lapse"], key=losses.get)}
        self.life_scr = modules(losses, retained, "2016")["life"]
        followed = [central(rates), *scenarios][self.keys.get("scenario", 0)]
        self.dates = range(study.keys["valuation"]["horizon"] + 1)
        self.paths = [Projection(study, scenario) for scenario in scenarios]
        self.views = [View(Projection(study, Continued(followed, date))) for date in self.dates]
        self.actual, self.own_funds = self.views[-1], self.paths[0].own_funds
        self.deterministic = [view.deterministic[t] for t, view in enumerate(self.views)]
        # The driver: the TVOG stays the same share of the deterministic BE.
        self.tvog_share = fmean(path.value() for path in self.paths) / self.deterministic[0] - 1
        self.tvog = [self.tvog_share * value for value in self.deterministic]
        self.risk = [self.risk_adjustment(view, t) for t, view in enumerate(self.views)]

    def risk_adjustment(self, view, t):
        method, reserves = self.keys.get("risk_adjustment", "share"), view.stock("reserves")
        scr = [self.life_scr * reserve / reserves[0] for reserve in reserves]
        if method == "share":
            return self.keys.get("share", 0.01) * view.deterministic[t] * (1 + self.tvog_share)
        if method == "confidence":
            return scr[t] * NORMAL.inv_cdf(self.keys.get("confidence", 0.75)) / NORMAL.inv_cdf(0.995)
        held = sum(scr[date] * view.deflator[date + 1] for date in self.dates[t:-1])
        return self.keys.get("cost_of_capital", 0.06) * held / view.deflator[t]

    def opening(self):
        items, time_values = (
            self.paths[0].market_value - self.own_funds,
            [path.value() for path in self.paths],
        )
        score = self.risk[0] / self.life_scr * NORMAL.inv_cdf(0.995) if self.life_scr else None
        return measured(items, self.deterministic[0], self.tvog[0], self.risk[0]) | {
            "tvog_standard_error": standard_error(time_values),
            "leakage": fmean(leakage(path) for path in self.paths),
            "confidence_level": score and NORMAL.cdf(score),
        }

    def products(self):
        """Each as if it stood alone, with its units and a share of the euro fund by reserves."""
        policies, table = self.study.policies, {}
        euros, units = (sum(row[name] for row in policies) for name in ("reserve", "unit_linked_reserve"))
        euro_fund = self.paths[0].market_value - self.own_funds - units
        for product in {row["product"] for row in policies}:
            rows = [number for number, row in enumerate(policies) if row["product"] == product]
            own_euros = sum(policies[row]["reserve"] for row in rows)
            own_units = sum(policies[row]["unit_linked_reserve"] for row in rows)
            plain, *values = (
                sum(path.value(row=row) + pooled(path)[row] for row in rows)
                for path in (self.views[0].path, *self.paths)
            )
            risk = self.risk[0] * (own_euros + own_units) / (euros + units)
            table[product] = measured(
                own_units + euro_fund * own_euros / euros, plain, fmean(values) - plain, risk
            )
        return table

    def statements(self, mode):
        """Every line, by year."""
        actual, first, release = self.actual, self.views[0], self.keys.get("release", "reserves")
        assets, tvog, risk, through_csm = actual.stock("assets"), self.tvog, self.risk, mode.startswith("csm")
        bond_gains = [gain * self.keys.get("book_yield", False) for gain in actual.stock("bond_gains")]
        expected = [tvog[0]]  # as seen from date 0, the TVOG bears interest and runs off with the units
        for t in self.dates[1:]:
            expected.append(expected[-1] * (1 + first.rate[t]) * (1 - first.coverage(t, release)))

        def balance_sheet(t, margin, oci):
            csm = max(margin, 0.0)
            equity = assets[t] - self.deterministic[t] - tvog[t] - risk[t] - csm
            return {
                "assets": assets[t],
                "deterministic": self.deterministic[t],
                "tvog": tvog[t],
                "risk_adjustment": risk[t],
                "csm": csm,
                "loss_component": max(-margin, 0.0),
                "equity": equity,
                "oci": oci,
                "retained": equity - oci,
                "asset_oci": bond_gains[t],
            }

        opening = self.opening()
        years = {0: balance_sheet(0, opening["csm"] - opening["loss_component"], 0.0)}
        years[0] |= {"tvog_release": 0.0, "tvog_adjustment": 0.0}
        for t in self.dates[1:]:
            before, r, year = years[t - 1], actual.rate[t], actual.path.years[t]
            dividends = (year["results"] + year["unit_results"]) / actual.deflator[t]
            earned = assets[t] - assets[t - 1] + actual.flows[t] + dividends

            tvog_release = expected[t - 1] * (1 + r) - expected[t]
            tvog_adjustment = tvog[t - 1] + r * expected[t - 1] - tvog_release - tvog[t]
            risk_expected = self.risk_adjustment(self.views[t - 1], t)
            risk_release, risk_change = risk[t - 1] * (1 + r) - risk_expected, risk_expected - risk[t]

            # Unexpected changes in the TVOG that went to equity earn no interest there.
            interest = r * (before["equity"] - (0.0 if through_csm else expected[t - 1] - tvog[t - 1]))
            obligation = actual.flows[t] + self.deterministic[t] - self.deterministic[t - 1]
            share = earned - interest - r * (expected[t - 1] + risk[t - 1]) - obligation
            csm_tvog = tvog_release + tvog_adjustment if through_csm else 0.0
            margin = before["csm"] - before["loss_component"] + share + csm_tvog + risk_change
            if release == "profits":
                profits = assets[t] - self.deterministic[t] - actual.stock("own_funds")[t]
                released = margin - (profits - risk[t] - (tvog[t] if through_csm else expected[t]))
            else:
                gross = margin + tvog[t] if mode == "csm-gross" else margin
                released = max(gross, 0.0) * self.views[t].coverage(t, release)

            oci = tvog_adjustment if mode == "oci" else 0.0
            lines = balance_sheet(t, margin - released, before["oci"] + oci)
            onerous = before["loss_component"] - lines["loss_component"]
            # The income is read from the two balance sheets, so it checks the sum of its own lines.
            comprehensive = lines["equity"] - before["equity"] + dividends
            asset_oci = bond_gains[t] - bond_gains[t - 1]
            years[t] = lines | {
                "csm_opening": before["csm"],
                "csm_share": share,
                "csm_tvog": csm_tvog,
                "csm_risk": risk_change,
                "csm_onerous": -onerous,
                "csm_released": -released,
                "csm_release": released,
                "risk_release": risk_release,
                "onerous": onerous,
                "service_result": released + risk_release + onerous,
                "tvog_release": tvog_release,
                "tvog_adjustment": tvog_adjustment,
                "tvog_result": {"pnl": tvog_release + tvog_adjustment, "oci": tvog_release}.get(mode, 0.0),
                "investment_income": earned - asset_oci,
                "finance_expense": interest - earned + asset_oci,
                "result": comprehensive - oci,
                "oci_tvog": oci,
                "oci_assets": asset_oci,
                "oci_liabilities": -asset_oci,
                "comprehensive_income": comprehensive,
                "dividends": dividends,
            }
        years[self.dates[-1]]["loss_component"] = 0.0  # it ends with the contracts
        return years

    def volatility(self, mode):
        """The standard deviation of the yearly changes, without the year of the horizon's payout."""
        years = list(self.statements(mode).values())[1:-1]
        return {
            line: stdev(after[line] - before[line] for before, after in pairwise(years))
            for line in ("result", "comprehensive_income")
        }


def measured(underlying_items, deterministic, tvog, risk):
    fulfilment = deterministic + tvog + risk
    return {
        "underlying_items": underlying_items,
        "deterministic": deterministic,
        "tvog": tvog,
        "risk_adjustment": risk,
        "fulfilment": fulfilment,
        "csm": max(underlying_items - fulfilment, 0.0),
        "loss_component": max(fulfilment - underlying_items, 0.0),
    }
