"""A broken accounting identity is replayed year by year, to find where it first breaks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from alm.projection.fund import Fund
from alm.projection.identities import TOLERANCE
from alm.projection.loop import Projection
from alm.projection.present_values import PresentValues
from alm.studies.common.factors import BlockIdentityError
from esg.arrays import Floats
from esg.scenarios import Scenarios


@dataclass(frozen=True)
class Fault:
    """The scenario and the year in which an identity first breaks. Scenario 0 is the certainty-equivalent one. Both
    are None if the replay does not break again."""

    scenario: int | None
    year: int | None
    message: str


def _gaps(fund: Fund, block: Scenarios) -> Iterator[tuple[int, Floats]]:
    """Yield each year's deflated gaps in both identities. The projection checks the second at the horizon alone, but
    it holds at each date once the assets still held are counted."""
    projection, values = Projection(fund, block), PresentValues(fund, block)

    def unpaid() -> Floats:
        return fund.market_value + values.deflated_gains - values.best_estimate - values.shareholders

    for number in range(1, fund.years + 1):
        year, deflator = projection.advance(number), block.deflator[number]
        yield number, deflator * (projection.assets - projection.liabilities)
        values.add_year(year)
        unit_linked = projection.unit_linked.assets.sum(axis=0) if projection.unit_linked else 0
        yield number, unpaid() - deflator * (projection.portfolio.market_value + unit_linked)
    values.add_payout(fund.years, projection.wind_up(year))
    yield fund.years, unpaid()


def locate(error: BlockIdentityError) -> Fault:
    for name, fund in error.insurer.funds.items():
        for year, gap in _gaps(fund, error.block):
            # Written so that a NaN is a breach.
            if (breaches := np.flatnonzero(~(np.abs(gap) <= TOLERANCE * fund.market_value))).size:
                scenario = int(error.block.numbers[breaches[0]])
                place = f"scenario {scenario}{' (certainty-equivalent)' * (scenario == 0)}, year {year}"
                place += f" of fund {name}" if name else ""
                return Fault(scenario, year, f"It first shows in {place}. The run stopped because {error}.")
    return Fault(None, None, f"The run stopped because {error}.")
