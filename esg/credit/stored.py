"""The migration of an imported table is projected as it stands, with the risky prices that go with it."""

from dataclasses import dataclass, replace

import numpy as np

from esg.arrays import Floats, Integers
from esg.credit.model import CreditModel, ForwardCredit
from esg.scenarios import CreditPaths


def _at_terms(terms: Integers, logs: Floats, wanted: Integers) -> Floats:
    """Interpolate the logarithms of survival, logs[rating, k, scenario] at `terms[k]`, linearly in the term. Beyond
    the last term, the last default intensity runs on."""
    knots, logs = np.r_[0, terms], np.pad(logs, ((0, 0), (1, 0), (0, 0)))
    right = np.clip(np.searchsorted(knots, wanted), 1, terms.size)
    weight = ((wanted - knots[right - 1]) / (knots[right] - knots[right - 1]))[:, None]
    return np.ascontiguousarray((1 - weight) * logs[:, right - 1] + weight * logs[:, right])


@dataclass(frozen=True, eq=False)
class ForwardSpreads:
    """This is the certainty equivalent of one date's spreads, given as `log_survival[rating, k, 1]` at `terms[k]`.

    A bond keeps its rating and defaults at that rating's forward intensity, so it earns the risk-free rate.
    """

    ratings: tuple[str, ...]
    recovery: float
    terms: Integers
    log_survival: Floats

    def _survival(self, year: int, terms: int) -> Floats:
        logs = _at_terms(self.terms, self.log_survival, year + np.arange(terms + 1))
        return np.exp(logs[:, 1:] - logs[:, :1])

    def transition(self, year: int) -> Floats:
        survival = self._survival(year - 1, 1)
        return np.concatenate([np.eye(len(self.ratings))[:, :, None] * survival, 1 - survival], axis=1)

    def payout(self, year: int, terms: int) -> Floats:
        return self.recovery + (1 - self.recovery) * self._survival(year, terms)


@dataclass(frozen=True, eq=False)
class StoredCredit:
    """This holds a table's migration, as `moves[year - 1, from rating, to rating or (last) default, scenario]`.

    Risky prices come from the first of these that is known: the table's own, as the probabilities of survival
    that they imply, `log_survival[year, rating, k, scenario]` at `terms[k]`; the model's at the risk
    `premium[year, scenario]`; and the model's forward prices.
    """

    model: CreditModel
    moves: Floats
    terms: Integers | None = None
    log_survival: Floats | None = None
    premium: Floats | None = None

    @property
    def ratings(self) -> tuple[str, ...]:
        return self.model.migration.ratings

    @property
    def recovery(self) -> float:
        return self.model.recovery

    def part(self, chosen: slice) -> "StoredCredit":
        """Return the paths of some of the scenarios."""
        return replace(
            self,
            moves=self.moves[..., chosen],
            log_survival=None if self.log_survival is None else self.log_survival[..., chosen],
            premium=None if self.premium is None else self.premium[:, chosen],
        )

    def transition(self, year: int) -> Floats:
        if not 1 <= year <= len(self.moves):
            raise ValueError(f"the table holds the migration of years 1 to {len(self.moves)}, not {year}")
        return self.moves[year - 1].copy()

    def payout(self, year: int, terms: int) -> Floats:
        if self.terms is not None and self.log_survival is not None:
            logs = _at_terms(self.terms, self.log_survival[year], np.arange(1, terms + 1))
            return self.recovery + (1 - self.recovery) * np.exp(logs)
        if self.premium is not None:
            return self.model.payout_at(self.premium[year], terms, year)
        return np.repeat(ForwardCredit(self.model).payout(year, terms), self.moves.shape[-1], axis=-1)

    def forward_from(self, year: int) -> CreditPaths:
        """Return the certainty equivalent of the first scenario's market at date `year`, which is its date 0."""
        if self.terms is not None and self.log_survival is not None:
            logs = self.log_survival[year, :, :, :1].copy()
            return ForwardSpreads(self.ratings, self.recovery, self.terms, logs)
        if self.premium is not None:
            return ForwardCredit(self.model.starting_at(float(self.premium[year, 0])))
        return ForwardCredit(self.model, year)
