"""What the yearly loop asks of a line of business."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

from alm.projection.account_line import AccountLine
from alm.projection.cash_flows import Flow
from alm.projection.fund import Fund
from assets.market import Market, MarketYear
from esg.arrays import Floats
from liabilities.policies import Policies
from liabilities.sharing_part import SharingPart

if TYPE_CHECKING:
    from alm.projection.state import State

# Where a line's rows go in the accounts. The first three are read at each date, and the others for each year.
Place = Literal[
    "assets",
    "reserves",
    "state",
    "income",
    "benefits",
    "levies",
    "expenses",
    "separate_result",
    "unit_linked",
    "crediting",
    "deflated_gains",
]


@dataclass(frozen=True, eq=False)
class Outgo:
    """What a line asks of the euro fund in a year, as known at its start. A line with its own assets asks nothing."""

    opening_outflow: Floats | float = 0.0  # leaves cash at once, and so earns no interest
    mid_year_outflow: Floats | float = 0.0
    set_aside: Floats | float = 0.0  # due at year end, and so kept in cash when the assets are rebalanced
    sharing: SharingPart | None = None  # None if the line has no part in the profit-sharing account
    product_reserves: Floats | float = 0.0  # mean reserves [product, scenario], which share out pooled flows


class Credited(NamedTuple):
    """What a line has credited, by scenario."""

    interest: Floats  # sum S x credited rate, on the reserves that stay
    left: Floats  # what there was to credit, less sum S (credited rate - floor)


@dataclass(frozen=True, eq=False)
class LineYear:
    """What a line has paid and earned in a year. Amounts are by scenario."""

    flows: Sequence[Flow]
    year_end_outflow: Floats | float  # leaves the euro fund's cash
    separate_result: Floats | float = 0.0  # goes to the shareholders without passing through profit sharing
    deflated_gains: Mapping[str, Floats] = field(default_factory=dict)  # on its separate assets


class LineOfBusiness(ABC):
    """A line of business over a block of scenarios. It is part of the fund's state, and holds no scenario.

    Each year the loop calls `react`, `open_year`, then `credit` if the line shares in profits, then `close_year`.
    The line keeps the details of its last year, from which its rows of the accounts are read.
    """

    column: ClassVar[str]  # of the regulator's templates: one of cash_flows.COLUMNS
    accounts: ClassVar[Mapping[Place, Sequence[AccountLine[Any]]]]
    flow_labels: ClassVar[Mapping[str, str]] = {}  # of the flows that only this line has, by name

    def __init__(self, fund: Fund, policies: Policies) -> None:
        self.fund, self.policies = fund, policies

    @classmethod
    @abstractmethod
    def is_held(cls, fund: Fund) -> bool:
        """Say whether the fund has this line."""

    @property
    def euro_reserves(self) -> Floats | float:
        """The reserves that the euro fund's assets back."""
        return 0.0

    @property
    def separate_reserves(self) -> Floats | float:
        """The reserves that the line's separate assets back."""
        return 0.0

    @property
    def separate_assets(self) -> Floats | float:
        """The assets that the line holds outside the euro fund. They are booked at market value."""
        return 0.0

    def react(self, state: "State", market: Market) -> None:  # noqa: B027
        """Before step 1: let policyholders react to the rate that they received, if the line leaves them a choice."""

    @abstractmethod
    def open_year(self, market: MarketYear, price_index: Floats) -> Outgo:
        """Step 1: take the year's exits and expenses. They may depend on the opening market only."""

    def credit(self, year: int, rates: Floats, to_credit: Floats) -> Credited:
        """Step 6: credit `rates[crediting terms, scenario]`, whose rows are those of the line's `SharingPart`.

        `to_credit` is the interest above the floors that the lines before this one have left.
        """
        raise NotImplementedError(
            f"{type(self).__name__} shares in profits, so it must say how it is credited"
        )

    @abstractmethod
    def close_year(self, market: MarketYear, expected_rate: Floats) -> LineYear:
        """End of step 6: make the movements that follow crediting, and report the year."""

    @abstractmethod
    def payout(self) -> Sequence[Flow]:
        """Return the flows that pay the reserves out at the horizon."""
