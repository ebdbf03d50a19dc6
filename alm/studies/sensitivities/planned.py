"""A sensitivity that is ready to run."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from alm.assembly.study import Study
from alm.schema.ring_fenced import MARKET_KEYS
from alm.studies.sensitivities.usual import Shock
from alm.valuation.case import Case

Treatment = Literal["held", "scaled", "refitted", "given"]


class Planned(NamedTuple):
    """`change` is the user's own wording, and is empty for a usual sensitivity. `warnings` are about the
    curve that its keys give. `unshocked` is the study and the case after those keys, and before the shock."""

    case: Case
    change: str
    volatilities: Treatment
    shock: Shock
    warnings: tuple[str, ...] = ()
    unshocked: tuple[Study, Case] | None = None


def treatment(study: Study, shock: Shock, keys: Sequence[str] = ()) -> Treatment:
    """Say what a sensitivity does to the volatilities. `study` already has the overridden `keys`."""
    if shock.rate_volatility or shock.index_volatility:
        return "scaled"
    sections, generation = {key.split(".")[0] for key in keys}, study.generation
    if generation and generation.quotes and sections & {"curve", "rates"}:
        return "refitted"
    stated = any(
        key.endswith(".volatility") or key.startswith(tuple(f"equity.{name}" for name in MARKET_KEYS))
        for key in keys
    )
    if generation and generation.equity_fit and sections & {"curve", "rates", "correlations"}:
        return "refitted"
    return "given" if stated or "rates" in sections or "scenarios.file" in keys else "held"
