"""The fund's assets at date 0."""

import builtins
from dataclasses import dataclass, replace
from typing import Self

from assets.asset_class import AssetClass, OtherClass, Regime, Shock
from assets.bond_book import OpeningBonds
from assets.holdings import Holding
from assets.market import Market
from assets.notes.split import Split, StructuredNotes
from assets.provisions import Provisions


@dataclass(frozen=True)
class OpeningAssets:
    """The assets at date 0, with the two reserves that they move."""

    bonds: OpeningBonds
    equity: Holding
    property: Holding
    cash: float
    capitalisation_reserve: float
    pre: float
    provisions: Provisions
    notes: tuple[Split, ...] = ()
    """Every structured note of the study, since unit-linked funds may follow one that the euro fund does not hold."""
    other_classes: tuple[OtherClass, ...] = ()
    """The classes that the study adds to those above."""
    paid_out: float = 0.0
    """What is paid at date 0 by selling assets, as after a mass lapse."""

    @builtins.property
    def classes(self) -> tuple[AssetClass, ...]:
        """Every class but cash. Gains are realised from them in this order, except that bonds come last."""
        structured_notes = [StructuredNotes(self.held_notes)] if self.held_notes else []
        return (self.bonds, self.equity, self.property, *structured_notes, *self.other_classes)

    @builtins.property
    def held_notes(self) -> tuple[Split, ...]:
        """The structured notes that the euro fund holds."""
        return tuple(note for note in self.notes if note.market_value or note.book_value)

    @builtins.property
    def book_value(self) -> float:
        """The book value of all classes and of cash."""
        in_allocation = sum(held.book_value for held in self.classes if held.kind.in_allocation) + self.cash
        held_to_term = sum(held.book_value for held in self.classes if not held.kind.in_allocation)
        return in_allocation + held_to_term - self.paid_out

    def unrealised_on(self, market: Market) -> float:
        """Return the unrealised gain of the assets that the PRE covers, on the first scenario of `market`."""
        covered = (held for held in self.classes if held.kind.regime is Regime.R343_10)
        gain = sum(float(held.position(market).unrealised[0]) for held in covered)
        if self.bonds.at_cost:
            gain += float(self.bonds.position(market).by_regime(Regime.R343_9)[Regime.R343_10].unrealised[0])
        return gain

    def with_class(self, changed: OtherClass) -> Self:
        """Return the assets with `changed` in place of the further class of the same kind."""
        classes = tuple(changed if held.kind == changed.kind else held for held in self.other_classes)
        return replace(self, other_classes=classes)

    def shocked(self, shock: Shock) -> Self:
        """Return the assets after each class has responded to `shock`."""
        return replace(
            self,
            bonds=self.bonds.shocked(shock),
            equity=self.equity.shocked(shock),
            property=self.property.shocked(shock),
            notes=StructuredNotes(self.notes).shocked(shock).splits,
            other_classes=tuple(held.shocked(shock) for held in self.other_classes),
        )
