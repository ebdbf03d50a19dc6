"""The keys of `alm leakage`."""

from typing import Annotated

from pydantic import Field

from alm.schema.keys import Section


class LeakageKeys(Section):
    by_factor: bool = True
    """Run every coalition of risk factors, and the effect studies. Without it, the fund is valued once."""
    moment_matching: bool = True
    """Repeat the allocation on moment-matched scenarios."""
    ratings: list[str] | None = None
    """Repeat the allocation with all bonds in each of these ratings. By default the matrix's best three, if
    the fund bears credit risk; [] for none."""
    effect_scenarios: Annotated[int, Field(ge=16)] = 512
    """The moment-matching and rating studies take at most this many scenarios, from the first."""
