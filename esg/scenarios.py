"""Scenarios are handled in blocks, which any source of scenarios can give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

import numpy as np

from esg.arrays import Floats, Integers
from esg.curve import Curve

if TYPE_CHECKING:
    import xarray as xr

CUBE_FORMAT = 1
CUBE_FORMAT_WITH_SPREADS = 2  # so that a version that would leave them unread refuses the file


class CreditPaths(Protocol):
    """This is the rating migration of a block of scenarios, which is independent of every other risk factor."""

    @property
    def ratings(self) -> tuple[str, ...]:
        """The ratings run from the best to the worst, and do not include default."""

    @property
    def recovery(self) -> float:
        """This is the share of each flow that a defaulted bond still pays, on its original date."""

    def transition(self, year: int) -> Floats:
        """Return the migration realised in `year`, as [from rating, to rating or (last) default, scenario]."""

    def payout(self, year: int, terms: int) -> Floats:
        """Return the ratio of risky to risk-free zero-coupon prices at date `year`, as [rating, term - 1, scenario]."""


class InflationPaths(Protocol):
    """This is the price index of a block of scenarios, which is independent of nominal rates."""

    @property
    def index(self) -> Floats:
        """This is the price index as [year, scenario]. It is 1 at date 0."""

    def expected_growth(self, year: int, terms: int) -> Floats:
        """Return the growth of the index that is expected from date `year`, as [term - 1, scenario]."""


@dataclass(frozen=True, eq=False)
class Scenarios:
    """A block holds deflators and total-return indices as [year, scenario], and `prices[year][term - 1, scenario]`.

    Each year holds only the terms asked for, so a long bond does not call for a long curve in every year.
    `numbers` count from 1; 0 is the certainty-equivalent scenario.
    """

    numbers: Integers
    deflator: Floats
    prices: Sequence[Floats]
    equity: Floats
    property: Floats
    indices: Mapping[str, Floats] = field(default_factory=dict)
    inflation: InflationPaths | None = None
    credit: CreditPaths | None = None
    variance: Floats | None = None  # of equity, where it is stochastic
    rate_state: Floats | None = None  # the `state` of `RatePaths`

    def index(self, name: str) -> Floats:
        """Return the index of this name: equity, property or one of the further `indices`."""
        return {"equity": self.equity, "property": self.property, **self.indices}[name]

    def mid_year_deflator(self, year: int) -> Floats:
        """Return the deflator of a flow that is known at the start of `year` and paid in its middle."""
        return self.deflator[year - 1] * np.sqrt(self.prices[year - 1][0])

    def weights(self) -> Floats:
        """Return the weights[year, scenario] that turn historical probabilities into risk-neutral ones."""
        return self.deflator / rolled(self.prices)

    def to_dataset(self) -> "xr.Dataset":
        """Return the cube by scenario, year and term, for the maturities that every year holds."""
        import xarray as xr

        terms = min(len(prices) for prices in self.prices)
        prices = np.array([prices[:terms] for prices in self.prices]).transpose(2, 0, 1)
        axes = ("scenario", "year")
        cube = xr.Dataset(
            {
                "deflator": (axes, self.deflator.T, {"long_name": "deflator"}),
                "equity": (axes, self.equity.T, {"long_name": "equity total-return index"}),
                "property": (axes, self.property.T, {"long_name": "property total-return index"}),
                "zc": ((*axes, "term"), prices, {"long_name": "zero-coupon price"}),
            },
            coords={
                "scenario": self.numbers,
                "year": np.arange(len(self.deflator)),
                "term": np.arange(1, terms + 1),
            },
            attrs={"format": CUBE_FORMAT},
        )
        for name, index in self.indices.items():
            cube[name] = (axes, index.T, {"long_name": f"{name} total-return index"})
        if self.inflation:
            cube["price_index"] = (axes, self.inflation.index.T, {"long_name": "price index"})
        if self.credit:
            ratings = list(self.credit.ratings)
            moves = np.empty((self.numbers.size, len(self.deflator), len(ratings), len(ratings) + 1))
            moves[:, 0] = np.eye(*moves.shape[2:])
            for year in range(1, len(self.deflator)):
                moves[:, year] = self.credit.transition(year).transpose(2, 0, 1)
            cube["transition"] = (
                (*axes, "from_rating", "to_rating"),
                moves,
                {"long_name": "migration in the year"},
            )
            cube = cube.assign_coords(from_rating=ratings, to_rating=[*ratings, "D"])
        return cube


class ScenarioSource(Protocol):
    """A source gives its scenarios a block at a time, in any order and from any thread."""

    @property
    def units(self) -> Integers:
        """This gives the independent unit of each scenario, so its length is the number of scenarios."""

    def block(self, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        """Return the scenarios of index `start` to `stop - 1`, with `terms[t]` zero-coupon prices in each year t."""


def rolled(prices: Sequence[Floats]) -> Floats:
    """Return the discount factors of one-year bonds rolled over each year, as [year, scenario]."""
    return np.cumprod([np.ones(prices[0].shape[1]), *(year_prices[0] for year_prices in prices[:-1])], axis=0)


def forward_prices(curve: Curve, year: int, terms: int) -> Floats:
    """Return the forward zero-coupon prices Z(0, year + m) / Z(0, year), for m from 1 to `terms`."""
    prices = curve.price(year + np.arange(terms + 1))
    return prices[1:] / prices[0]


def certainty_equivalent(curve: Curve, terms: Sequence[int]) -> Scenarios:
    """Return the scenario in which every asset earns the forward rates, with `terms[t]` prices in year t."""
    deflator = curve.price(np.arange(len(terms)))[:, None]
    prices = [forward_prices(curve, year, count)[:, None] for year, count in enumerate(terms)]
    return Scenarios(np.array([0]), deflator, prices, 1 / deflator, 1 / deflator)


def certainty_equivalent_cube(curve: Curve, horizon: int, terms: int = 30) -> "xr.Dataset":
    """Build the single scenario in which every asset earns the forward rates.

    Args:
        curve: The curve at date 0, which must reach `horizon + terms` years.
        horizon: The number of years.
        terms: The longest maturity of the zero-coupon prices that each year holds.

    Returns:
        An xarray Dataset like that of `Generator.cube`, whose one scenario is numbered 0.

    Example:
        >>> curve = esg.Curve.from_rates([1, 60], [0.03, 0.03], compounding="annual")
        >>> cube = esg.certainty_equivalent_cube(curve, horizon=10)
        >>> print(f"{cube['equity'].sel(year=2).item():.4f}")
        1.0609
    """
    return certainty_equivalent(curve, [terms] * (horizon + 1)).to_dataset()
