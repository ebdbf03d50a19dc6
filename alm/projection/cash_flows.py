"""A cash flow of the best estimate, and the ways in which results and templates classify it."""

from typing import Literal, NamedTuple

from esg.arrays import Floats

Timing = Literal["start", "middle", "end"]

SUPPORTS = ("euro", "unit_linked")
COLUMNS = (*SUPPORTS, "other_life")  # of the regulator's templates; the last has annuities without profits
TIMINGS = {"start": 0.0, "middle": 0.5, "end": 1.0}  # when a flow falls, as a share of its year
# Each kind of flow in the templates, with its sign in the best estimate.
KINDS = {"guaranteed": 1, "discretionary": 1, "expenses": 1, "premiums": -1, "other_inflows": -1}


class Flow(NamedTuple):
    """An amount that is paid or received in one year, before deflation.

    `amount` is [product, scenario], or [scenario] if it belongs to no one product. `name` is its row in the
    breakdown of the best estimate. A flow has no name if it only moves an amount from one cell of the templates
    to another, as a switch does: the best estimate as a whole does not see it.
    """

    column: str
    timing: Timing
    kind: str
    amount: Floats
    name: str | None = None


def named_flows(column: str, timing: Timing, kind: str, **amounts: Floats) -> list[Flow]:
    """Return one flow for each keyword, under that name."""
    return [Flow(column, timing, kind, amount, name) for name, amount in amounts.items()]


def guaranteed_part(column: str, timing: Timing, amount: Floats) -> list[Flow]:
    """Move `amount` from the discretionary benefits to the guaranteed ones.

    With-profit benefits are first counted whole as discretionary, since only their total is split.
    """
    return [Flow(column, timing, "guaranteed", amount), Flow(column, timing, "discretionary", -amount)]
