"""The registry of the asset classes that a study may add to bonds, equity, property and structured notes."""

from collections.abc import Callable
from typing import Any

from alm.tables.reading import Reading
from assets.asset_class import OtherClass

# The name of each class's section in the study, and the function that reads the class from that section's keys.
OTHER_CLASSES: dict[str, Callable[[Any, Reading], OtherClass]] = {}
