"""The horizon pays reserves out, which for annuities is only a stand-in for their later instalments."""

from collections.abc import Iterator

import numpy as np

from alm.assembly.study import Study
from alm.limits import MAX_HORIZON
from alm.projection.fund import Fund
from alm.projection.lines.euro_savings import EuroSavings
from alm.projection.lines.unit_linked import UnitLinkedSavings
from alm.projection.loop import advance, wind_up
from alm.projection.present_values import PresentValues
from alm.projection.state import State
from assets.market import Market, MarketYear
from esg.scenarios import Scenarios

_LARGEST_SHARE = 0.01  # of the certainty-equivalent best estimate


def _is_retirement(fund: Fund) -> np.ndarray:
    return np.array([product.retirement is not None for product in fund.products])


def _left_at_horizon(fund: Fund, central: Scenarios) -> tuple[float, float]:
    """Return the present value of the annuity and retirement reserves at the horizon, and the best estimate."""
    state, values = State(fund, Market.at(central, 0)), PresentValues(fund, 1)
    for number in range(1, fund.years + 1):
        market = MarketYear(Market.at(central, number - 1), Market.at(central, number))
        values.add_year(advance(state, market), market)
    values.add_payout(wind_up(state), market)
    values.deduct_surplus_funds()
    left = 0.0
    for line in state.lines.values():
        products = _is_retirement(fund) if isinstance(line, EuroSavings | UnitLinkedSavings) else slice(None)
        left += sum(flow.amount[products].sum() for flow in line.payout() if flow.name == "final_reserves")
    return float(left * market.closing.deflator[0]), float(values.best_estimate[0])


def _last_year(study: Study) -> int:
    """Return the year in which the last annuity ends, or the last saver retires if that is later."""
    ends = []
    for name, fund in study.insurer.funds.items():
        inputs = study.fund_inputs[name]
        points = inputs.points
        ends += [line.years_in_force(points, fund.products) for line in inputs.other_lines.values()]
        ends.append(int(points.term[_is_retirement(fund)[points.product] & points.in_force].max(initial=0)))
    return max(ends)


def horizon_warnings(study: Study) -> Iterator[str]:
    """Warn if the horizon cuts off annuities and retirement savings that matter, and name the one that ends them."""
    if not any(inputs.other_lines for inputs in study.fund_inputs.values()):
        return
    central, years = study.central, study.insurer.years
    left, best_estimate = np.sum([_left_at_horizon(fund, central) for fund in study.funds.values()], axis=0)
    if left > _LARGEST_SHARE * best_estimate > 0 and (last := _last_year(study)) > years:
        remedy = f"valuation.horizon = {last} projects them to their end"
        if last > MAX_HORIZON:
            remedy = f"They end in year {last}, and valuation.horizon can be at most {MAX_HORIZON}"
        yield (
            f"the annuity and retirement reserves left at the horizon, in year {years}, are worth {left:,.0f} today, "
            f"or {left / best_estimate:.1%} of the certainty-equivalent BE. They are paid out at book value, which "
            f"only stands in for the later instalments. {remedy}"
        )
