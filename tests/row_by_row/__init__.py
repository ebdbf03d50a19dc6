"""The yearly projection and its options, written plainly, as a reference for the engine.

One scenario, one model point and one asset line at a time. It shares no code with the engine, so that a
mistake in one shows up against the other. Short names are the symbols of the projection rules.
"""

from tests.row_by_row.projection import project
from tests.row_by_row.scenarios import CertaintyEquivalent, Path
from tests.row_by_row.shocks import Shock

__all__ = ["CertaintyEquivalent", "Path", "Shock", "project"]
