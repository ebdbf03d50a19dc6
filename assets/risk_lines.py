"""What a shock needs to know of each asset line, whether it is held directly, through a fund or behind units."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, Self

import numpy as np

from esg.arrays import Floats, Integers

Risk = Literal["equity", "property", "bond", "cash", "derivative", "note"]
UNRATED = 9  # the credit quality step that EIOPA's templates give to an asset without a rating


@dataclass(frozen=True, eq=False)
class RiskLines:
    """Asset lines, with one entry of each array for each line. Texts are empty where they are not known.

    A line that bears two risks, such as a convertible bond in a fund, is entered once for each.
    """

    id: np.ndarray
    risk: np.ndarray
    """One of the values of `Risk`."""
    market_value: Floats
    """In euros, with accrued interest. It is negative for a liability."""
    exposure: Floats
    """The amount that moves with the line's risk. It differs from the market value only for a derivative."""
    cic: np.ndarray
    """The last two characters of the CIC code: the category and the sub-category."""
    index: np.ndarray
    """The total-return index that equity or property follows."""
    risk_class: np.ndarray
    """The line's class in the standard formula's equity or spread risk, such as "type_1" or "covered"."""
    step: Integers
    """The credit quality step from 0 to 6, or `UNRATED`."""
    rate_duration: Floats
    """The modified duration to risk-free rates, in years."""
    spread_duration: Floats
    """The modified duration to the issuer's spread, in years."""
    currency: np.ndarray
    issuer_group: np.ndarray
    """The issuer's group, or for property the building."""
    group_code: np.ndarray
    """The code of that group, such as its LEI, by which two spellings of its name are known to be one."""
    spread_factor: Floats
    """The share of its value that the line loses in the spread shock, if the user states it, and otherwise NaN."""
    coupon: Floats
    """The annual coupon rate of a bond that has a `term`."""
    term: Floats
    """The years to a fixed-rate bond's redemption. It is 0 for any other line, which rates move by its duration."""

    @classmethod
    def of(cls, market_value: Floats, risk: Risk | np.ndarray, **known: Any) -> Self:
        """Describe lines by what is `known` of them: an array, or one value for all, for any other field."""
        values = np.asarray(market_value, dtype=float)
        texts = dict.fromkeys(
            ("id", "cic", "index", "risk_class", "currency", "issuer_group", "group_code"), ""
        )
        zeros = dict.fromkeys(("rate_duration", "spread_duration", "coupon", "term"), 0.0)
        given: dict[str, Any] = (
            texts | zeros | {"exposure": values, "step": UNRATED, "spread_factor": np.nan} | known
        )
        given |= {"market_value": values, "risk": risk}
        return cls(**{name: np.broadcast_to(value, values.shape).copy() for name, value in given.items()})

    @classmethod
    def joined(cls, parts: Sequence["RiskLines"]) -> Self:
        """Return the lines of all `parts`, one after the other."""
        parts = parts or [cls.of(np.zeros(0), "cash")]
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    @property
    def is_derivative(self) -> np.ndarray:
        """Which lines are derivatives, whatever risk they bear."""
        return (self.risk == "derivative") | np.isin(self.cic.astype("U1"), list("ABCDEF"))

    def __len__(self) -> int:
        return self.market_value.size

    def taken(self, rows: np.ndarray) -> Self:
        """Return the lines that a mask or a list of places selects."""
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    def scaled(self, factor: Floats | float) -> Self:
        """Return the lines with their amounts multiplied by `factor`, as for a holder's share of a fund."""
        return replace(self, market_value=self.market_value * factor, exposure=self.exposure * factor)

    def moved(self, changes: Floats) -> Self:
        """Return the lines after these changes in their values. A derivative's exposure moves with its underlying."""
        return replace(self, market_value=self.market_value + changes, exposure=self.exposure + changes)


LineChanges = Callable[[RiskLines], Floats]
"""A shock by line, which gives the change in each line's market value in euros. It must be picklable."""
