"""Steps 5 and 6: the target, the legal account, the PPB and each contract's rate."""

from tests.row_by_row.tools import plus, smallest


def reference_rate(keys, scenario, t):
    years = keys.get("years", 1)
    if "zero_rate" in keys:
        dates = range(max(t - years + 1, 0), t + 1)
        return sum(scenario.zero_rate(date, keys["zero_rate"]) for date in dates) / len(dates)
    if "index" in keys:
        years = min(years, t)
        return (scenario.index(keys["index"], t) / scenario.index(keys["index"], t - years)) ** (
            1 / years
        ) - 1
    return keys["rate"]


class ProfitSharing:
    def __init__(self, study, contracts, scenario):
        self.rules, self.scenario, self.debit = study.crediting, scenario, 0.0
        self.ppb = [*study.balance_sheet.ppb] + [0.0] * (self.rules.ppb_years - len(study.balance_sheet.ppb))
        reserves = sum(p.V for p in contracts)
        self.average = sum(p.V * p.c for p in contracts) / reserves if reserves else 0.0

    def target(self, t, target=None):
        rules = self.rules
        if target is None:
            rates = [
                keys.get("weight", 1.0) * reference_rate(keys, self.scenario, t) for keys in rules.references
            ]
            market = max(rates) if rules.combine == "max" else sum(rates)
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
        # Built on G so that C equals contract(F) to the bit when both are just the guarantees: otherwise
        # rounding would decide whether gains are realised.
        C = G + sum(p.S * plus(target - p.product.spread - p.floor) for p in contracts)
        committed = G

        def cost_of_average(rate):
            cost = sum(p.S * (rate - p.floor) for p in contracts)
            return G + (cost if cost > 1e-14 * sum(p.S for p in contracts) else 0.0)

        if rules.max_rise is not None:
            C = min(C, cost_of_average(self.average + rules.max_rise))
        if rules.max_fall is not None:
            committed = cost_of_average(self.average - rules.max_fall)
            C = max(C, committed)
        extra = sum(p.B * plus(p.row["temporary_rate"] - self.average) for p in contracts if p.temporary)
        corridor = rules.ppb_corridor
        drawable = max(due, min(PPB - corridor.get("min", 0.0) * mean_reserves, rules.ppb_release_cap * PPB))

        def account(F):
            return 0.85 * theta * F + 0.90 * plus(L + N - E) - plus(E - L - N) - self.debit

        def owed(F):
            earned = theta * F / base if base else 0.0
            contract = sum(max(p.g, p.row["profit_share"] * earned - p.loading) * p.B for p in contracts)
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

        P = max(owed(F) + (funds["margin"] if early_margin else waiver(F)), committed - PPB)
        legal = account(F)
        self.debit = plus(-legal)
        K = max(min(C, P + drawable), IT + due, committed)
        if "max" in corridor:
            K = max(K, P + PPB - corridor["max"] * mean_reserves)
        self.draw(P - IT, K - IT)
        figures = {"theta": theta, "x": x, "F": F, "L": L, "IT": IT, "G": G, "C": C, "P": P, "K": K}
        return figures | {"account": legal, "B": mean_reserves, "S": sum(p.S for p in contracts)}

    def draw(self, allocated, wanted):
        self.ppb.append(allocated)
        years = self.rules.ppb_years
        for i in range(years + 1) if self.rules.ppb_order == "oldest" else (0, *range(years, 0, -1)):
            drawn = min(self.ppb[i], wanted)
            self.ppb[i] -= drawn
            wanted -= drawn
        del self.ppb[0]  # empty, since K >= IT + due

    def credit(self, contracts, t, K, G):
        """Set each contract's `c`, and return what is left of `K`."""
        staying = sum(p.S for p in contracts)
        budget = K - sum(p.X * p.leavers_rate / 2 for p in contracts)
        for p in contracts:
            p.c = p.floor
        if staying > 0 and 1e-12 * sum(p.B for p in contracts) < K - G:

            def rate(p, R):
                return max(p.floor, R - p.loading - p.product.spread)

            kinks = [p.floor + p.loading + p.product.spread for p in contracts]
            R = smallest(
                lambda R: sum(p.S * rate(p, R) for p in contracts) >= budget,
                min(kinks),
                max(kinks) + (K - G) / staying,
            )
            ceiling = plus(self.scenario.zero_rate(t, 10)) + self.rules.max_excess
            for p in contracts:
                p.c = max(p.floor, min(rate(p, R), ceiling))
        credited = sum(p.S * p.c for p in contracts)
        if staying > 0:
            self.average = credited / staying
        return budget - credited
