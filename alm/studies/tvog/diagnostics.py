"""These figures check the TVOG from outside: closed forms on the fund's inputs, and values that need no scenario."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.projection.consolidation import Insurer
from alm.projection.fund import Fund
from alm.projection.lines.annuities import Annuities
from alm.projection.lines.euro_savings import EuroSavings
from alm.projection.loop import advance
from alm.projection.outcome import Outcome
from alm.projection.state import State
from alm.studies.tvog import formulas
from alm.studies.tvog.keys import TvogKeys
from alm.studies.tvog.runs import SideRuns
from alm.studies.tvog.variants import contractual
from alm.valuation.case import Case
from alm.valuation.runner import spans
from alm.valuation.tables import estimates
from assets.market import Market, MarketYear
from esg.arrays import Floats, Integers
from esg.scenarios import Scenarios
from liabilities.annuity_book import WITHOUT_PROFITS

# Two rows of the diagnostics also go by these names, although they are not bounds on the BE.
ALIASES = {"lower_bound": "before_margins_least", "upper_bound": "before_margins_most"}


class _RunOff(NamedTuple):
    """The contracts of one line that share in profits, on the certainty-equivalent scenario."""

    # [crediting terms]
    opening: Floats  # the reserves at date 0
    loading: Floats
    profit_share: Floats
    # [year - 1, crediting terms]
    floor: Floats
    mean_reserve: Floats
    kept: Floats  # the share of the year's opening reserve that is left at its end, before interest


def _run_offs(fund: Fund, central: Scenarios) -> list[_RunOff]:
    """Return the run-off of the savings, then that of any annuities with profits."""
    state, has_annuities = State(fund, Market.at(central, 0)), Annuities.is_held(fund)
    savings, annuities = [], []
    for year in range(1, fund.years + 1):
        opening = state.line(Annuities).reserves.copy() if has_annuities else None
        advance(state, MarketYear.of(central, year))
        exits = state.line(EuroSavings).exits
        start = 2 * exits.mean_reserve - exits.staying
        not_maturing = 1 - _ratio(exits.maturing_weight, exits.staying_weight)
        savings.append((start, exits.mean_reserve, _ratio(exits.staying, start) * not_maturing))
        if opening is not None:
            amounts = state.line(Annuities).year
            annuities.append((opening, amounts.mean_reserve, _ratio(amounts.staying, opening)))

    def run_off(
        years: Sequence[tuple[Floats, ...]], loading: Floats, share: Floats, floor: Floats
    ) -> _RunOff:
        start, mean_reserve, kept = (np.hstack(each).T for each in zip(*years, strict=True))
        return _RunOff(start[0], loading, share, floor, mean_reserve, kept)

    terms = fund.cohorts.crediting_terms
    floors = np.array([terms.floor(year) for year in range(1, fund.years + 1)])
    found = [run_off(savings, terms.loading, terms.profit_share, floors)]
    if has_annuities:
        cohorts = state.line(Annuities).cohorts
        floors = np.tile(cohorts.guaranteed_rate, (fund.years, 1))
        found.append(run_off(annuities, cohorts.loading, cohorts.profit_share, floors))
    return found


def _one_year_rates(scenarios: Scenarios, years: int) -> Floats:
    return np.array([1 / prices[0] - 1 for prices in scenarios.prices[:years]])


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


def closed_form(side: SideRuns) -> pd.DataFrame:
    """Approximate the TVOG by Bachelier options on the one-year rate, on the central scenario's reserves."""
    insurer, central, independent_units = side.study.insurer, side.study.central, side.case.source.units
    forward = _one_year_rates(central, insurer.years)
    blocks = (
        side.case.source.block(*span, insurer.maturities) for span in spans(insurer, independent_units.size)
    )
    rates = np.hstack([_one_year_rates(block, insurer.years) for block in blocks])
    squares = (rates - rates.mean(axis=1, keepdims=True)) ** 2
    variance = squares.mean(axis=1, keepdims=True)
    # The deviations are estimated: each scenario's influence on them gives the error, by the delta method.
    influence = _ratio(squares - variance, 2 * np.sqrt(variance))
    parts: dict[str, Floats] = {}
    for fund in insurer.funds.values():
        years = fund.years
        for line in _run_offs(fund, central):
            split = formulas.bachelier_split(
                line.mean_reserve * central.deflator[1 : years + 1],
                forward[:years],
                np.sqrt(variance[:years]),
                line.floor,
                line.loading,
                line.profit_share,
            )
            for name, (value, slope) in split.items():
                parts[name] = parts.get(name, 0.0) + value.sum() + slope @ influence[:years]
    return estimates(parts, independent_units, "part")


def _book(line: _RunOff, central: Scenarios) -> formulas.Book:
    in_force = np.vstack([line.opening, line.kept]).cumprod(axis=0)
    rates = (_one_year_rates(central, len(line.kept)), line.floor, line.loading)
    return formulas.Book(in_force, *(np.log1p(rate) for rate in rates))


def cliquet(side: SideRuns, static_lapses: Case) -> pd.DataFrame:
    """Value the contracts as a cliquet on a Black-Scholes asset. `static_lapses` is the case without dynamic lapses."""
    volatility = side.study.settings.of(TvogKeys).cliquet_volatility
    central, funds = side.study.central, static_lapses.funds.values()
    books = [_book(line, central) for fund in funds for line in _run_offs(contractual(fund), central)]
    benefits, expenses = np.sum([book.cliquet(volatility) for book in books], axis=0)
    figures = {
        "benefits": benefits,
        "expenses": expenses,
        "best_estimate": benefits + expenses,
        "guarantee_cost": benefits - sum(book.unfloored()[0] for book in books),
        "guarantee_alone": sum(sum(book.contractual()) for book in books),
    }
    if (fair := formulas.fair_loading(books, volatility)) is None:
        side.left_out.append("no loading makes the cliquet's benefits worth the reserves")
    else:
        figures["fair_loading"] = float(np.expm1(fair))
    return estimates(figures, side.case.source.units, "figure")


def _euro_best_estimate(outcome: Outcome) -> Floats:
    return outcome.paths.best_estimate - outcome.paths.unit_linked_best_estimate


def _share_with_profits(fund: Fund) -> float:
    without = fund.other_contracts.get(WITHOUT_PROFITS)
    return 1 - float(without.reserves.sum()) / fund.euro_reserves if without else 1.0


def diagnostics(
    side: SideRuns, static_lapses: Case, outcome: Outcome, independent_units: Integers
) -> pd.DataFrame:
    """Tabulate the euro funds' reference values and moneyness. Each fund is taken alone, since nothing passes
    between them. The two values before margins are not bounds on the BE, which future margins lower."""
    rows = []
    for name, fund in side.study.funds.items():
        alone = Insurer({name: contractual(static_lapses.funds[name])})
        floor, reserves = float(_euro_best_estimate(alone.project(side.study.central))[0]), fund.euro_reserves
        gains, ppb = fund.market_value - fund.unit_linked_reserves - fund.book_value, sum(fund.ppb)
        least = ppb + _share_with_profits(fund) * min(gains, fund.crediting.financial_share * gains)
        wealth = ppb + gains + fund.assets.capitalisation_reserve + fund.assets.pre
        rows.append([reserves, wealth, floor, *(max(reserves, floor, reserves + w) for w in (least, wealth))])
    names = ("reserves", "wealth", "contractual", "before_margins_least", "before_margins_most")
    figures = dict(zip(names, np.sum(rows, axis=0), strict=True)) | {
        "best_estimate": _euro_best_estimate(outcome)
    }
    figures |= {old: figures[new] for old, new in ALIASES.items()}
    bases = {"policyholder": figures["reserves"], "insurer": figures["reserves"] + figures["wealth"]}
    for party, base in bases.items():
        if base > 0:
            figures[f"{party}_moneyness"] = figures["contractual"] / base
        else:
            side.left_out.append(f"the {party}'s moneyness is left out, since its base is not positive")
    return estimates(figures, independent_units, "figure")
