"""A block of scenarios, and what any source of them offers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

import numpy as np

from esg.arrays import Floats, Integers
from esg.curve import Curve

if TYPE_CHECKING:
    import xarray as xr

CUBE_FORMAT = 1


class CreditPaths(Protocol):
    """Rating migration over a block of scenarios, independent of every other factor."""

    @property
    def ratings(self) -> tuple[str, ...]:
        """Best first, without default."""

    @property
    def recovery(self) -> float:
        """The share of each flow that a defaulted bond still pays, on its original date."""

    def transition(self, year: int) -> Floats:
        """The migration realised in `year`, as [from rating, to rating or (last) default, scenario]."""

    def payout(self, year: int, terms: int) -> Floats:
        """Risky over risk-free zero-coupon prices at date `year`, as [rating, term - 1, scenario]."""


class InflationPaths(Protocol):
    """The price index over a block of scenarios, independent of nominal rates."""

    @property
    def index(self) -> Floats:
        """[year, scenario], 1 at date 0."""

    def expected_growth(self, year: int, terms: int) -> Floats:
        """Of the index from date `year`, as [term - 1, scenario]."""


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Deflators and total-return indices as [year, scenario], and `prices[year][term - 1, scenario]`.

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

    def index(self, name: str) -> Floats:
        """Equity, property or one of the further `indices`."""
        return {"equity": self.equity, "property": self.property, **self.indices}[name]

    def mid_year_deflator(self, year: int) -> Floats:
        """For a flow of `year` that is known at its start."""
        return self.deflator[year - 1] * np.sqrt(self.prices[year - 1][0])

    def weights(self) -> Floats:
        """What takes historical odds back to risk-neutral ones, as [year, scenario]."""
        return self.deflator / rolled(self.prices)

    def to_dataset(self) -> "xr.Dataset":
        """The cube by scenario, year and term, for the terms that every year holds."""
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
    """Scenarios that can be taken a block at a time, in any order and from any thread."""

    @property
    def units(self) -> Integers:
        """The independent unit of each scenario; its length is the number of scenarios."""

    def block(self, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        """Scenarios of index `start` to `stop - 1`, with `terms[t]` prices in each year t from 0."""


def rolled(prices: Sequence[Floats]) -> Floats:
    """The discounting of one-year bonds held in turn, as [year, scenario]."""
    return np.cumprod([np.ones(prices[0].shape[1]), *(own[0] for own in prices[:-1])], axis=0)


def forward_prices(curve: Curve, year: int, terms: int) -> Floats:
    """Z(0, year + m) / Z(0, year) for m from 1 to `terms`."""
    prices = curve.price(year + np.arange(terms + 1))
    return prices[1:] / prices[0]


def certainty_equivalent(curve: Curve, terms: Sequence[int]) -> Scenarios:
    """The scenario in which every asset earns the forward rates, with `terms[t]` prices in year t."""
    deflator = curve.price(np.arange(len(terms)))[:, None]
    prices = [forward_prices(curve, year, count)[:, None] for year, count in enumerate(terms)]
    return Scenarios(np.array([0]), deflator, prices, 1 / deflator, 1 / deflator)


def certainty_equivalent_cube(curve: Curve, horizon: int, terms: int = 30) -> "xr.Dataset":
    return certainty_equivalent(curve, [terms] * (horizon + 1)).to_dataset()
