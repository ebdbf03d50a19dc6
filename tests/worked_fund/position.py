"""The whole position: the balance sheet, the SCR after operational risk and taxes, the MCR and both ratios."""

from collections import Counter
from functools import cached_property
from statistics import fmean

from tests.worked_fund import own_funds
from tests.worked_fund.lines import is_asset
from tests.worked_fund.shocks import figures
from tests.worked_fund.solvency import Requirement
from tests.worked_fund.valuation import SUPPORTS, pooled

DEBT_TIERS = ("restricted_1", "2", "3")


def balance_sheet_row(line):
    """The row of S.02.01 of an inventory's line, by its CIC code."""
    place, category = line["cic"][:2], line["cic"][2]
    if category == "3":
        return "R0120" if place in ("XL", "XT") else "R0110"
    return {"1": "R0140", "2": "R0150", "4": "R0180", "6": "R0170", "7": "R0410", "9": "R0080"}[category]


def net_assets(sheet):
    return sum(amount if row < "R0500" else -amount for row, amount in sheet.items())


def capital_at_risk(valuation):
    """Row by row, what is due on a death today less the best estimate before surplus funds."""
    paths, policies, total = valuation.paths, valuation.study.policies, 0.0
    parts = [fmean(own) for own in zip(*map(pooled, paths), strict=True)]
    reserves = [fmean(path.mean_reserves(number) for path in paths) for number in range(len(policies))]
    for number, row in enumerate(policies):
        # A product's part of the fund's flows is shared between its rows by their reserves.
        rows = [other for other, own in enumerate(policies) if own["product"] == row["product"]]
        part = sum(parts[other] for other in rows) * reserves[number] / sum(reserves[other] for other in rows)
        value = fmean(path.value(row=number) for path in paths) + part
        total += max(max(row["reserve"] + row["unit_linked_reserve"], row["death_floor"]) - value, 0.0)
    return total


class Position:
    """`solvency` and `book` are the two balance sheets, by row of S.02.01. Provisions go by support."""

    def __init__(self, worked, requirement=None):
        self.worked, self.study, self.rules = worked, worked.study, worked.rules
        self.keys, self.requirement = worked.study.keys["scr"], requirement or worked.requirement
        by_support = worked.valuation.by_support()
        self.best_estimate = {support: by_support["best_estimate", support]["value"] for support in SUPPORTS}
        self.best_estimate["euro"] -= worked.further_surplus
        self.risk_margin = {own: worked.risk_margin.table[f"{own}_risk_margin"]["value"] for own in SUPPORTS}
        self.provisions = {own: self.best_estimate[own] + self.risk_margin[own] for own in SUPPORTS}
        self._draw_up_the_balance_sheets()

        past, euros, fdb = self.keys["operational"], self.best_estimate["euro"], self.requirement.fdb
        self.operational = own_funds.operational_risk(
            self.requirement.gross["basic"],
            euros,
            *(past[name] for name in ("euro_premiums", "previous_euro_premiums", "unit_linked_expenses")),
        )
        loss = self.requirement.scr + self.operational["value"]
        self._defer_taxes(loss)
        self.add_on = self.keys.get("add_on", 0.0)
        self.scr = loss - self.tax["absorption"] + self.add_on
        self.mcr = own_funds.minimum_capital(
            self.scr,
            euros - fdb,
            fdb,
            self.best_estimate["unit_linked"],
            0.0,
            capital_at_risk(worked.valuation),
        )
        self._count_own_funds()

    def _lines(self):
        keys = self.study.keys
        lines = [*self.study.bonds, *keys["equity"]["lines"], *keys["property"]["lines"]]
        return [*lines, *keys["inventory"]["cash"], *keys["inventory"]["funds"]]

    def _draw_up_the_balance_sheets(self):
        study, keys, self.solvency, self.book = self.study, self.study.keys, Counter(), Counter()

        def enter(row, solvency, book):
            self.solvency[row] += solvency
            self.book[row] += book

        for line in self._lines():
            enter(balance_sheet_row(line), line["market_value"], line["book_value"])
        euros, units = (
            sum(row[name] for row in study.policies) for name in ("reserve", "unit_linked_reserve")
        )
        enter("R0220", units, units)
        enter("R0670", self.best_estimate["euro"], euros + sum(keys["balance_sheet"]["ppb"]))
        enter("R0710", self.best_estimate["unit_linked"], units)
        enter("R0680", self.risk_margin["euro"], 0.0)
        enter("R0720", self.risk_margin["unit_linked"], 0.0)
        for item in self.keys["other_items"]:
            enter(item["row"], item["solvency_value"], item["book_value"])
        self.debts = Counter()
        for debt in self.keys["own_funds"]["subordinated_debt"]:
            terms = (debt[name] for name in ("nominal", "coupon", "term", "spread_at_issue"))
            value = own_funds.debt_value(*terms, study.basic_rates)
            self.debts[debt["tier"]] += value
            enter("R0870" if debt["tier"] in DEBT_TIERS else "R0860", value, debt["nominal"])

    def _defer_taxes(self, loss):
        keys, self.tax_rate = self.keys["deferred_tax"], self.study.keys["tax"]["corporate"]
        tax_value = net_assets(self.book) + sum(
            (item.get("tax_value", item["book_value"]) - item["book_value"]) * (1 if is_asset(item) else -1)
            for item in self.keys["other_items"]
        )
        gap = net_assets(self.solvency) - keys.get("net_assets", tax_value) - keys["losses_carried_forward"]
        if not keys.get("surplus_funds_taxed", True):
            gap -= self.worked.surplus_funds
        self.tax = own_funds.deferred_taxes(
            self.tax_rate, gap, own_funds.usable_losses(keys["future_profits"]), loss
        )
        self.solvency["R0040"], self.solvency["R0780"] = self.tax["asset"], self.tax["liability"]
        self.excess = net_assets(self.solvency)

    def _count_own_funds(self):
        keys = self.keys["own_funds"]
        self.capital = {
            name: keys.get(name, 0.0) for name in ("share_capital", "share_premium", "initial_fund")
        }
        self.other_items = sum(self.capital.values()) + self.worked.surplus_funds + self.tax["asset"]
        self.reserve = self.excess - keys["own_shares"] - keys["foreseeable_dividends"] - self.other_items
        restricted, second, third = (self.debts[tier] for tier in DEBT_TIERS)
        unrestricted = self.reserve + sum(self.capital.values()) + self.worked.surplus_funds
        self.available = (unrestricted, restricted, second, third + self.tax["asset"])
        self.for_scr, self.for_mcr = own_funds.eligible(self.available, self.scr, self.mcr["value"])
        self.coverage, self.mcr_coverage = sum(self.for_scr) / self.scr, sum(self.for_mcr) / self.mcr["value"]

    @cached_property
    def without_adjustment(self):
        return Position(self.worked.without_adjustment)

    @cached_property
    def profits(self):
        """By product, the rise in the best estimate if its premiums stop: in all, and on units."""
        base, profits = self.worked.market.base, {}
        for product in sorted({row["product"] for row in self.study.policies if row["premium"]}):
            paid_up = self.study.copy()
            for row in paid_up.policies:
                row["premium"] *= row["product"] != product
            after = figures(paid_up)
            profits[product] = [
                fmean(after[name]) - fmean(base[name]) for name in ("best_estimate", "on_units")
            ]
        return profits

    def expected_profit(self):
        """By support. A product that makes a loss counts as nil on both until 2027."""
        counted = [own for own in self.profits.values() if own_funds.expected_profit([own[0]], self.rules)]
        return {
            "euro": sum(whole - units for whole, units in counted),
            "unit_linked": sum(units for _, units in counted),
        }

    def ties(self):
        """The SCR and its coverage under each scenario that is in a tie."""
        kept, table = self.requirement, {}
        for module, name in self.worked.ties():
            other = Position(
                self.worked, Requirement(kept.losses, kept.retained | {module: name}, self.rules, kept.fdb)
            )
            table[module, name] = {"whole_scr": other.scr, "whole_coverage": other.coverage}
        return table

    def bridge(self):
        """From book equity to the excess of assets over liabilities."""
        gaps = Counter(self.solvency)
        gaps.subtract(self.book)
        items = sum(
            (item["solvency_value"] - item["book_value"]) * (1 if is_asset(item) else -1)
            for item in self.keys["other_items"]
        )
        return {
            "book_equity": net_assets(self.book),
            "unrealised_gains": sum(line["market_value"] - line["book_value"] for line in self._lines()),
            "other_items": items,
            "book_provisions": self.book["R0670"] + self.book["R0710"],
            "best_estimate": -sum(self.best_estimate.values()) - self.worked.surplus_funds,
            "surplus_funds": self.worked.surplus_funds,
            "risk_margin": -sum(self.risk_margin.values()),
            "subordinated_debt": -gaps["R0860"] - gaps["R0870"],
            "deferred_tax": self.tax["asset"] - self.tax["liability"],
            "excess": self.excess,
        }

    def headline(self):
        """The figures of solvency.json."""
        gross = self.requirement.gross
        return {name: gross[name] for name in ("market", "default", "life")} | {
            "best_estimate": sum(self.best_estimate.values()),
            "risk_margin": sum(self.risk_margin.values()),
            "basic_scr": gross["basic"],
            "operational": self.operational["value"],
            "absorption_by_provisions": self.requirement.absorption,
            "absorption_by_taxes": self.tax["absorption"],
            "scr": self.scr,
            "mcr": self.mcr["value"],
            "eligible_own_funds": sum(self.for_scr),
            "coverage": self.coverage,
        }
