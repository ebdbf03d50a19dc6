"""What a market shock does to a fund's structured notes."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm.assembly.note_book import NoteBook
from alm.limits import MAX_NOTE_YEARS
from assets.notes.pricing import price
from assets.notes.split import Split
from esg.curve import Curve


class NoteChange(NamedTuple):
    """A note's relative change of value, by `full` repricing and from its Greeks alone, and its `split` afterwards.

    `full` equals `linear` if the note cannot be priced.
    """

    full: float
    linear: float
    split: Split


@dataclass(frozen=True, eq=False)
class NoteShock:
    """A relative move of the index, and a move of the market from one curve to another."""

    index: float = 0.0
    curves: tuple[Curve, Curve] | None = None

    def _linear(self, split: Split) -> float:
        """Return the change that the beta and the duration give, for the move of the spot rate at the note's term."""
        rate_change = 0.0
        if self.curves:
            old, new = (
                float(curve.with_flat_forward(split.term).rate(split.term, compounding="annual"))
                for curve in self.curves
            )
            rate_change = new - old
        return split.beta * self.index - split.duration * rate_change

    def on(self, book: NoteBook | None) -> NoteBook | None:
        """Return the notes and their market after this shock, from which a further one starts."""
        if book is None or book.generation is None:
            return book
        curve = book.shocked or book.generation.curve
        if self.curves:
            years = np.arange(1.0, MAX_NOTE_YEARS + 2)
            old, new = (moved.with_flat_forward(years[-1]).price(years) for moved in self.curves)
            curve = Curve(years, curve.with_flat_forward(years[-1]).price(years) * new / old)
        notes = [replace(note, level=note.level * (1 + self.index)) for note in book.notes]
        return replace(book, notes=notes, shocked=curve)

    def of(self, split: Split, book: NoteBook | None, growth: float = 1.0) -> NoteChange:
        """Price one note again. It takes the beta and the duration that it then has, unless the study states them.

        `growth` is the factor by which earlier shocks have moved the note. Linear changes are shares of its
        value before them all, so that they add up.
        """
        full = linear = self._linear(split) / growth
        if book and book.generation and (self.index or self.curves) and (after := self.on(book)):
            at = [sheet.term_sheet.id for sheet in book.term_sheets].index(split.name)
            value, beta, duration = after.risks(after.market(after.notes[at]), after.notes[at])
            before = price(book.notes[at], book.market(book.notes[at]).paths, book.rule).values.mean()
            full = value / float(before) - 1
            if book.term_sheets[at].term_sheet.beta is None:
                split = replace(split, beta=beta, duration=duration)
        return NoteChange(full, linear, replace(split, market_value=split.market_value * (1 + full)))
