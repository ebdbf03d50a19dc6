"""What the assembly and the valuation ask of the contracts of a line of business other than savings."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, Self

from liabilities.products import Product
from liabilities.stress import Stress
from model_points.cohorts import Membership
from model_points.table import Floats, Integers, ModelPoints
from model_points.weights import Paths


class OpeningContracts(Protocol):
    """A line's contracts at date 0, grouped as they are projected. Arrays are by set of crediting terms."""

    @property
    def label(self) -> str:
        """The name of their reserves in a balance sheet."""

    @property
    def product(self) -> Integers:
        """The number of their product among the fund's."""

    @property
    def guaranteed_rate(self) -> Floats: ...

    @property
    def reserves(self) -> Floats:
        """The reserves that the euro fund's assets back."""

    def with_products(self, product: Integers) -> Self:
        """Return the same contracts, with their products numbered anew."""

    def with_loading(self, change: float) -> Self:
        """Return the same contracts, with `change` added to their loadings, which stay at 0 or more."""

    def with_expenses(self, factor: float, commission_factor: float) -> Self:
        """Return the same contracts, with their own unit costs and commissions multiplied."""


class Savings(NamedTuple):
    """The fund's savings contracts, from which another line may receive policies. `products` are all the fund's."""

    points: ModelPoints
    paths: Paths
    members: Membership
    products: Sequence[Product]


class LineInputs(Protocol):
    """The checked tables of a line of business."""

    @property
    def products(self) -> tuple[str, ...]:
        """The names of all the fund's products: those that the line's reader was given, then its own."""

    @property
    def last_crediting(self) -> tuple[float, float]:
        """The reserves that share in profits, and their sum of reserve x last credited rate."""

    def years_in_force(self, points: ModelPoints, products: Sequence[Product]) -> int:
        """Return the year in which the line's last contract ends, given the savings that may join it."""

    def contracts(
        self, savings: Savings, years: int, stress: Stress | None
    ) -> Mapping[str, OpeningContracts]:
        """Group the contracts over `years`, under the name by which each `LineOfBusiness` finds its own."""
