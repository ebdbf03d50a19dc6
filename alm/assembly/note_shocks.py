"""What a market shock does to a fund's notes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alm.assembly.note_book import NoteBook
from alm.limits import MAX_NOTE_YEARS
from assets.notes.pricing import price
from assets.notes.split import Split
from esg.curve import Curve


class NoteChange(NamedTuple):
    """Relative changes of value, and the note as it then stands. `full` is `linear` if it cannot be priced."""

    full: float
    linear: float
    split: Split


@dataclass(frozen=True, eq=False)
class NoteShock:
    """A relative move of the index, and a move of the market from one curve to another."""

    index: float = 0.0
    curves: tuple[Curve, Curve] | None = None

    def _linear(self, split: Split) -> float:
        """With the spot rate at the note's term."""
        old, new = (
            (float(curve.rate(split.term, compounding="annual")) for curve in self._long(split.term))
            if self.curves
            else (0, 0)
        )
        return split.beta * self.index - split.duration * (new - old)

    def _long(self, years: float) -> Iterator[Curve]:
        return (curve.with_flat_forward(years) for curve in self.curves or ())

    def on(self, book: NoteBook | None) -> NoteBook | None:
        """The notes and their market after it, from which a further shock starts."""
        if book is None or book.generation is None:
            return book
        curve = book.shocked or book.generation.curve
        if self.curves:
            years = np.arange(1.0, MAX_NOTE_YEARS + 2)
            old, new = (own.price(years) for own in self._long(years[-1]))
            curve = Curve(years, curve.with_flat_forward(years[-1]).price(years) * new / old)
        notes = [replace(note, level=note.level * (1 + self.index)) for note in book.notes]
        return replace(book, notes=notes, shocked=curve)

    def of(self, split: Split, book: NoteBook | None, growth: float = 1.0) -> NoteChange:
        """Repriced, with the beta and the duration that it then has, unless the study states them.

        `growth` is the factor by which earlier shocks have moved the note. Linear changes are shares of its
        value before them all, so that they add up."""
        full = linear = self._linear(split) / growth
        if book and book.generation and (self.index or self.curves) and (after := self.on(book)):
            at = [sheet.terms.id for sheet in book.sheets].index(split.name)
            value, beta, duration = after.risks(after.market(after.notes[at]), after.notes[at])
            full = (
                value
                / float(price(book.notes[at], book.market(book.notes[at]).paths, book.rule).values.mean())
                - 1
            )
            if book.sheets[at].terms.beta is None:
                split = replace(split, beta=beta, duration=duration)
        return NoteChange(full, linear, replace(split, market_value=split.market_value * (1 + full)))
