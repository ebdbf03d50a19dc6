"""What the portfolio asks of a class of assets.

A class comes in two parts. Its `AssetClass` is what the fund holds at date 0, and never changes. Its `Position` is
the same holding over a block of scenarios, and moves from one year end to the next.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple, Protocol, Self

from assets.market import Market, MarketYear
from assets.risk_lines import LineChanges
from esg.arrays import Floats

if TYPE_CHECKING:
    from assets.bonds import Bonds
    from assets.notes.split import Split


class Regime(Enum):
    """How a class is accounted for: under an article of the Code des assurances, or as a derivative."""

    R343_9 = "amortised cost: gains and losses on sales go to the capitalisation reserve"
    R343_10 = "historical cost: gains go to income, and losses call for impairment and the PRE"
    DERIVATIVE = "premium amortised over the term: outside the capitalisation reserve and the PRE"


@dataclass(frozen=True)
class AssetKind:
    """How a class is named, accounted for and managed.

    The accounts hold the lines `NAME_book`, `NAME_market` and `deflated_gain_NAME` under `label`, and the class's
    income, if it has any, as `income_line` under `income_label`. A class that is `in_allocation` is traded to its
    weight each year; any other is held to its term.
    """

    name: str
    label: str
    regime: Regime
    in_allocation: bool
    income_line: str | None = None
    income_label: str = ""


@dataclass(frozen=True, eq=False)
class Shock:
    """An instant change at date 0, to which each class responds in its own way.

    A move of the curve needs no field, since a position is priced on the market that it is given.
    """

    index_changes: Mapping[str, float] = field(default_factory=dict)
    """The relative change of each total-return index that moves, by name."""
    scaling_market: Market | None = None
    """If given, flows are scaled anew, so that they are worth their stated market value on this market."""
    bond_lines: Sequence["Bonds"] = ()
    """The bonds to scale on that market, at their market values after any loss."""
    repriced_notes: Mapping[str, "Split"] = field(default_factory=dict)
    """The structured notes that have been priced again, by name."""
    line_changes: LineChanges | None = None
    """The change in the value of each line, for a shock that tells lines apart, such as by rating or currency."""


class Earnings(NamedTuple):
    """What a class earns in a year. `income` less `credit_losses` goes to financial income.

    The book value must move by `income - credit_losses - cash_received`, or the books would not balance. `charges`
    are what a fund's manager takes out of its market value at the year end. They never reach the insurer's accounts,
    but they are an expense in the best estimate.
    """

    income: Floats | float = 0.0
    cash_received: Floats | float = 0.0
    credit_losses: Floats | float = 0.0
    charges: Floats | float = 0.0

    @property
    def net_income(self) -> Floats | float:
        """The income after credit losses."""
        return self.income - self.credit_losses


class Sale(NamedTuple):
    """What a sale realises, negative for a loss: `gain_outside_reserve` on the bonds below, and `gain` on the rest.

    Floating-rate bonds and bonds under R343-10 are outside the capitalisation reserve (Code des assurances, R343-14).
    """

    gain: Floats | float = 0.0
    gain_outside_reserve: Floats | float = 0.0


class Booked(Protocol):
    """The lines of a position that come under one regime. `Position` describes each member."""

    @property
    def unrealised(self) -> Floats: ...

    def realise(self, wanted: Floats) -> Floats | float: ...

    def impair(self, threshold: float) -> Floats | float: ...


class Position(ABC):
    """A class of assets over a block of scenarios. Amounts are arrays by scenario, replaced and never changed in place.

    Only `age` must be written. The portfolio settles every change of market value in cash, and derives the deflated
    gain from the market values and the cash received.
    """

    market_value: Floats
    book_value: Floats

    @property
    def unrealised(self) -> Floats:
        """The unrealised gain, or the loss if negative."""
        return self.market_value - self.book_value

    def by_regime(self, usual: Regime) -> Mapping[Regime, Booked]:
        """Return the lines under each regime. Most classes have them all under their kind's, which is `usual`."""
        return {usual: self}

    @abstractmethod
    def age(self, year: MarketYear) -> Earnings:
        """Move on to the end of `year`, before any trade."""

    def trade_to(self, target: Floats) -> Sale:
        """Buy or sell until the market value is `target`. Only a class in the allocation is asked to."""
        raise NotImplementedError(f"{type(self).__name__} is in the allocation, so it needs a trade_to")

    def redeem(self, date: int) -> Sale:
        """Give up, at their market value, the lines that are held until `date`."""
        return Sale()

    def realise(self, wanted: Floats) -> Floats | float:
        """Sell and buy back for a gain of at most `wanted`, and return that gain. This applies under R343-10."""
        return 0.0

    def impair(self, threshold: float) -> Floats | float:
        """Test each line for impairment, and return the charge, negative for a release. This applies under R343-10."""
        return 0.0


class AssetClass(Protocol):
    """A class of assets as the fund holds it at date 0."""

    @property
    def kind(self) -> AssetKind:
        """Its name, its accounting regime and its lines in the accounts."""

    @property
    def market_value(self) -> float:
        """Its stated market value. Only a position gives its value on another curve."""

    @property
    def book_value(self) -> float:
        """Its book value, net of impairment."""

    @property
    def exposures(self) -> Mapping[str, float]:
        """The market value that follows each total-return index, which tells which price shocks apply."""

    def position(self, market: Market) -> Position:
        """Return the holding in each scenario of `market`, which is that of date 0."""

    def shocked(self, shock: Shock) -> Self:
        """Return the class as it stands just after `shock`. Book values do not move."""


class OtherClass(AssetClass, Protocol):
    """A class that a study adds to bonds, equity, property and structured notes.

    Once read, it is given a `Shock` whose `scaling_market` is that of date 0, so that it can scale its flows to its
    stated market value.
    """

    @property
    def maturities(self) -> int:
        """How many zero-coupon prices it reads at each date."""

    @property
    def beta(self) -> float:
        """Its beta to the equity index, for the PRE break-even."""
