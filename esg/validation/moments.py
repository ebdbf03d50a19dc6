"""The means and standard errors of many statistics are accumulated without keeping the scenarios."""

from typing import NamedTuple

import numpy as np

from esg.arrays import Floats, Integers


class UnitSums(NamedTuple):
    """These are a block's `sums[point, k]` over the `counts[k]` scenarios that it holds of unit `units[k]`."""

    units: Integers
    counts: Integers
    sums: Floats

    @classmethod
    def of(cls, values: Floats, units: Integers) -> "UnitSums":
        order = np.argsort(units, kind="stable")
        found, first, counts = np.unique(units[order], return_index=True, return_counts=True)
        ordered = values if np.all(np.diff(order) > 0) else values.take(order, axis=1)
        return cls(found, counts, ordered if found.size == units.size else np.add.reduceat(ordered, first, 1))


class UnitMoments:
    """This computes `esg.estimates.estimate` block by block. A unit is held only until its last scenario has come."""

    def __init__(self, sizes: Integers, points: int) -> None:
        self._sizes, self.unit_count = sizes, sizes.size
        self._open = UnitSums(sizes[:0], sizes[:0], np.zeros((points, 0)))
        self._centre: Floats | None = None
        self._powers = np.zeros((4, points))  # sums over units of d, d * size, d^2 and d^3

    def add(self, block: UnitSums) -> None:
        if self._centre is None:
            # Moments about a near mean lose no digits.
            self._centre = block.sums.sum(axis=1) / block.counts.sum()
        if self._open.units.size:
            units, counts, sums = (np.hstack(pair) for pair in zip(self._open, block, strict=True))
            merged = UnitSums.of(sums, units)
            block = merged._replace(counts=UnitSums.of(counts[None], units).sums[0])
        whole = block.counts == self._sizes[block.units]
        self._open = UnitSums(block.units[~whole], block.counts[~whole], block.sums[:, ~whole])
        sizes = block.counts[whole]
        d = (block.sums if whole.all() else block.sums[:, whole]) - np.outer(self._centre, sizes)
        squares = d * d
        self._powers += [
            d.sum(axis=1),
            np.einsum("pu,u->p", d, sizes.astype(float)),
            squares.sum(axis=1),
            np.einsum("pu,pu->p", squares, d),
        ]

    def results(self) -> tuple[Floats, Floats, Floats]:
        """Return the means, their standard errors (0 with a single unit) and the skewness of the independent units."""
        assert self._centre is not None and not self._open.units.size, "some scenarios are missing"
        first, weighted, second, third = self._powers
        count, n = self._sizes.sum(), self.unit_count
        gap = first / count
        squares = np.maximum(second - 2 * gap * weighted + gap**2 * (self._sizes**2.0).sum(), 0)
        error = np.sqrt(n / max(n - 1, 1) * squares) / count * (n > 1)
        cubes = third - 3 * first * second / n + 2 * first**3 / n**2
        spread = (squares / n) ** 1.5
        return self._centre + gap, error, np.divide(cubes / n, spread, out=0 * gap, where=spread > 0)


class Dispersion(NamedTuple):
    """This describes each statistic from one scenario to the next, whatever the sampling. `powers[k, point]` sums
    its gap to `centre` raised to the power k + 1, and `raw` sums the statistic itself and its square."""

    count_of_scenarios: int
    centre: Floats
    powers: Floats
    raw: Floats

    @classmethod
    def empty(cls, centre: Floats) -> "Dispersion":
        return cls(0, centre, np.zeros((3, centre.size)), np.zeros((2, centre.size)))

    @classmethod
    def of(cls, values: Floats, centre: Floats) -> "Dispersion":
        gaps = values - centre[:, None]
        squares = gaps * gaps
        powers = [gaps.sum(axis=1), squares.sum(axis=1), np.einsum("ps,ps->p", squares, gaps)]
        raw = [values.sum(axis=1), np.einsum("ps,ps->p", values, values)]
        return cls(values.shape[1], centre, np.array(powers), np.array(raw))

    def joined(self, other: "Dispersion") -> "Dispersion":
        count = self.count_of_scenarios + other.count_of_scenarios
        return Dispersion(count, self.centre, self.powers + other.powers, self.raw + other.raw)

    @property
    def deviation(self) -> Floats:
        first, second, _ = self.powers / self.count_of_scenarios
        return np.sqrt(np.maximum(second - first**2, 0))

    @property
    def variation(self) -> Floats:
        """This is the standard deviation over the mean. It is not taken from the gaps to `centre`, whose rounding
        would hide the dispersion of a price that has all but vanished in every scenario drawn."""
        mean, square = self.raw / self.count_of_scenarios
        return np.sqrt(np.maximum(square - mean**2, 0)) / np.abs(mean)

    @property
    def standard_error(self) -> Floats:
        """This is the standard error that the mean would have if the scenarios were independent."""
        return self.deviation / np.sqrt(max(self.count_of_scenarios - 1, 1))

    @property
    def skewness(self) -> Floats:
        first, second, third = self.powers / self.count_of_scenarios
        cubes, spread = third - 3 * first * second + 2 * first**3, self.deviation**3
        # A statistic without variance leaves only rounding in the cubes.
        return np.divide(cubes, spread, out=0 * first, where=self.deviation > 1e-4 * np.abs(first) + 1e-50)
