"""Steps 5 and 6: the target, the legal account, the PPB and each contract's rate."""

from math import prod

from tests.row_by_row.tools import plus, smallest

GUARANTEE_CAP = {"tme_share": 0.75, "upper": 1.5, "lower": 1.2, "past_share": 1.1}


def reference_rate(keys, scenario, t, past):
    years = keys.get("years", 1)
    if "zero_rate" in keys:
        before = past.get("zero_rates", {}).get(str(keys["zero_rate"]), [])
        rates = [*before, *(scenario.zero_rate(date, keys["zero_rate"]) for date in range(t + 1))][-years:]
        return sum(rates) / len(rates)
    if "index" in keys:
        levels = [scenario.index(keys["index"], date) for date in range(t + 1)]
        growth = [1 + each for each in past.get("index_returns", {}).get(keys["index"], [])]
        growth = [*growth, *(levels[date + 1] / levels[date] for date in range(t))][-years:]
        return prod(growth) ** (1 / len(growth)) - 1 if growth else keys["opening"]
    return keys["rate"]


def market_rate(section, scenario, t, past):
    """The references of `[crediting]` or of `[lapses]`, combined."""
    rates = [keys.get("weight", 1.0) * reference_rate(keys, scenario, t, past) for keys in section.references]
    return max(rates) if section.combine == "max" else sum(rates)


class ProfitSharing:
    def __init__(self, study, contracts, scenario):
        self.rules, self.scenario, self.past = study.crediting, scenario, study.balance_sheet.past
        self.debit = study.balance_sheet.profit_sharing_debit
        self.ppb = [*study.balance_sheet.ppb] + [0.0] * (self.rules.ppb_years - len(study.balance_sheet.ppb))
        reserves = sum(p.V for p in contracts)
        self.average = sum(p.V * p.c for p in contracts) / reserves if reserves else 0.0
        self.averages = [*self.past.get("average_rates", [self.average])]
        self.average = self.averages[-1]

    def announced(self, product, keys, t):
        """The guarantee announced at the start of year t."""
        if keys is None:
            return None
        if t == 1:
            return self.past.get("announced_guarantees", {}).get(product)

        def past(years):
            return sum(self.averages[-years:]) / len(self.averages[-years:])

        rate = keys["share"] * past(keys.get("years", 1))
        if self.rules.guarantee_cap is False:
            return rate
        cap = GUARANTEE_CAP | self.rules.guarantee_cap
        i = cap["tme_share"] * plus(self.scenario.zero_rate(t - 1, 10))
        return min(rate, cap["upper"] * i, max(cap["lower"] * i, cap["past_share"] * past(2)))

    def target(self, t, target=None):
        rules = self.rules
        if target is None:
            market = market_rate(rules, self.scenario, t, self.past)
            target = rules.memory * self.average + (1 - rules.memory) * market - rules.spread
        return target

    def share(self, contracts, target, F, E, N, mean_assets, rc, realisable):
        rules, PPB, due = self.rules, sum(self.ppb), self.ppb[0]
        mean_reserves = sum(p.B for p in contracts)
        base = mean_reserves + PPB * rules.ppb_in_base + rc * rules.capitalisation_reserve_in_base
        theta = base / max(base, mean_assets) if base else 0.0
        L = sum(p.loading * p.B for p in contracts)
        IT = sum(p.g * p.B for p in contracts)
        G = sum(p.floor * p.B for p in contracts) + sum(
            p.X * (p.leavers_rate - p.floor) / 2 for p in contracts
        )
        for p in contracts:
            p.least = p.floor
        C, committed = self.costs(contracts, target, G)
        extra = sum(p.B * plus(max(p.promised) - self.average) for p in contracts if p.promised)
        corridor = rules.ppb_corridor
        drawable = max(due, min(PPB - corridor.get("min", 0.0) * mean_reserves, rules.ppb_release_cap * PPB))

        def account(F):
            return 0.85 * theta * F + 0.90 * plus(L + N - E) - plus(E - L - N) - self.debit

        def clause(p, F):
            return p.row["profit_share"] * (theta * F / base if base else 0.0) - p.loading

        def owed(F):
            contract = sum(max(p.g, clause(p, F)) * p.B for p in contracts)
            return max(account(F) - L + extra, contract)

        def before(lever):
            return sum(funds[name] for name in rules.levers[: rules.levers.index(lever)])

        def waiver(F):
            return min(plus(C - owed(F) - before("margin")), rules.margin_waiver * plus(F + N - E - owed(F)))

        funds = {"ppb": drawable, "gains": 0.0, "margin": 0.0}  # gains act through what is owed
        early_margin = rules.levers.index("margin") < rules.levers.index("gains")
        if early_margin:
            funds["margin"] = waiver(F)
        # A waiver that closes the gap does so only to rounding.
        needed = C - before("gains") - (1e-14 * base if funds["margin"] else 0.0)
        x = smallest(lambda x: theta * (F + x) >= IT + L and owed(F + x) >= needed, 0.0, realisable)
        F += x

        for p in contracts:
            if rules.own_clause and not p.product.clause_through_ppb:
                p.least = max(p.floor, clause(p, F))
        D = sum(p.S * (p.least - p.floor) for p in contracts)
        C, committed = self.costs(contracts, target, G + D)

        P = max(owed(F) + (funds["margin"] if early_margin else waiver(F)), committed - PPB, IT + D)
        legal = account(F)
        self.debit = plus(-legal)
        K = max(min(C, P + drawable), IT + D + due, committed)
        if "max" in corridor:
            K = max(K, P + PPB - corridor["max"] * mean_reserves)
        self.draw(P - IT - D, K - IT - D)
        # What the gross rate has to spend. Rounding in K counts as 0, but the target's own cost never does:
        # it may be that of a reserve that has nearly all gone, whose rate still drives its lapses.
        rounding = 1e-12 * mean_reserves
        self.to_spend = K - G - D if rounding < K - G - D else 0.0
        if not self.to_spend and P + drawable > C + rounding:
            self.to_spend = self.target_cost
        figures = {"theta": theta, "x": x, "F": F, "L": L, "IT": IT, "G": G, "C": C, "P": P, "K": K}
        return figures | {"D": D, "account": legal, "B": mean_reserves, "S": sum(p.S for p in contracts)}

    def costs(self, contracts, target, least_cost):
        """The cost of the target, and the cost to which the insurer is committed."""

        def cost_of_average(rate):
            cost = sum(p.S * (rate - p.least) for p in contracts)
            return cost if cost > 1e-14 * sum(p.S for p in contracts) else 0.0

        cost, committed = sum(p.S * plus(target - p.spread - p.least) for p in contracts), 0.0
        if self.rules.max_rise is not None:
            cost = min(cost, cost_of_average(self.average + self.rules.max_rise))
        if self.rules.max_fall is not None:
            committed = cost_of_average(self.average - self.rules.max_fall)
        self.target_cost = max(cost, committed)
        # Built on G so that C equals contract(F) to the bit when both are just the guarantees: otherwise
        # rounding would decide whether gains are realised.
        return least_cost + self.target_cost, least_cost + committed

    def draw(self, allocated, wanted):
        self.ppb.append(allocated)
        years = self.rules.ppb_years
        for i in range(years + 1) if self.rules.ppb_order == "oldest" else (0, *range(years, 0, -1)):
            drawn = min(self.ppb[i], wanted)
            self.ppb[i] -= drawn
            wanted -= drawn
        del self.ppb[0]  # empty, since K >= IT + due

    def credit(self, contracts, t, K):
        """Set each contract's `c`, and return what is left of `K`."""
        staying = sum(p.S for p in contracts)
        budget = K - sum(p.X * p.leavers_rate / 2 for p in contracts)
        for p in contracts:
            p.c = p.least
        if staying > 0 and self.to_spend:

            def rate(p, R):
                return max(p.least, R - p.loading - p.spread)

            kinks = [p.least + p.loading + p.spread for p in contracts]
            R = smallest(
                lambda R: sum(p.S * (rate(p, R) - p.least) for p in contracts) >= self.to_spend,
                min(kinks),
                max(kinks) + self.to_spend / staying,
            )
            ceiling = plus(self.scenario.zero_rate(t, 10)) + self.rules.max_excess
            for p in contracts:
                p.c = max(p.least, min(rate(p, R), ceiling))
        credited = sum(p.S * p.c for p in contracts)
        if staying > 0:
            self.average = credited / staying
        self.averages.append(self.average)
        return budget - credited
