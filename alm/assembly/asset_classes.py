"""The registry of the asset classes that a study may add to bonds, equity, property and structured notes."""

from collections.abc import Callable
from typing import Any, Protocol

from alm.tables.reading import Reading
from assets.asset_class import AssetClass


class OtherClass(AssetClass, Protocol):
    """A class of assets as it has been read.

    The fund takes it after a `Shock` whose `scaling_market` is that of date 0, so that it can scale its flows to its
    stated market value.
    """

    @property
    def maturities(self) -> int:
        """How many zero-coupon prices it reads at each date."""


# The name of each class's section in the study, and the function that reads the class from that section's keys.
OTHER_CLASSES: dict[str, Callable[[Any, Reading], OtherClass]] = {}
