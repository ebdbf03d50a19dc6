"""The structured notes of a file, and how they are priced on a study's market."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from alm.assembly.generation import Generation
from alm.assembly.note_schedules import build_note
from alm.errors import InputError, Problem
from alm.inputs.assets.term_sheets import Sheet
from alm.running.resources import require_memory
from alm.schema.settings import Settings
from alm.tables.reading import Reading
from assets.notes.greeks import delta_and_gamma, rate_bump, slope
from assets.notes.market import Lognormal, NoteMarket
from assets.notes.pricing import CallRule, price
from assets.notes.split import Split
from assets.notes.terms import Note
from esg.curve import Curve
from esg.sampling import Sampling

_ARRAYS_BY_DATE = 30  # with every bump


@dataclass(frozen=True, eq=False)
class NoteBook:
    """Each structured note, with the term sheet that it was read from.

    `generation` is None where the scenarios are imported, and nothing can then be priced. `shocked` is the market's
    curve, if a shock has moved it.
    """

    term_sheets: Sequence[Sheet]
    notes: Sequence[Note]
    generation: Generation | None = None
    shocked: Curve | None = None

    @property
    def rule(self) -> CallRule:
        assert self.generation
        keys = self.generation.settings.pricing
        return CallRule(keys.call_paths, keys.more_regressors)

    def market(self, note: Note) -> NoteMarket:
        """Return a market for this note alone, so that its price does not depend on the others in the file."""
        assert self.generation
        settings, generator = self.generation.settings, self.generation.generator
        dates = tuple(sorted(note.dates))
        keys, draws = settings.pricing, settings.scenarios
        needed = 8 * keys.paths * (_ARRAYS_BY_DATE * len(dates) + 20 * note.maturity)
        require_memory(needed, "pricing.paths", f"pricing on {keys.paths:,} paths", "take fewer")
        return NoteMarket(
            (self.shocked or self.generation.curve).with_flat_forward(math.ceil(note.maturity) + 1),
            generator.rates if keys.stochastic_rates else None,
            generator.heston or Lognormal(np.array(self.generation.equity_volatility, float, ndmin=1)),
            settings.correlations.rates_equity,
            Sampling(keys.paths, draws.seed, draws.sampling),
            dates,
        )

    def risks(self, market: NoteMarket, note: Note) -> tuple[float, float, float]:
        """Return the price, the beta and the duration."""
        paths = market.paths
        values = price(note, paths, self.rule).values
        if not (value := float(values.mean())) > 0:
            raise InputError(
                Problem(
                    self.term_sheets[0].file, f"a note is worth {value:.2%} of its nominal; check its terms"
                )
            )
        delta, _ = delta_and_gamma(note, paths, self.rule, values)
        rho = slope(note, rate_bump(market, paths.curve), self.rule)
        return value, float(delta.mean()) / value, -float(rho.mean()) / value

    def splits(self, sold: set[str]) -> Iterator[Split]:
        """Yield the split of each note that the euro fund holds, or that is `sold` in a unit-linked mix."""
        for sheet, note in zip(self.term_sheets, self.notes, strict=True):
            term_sheet = sheet.term_sheet
            if not (term_sheet.market_value or term_sheet.book_value or term_sheet.id in sold):
                continue
            if term_sheet.beta is not None and term_sheet.duration is not None:
                beta, duration = term_sheet.beta, term_sheet.duration
            elif self.generation is None:
                raise InputError(
                    sheet.blame("beta", "it is missing; imported scenarios cannot price the note")
                )
            else:
                _, beta, duration = self.risks(self.market(note), note)
            amounts = (
                term_sheet.market_value or 0.0,
                term_sheet.book_value or 0.0,
                term_sheet.impairment or 0.0,
            )
            yield Split(term_sheet.id, beta, duration, max(math.floor(note.maturity + 0.5), 1), *amounts)

    def cautions(self, sheet: Sheet, note: Note) -> Iterator[str]:
        """Yield a warning wherever the price rests on volatilities that no quote supports."""
        assert self.generation
        generation, name = self.generation, sheet.term_sheet.id
        fit = generation.heston_fit
        if fit and note.maturity > 1.5 * (longest := fit.surface.expiry[fit.surface.weight > 0].max()):
            yield f"{name} has {note.maturity:.1f} years to run, and the longest fitted quote has {longest:.1f}"
        if note.barrier is None:
            return
        if generation.heston is None:
            yield f'{name} has a barrier, and Black-Scholes has no smile; equity.model = "heston" has one'
            return
        strike = note.barrier / note.level
        strikes, base = np.array(generation.settings.pricing.calibrated_strikes), "spot"
        if fit:
            discount = float(generation.curve.with_flat_forward(note.maturity).price(note.maturity))
            strike *= discount * math.exp(note.dividend_yield * note.maturity)
            strikes, base = fit.surface.strike[fit.surface.weight > 0], "forward"
        if not strikes.min() <= strike <= strikes.max():
            yield (
                f"the barrier of {name} is at {strike:.1%} of the {base}, outside the calibrated strikes of "
                f"{strikes.min():.1%} to {strikes.max():.1%}"
            )


def build_note_book(
    sheets: Sequence[Sheet], settings: Settings, date: datetime.date, reading: Reading
) -> NoteBook:
    """Build each structured note as it stands at `date`, or raise an InputError with the faults of them all."""
    found = reading.aside()
    if settings.equity is None and reading.sound("equity"):
        found.problems.append(
            reading.about("equity", "it is missing; notes follow the index that it describes")
        )
    dividend_yield = settings.equity.dividend_yield if settings.equity else 0.0
    notes = [found.attempt(build_note, sheet, date, dividend_yield) for sheet in sheets]
    if found.problems:
        raise InputError(found.problems)
    return NoteBook(sheets, [note for note in notes if note])
