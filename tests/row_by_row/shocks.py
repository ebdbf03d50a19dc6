"""A shock to one row, which a row carries as its `shock`."""

from dataclasses import dataclass

from tests.row_by_row.tools import clip


@dataclass(frozen=True)
class Shock:
    mortality: float = 1.0
    catastrophe: float = 0.0
    lapses: float = 1.0
    largest_fall: float = 1.0
    revision: float = 0.0

    def death_rate(self, rate, t):
        """In the fund's year t. A rate of 1 stays at 1."""
        return 1.0 if rate == 1 else min(1.0, self.mortality * rate + self.catastrophe * (t == 1))

    def lapse_rate(self, rate):
        return clip(self.lapses * rate, rate - self.largest_fall, 1.0)
