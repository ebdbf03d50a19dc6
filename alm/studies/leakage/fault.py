"""A broken accounting identity is replayed year by year, to find where it first breaks."""

from collections.abc import Iterator
from dataclasses import dataclass

from alm.projection.fund import Fund
from alm.projection.identities import first_breach
from alm.projection.loop import advance, wind_up
from alm.projection.present_values import PresentValues
from alm.projection.state import State
from alm.studies.common.factors import BlockIdentityError
from assets.market import Market, MarketYear
from esg.arrays import Floats
from esg.scenarios import Scenarios


@dataclass(frozen=True)
class Fault:
    """The scenario and the year in which an identity first breaks. Scenario 0 is the certainty-equivalent one. Both
    are None if the replay does not break again. `message` says it all in English, with the `fund` and the `reason` for
    which the run stopped."""

    scenario: int | None
    year: int | None
    message: str
    fund: str = ""
    reason: str = ""


def _gaps(fund: Fund, block: Scenarios) -> Iterator[tuple[int, Floats]]:
    """Yield each year's deflated gaps in both identities. The projection checks the second at the horizon alone, but
    it holds at each date once the assets still held are counted."""
    state, values = State(fund, Market.at(block, 0)), PresentValues(fund, block.numbers.size)

    def unpaid() -> Floats:
        return fund.market_value + values.deflated_gains - values.best_estimate - values.shareholders

    for number in range(1, fund.years + 1):
        market, deflator = MarketYear.of(block, number), block.deflator[number]
        year = advance(state, market)
        yield number, deflator * (state.assets - state.liabilities)
        values.add_year(year, market)
        yield number, unpaid() - deflator * (state.portfolio.market_value + state.separate_assets)
    values.add_payout(wind_up(state), market)
    yield fund.years, unpaid()


def locate(error: BlockIdentityError) -> Fault:
    for name, fund in error.insurer.funds.items():
        for year, gap in _gaps(fund, error.block):
            if (breach := first_breach(gap, fund)) is not None:
                scenario = int(error.block.numbers[breach])
                place = f"scenario {scenario}{' (certainty-equivalent)' * (scenario == 0)}, year {year}"
                place += f" of fund {name}" if name else ""
                return Fault(
                    scenario,
                    year,
                    f"It first shows in {place}. The run stopped because {error}.",
                    name,
                    str(error),
                )
    return Fault(None, None, f"The run stopped because {error}.", reason=str(error))
