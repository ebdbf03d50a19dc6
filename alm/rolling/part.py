"""A part follows one fund along a path, and restates its own share of that fund at a later date."""

from importlib import import_module
from typing import Any

from alm.assembly.funds import FundInputs
from alm.projection.fund import Fund
from alm.projection.state import State
from alm.projection.year import Year
from alm.schema.settings import Settings
from assets.market import Market, MarketYear


class Part:
    """The base of the parts. The state holds one scenario, so each of its arrays has a last axis of length 1.

    A part is built for every fund, and does nothing for a fund that holds nothing of its kind.
    """

    def __init__(self, settings: Settings, inputs: FundInputs, fund: Fund, state: State) -> None:
        """Start to follow a fund, whose `state` stands at date 0."""
        self.settings, self.inputs, self.fund = settings, inputs, fund

    def after_year(self, state: State, year: Year, market: MarketYear) -> None:
        """Note what the state does not keep of the year that it has just been through."""

    def restate(self, state: State, market: Market, keys: dict[str, Any]) -> None:
        """Change `keys` in place, so that they describe the fund as it stands in `state`.

        `keys` are a fresh copy of the fund's keys as a whole study, already at the new date and on the new market.
        A DataFrame may stand wherever a file is expected. This is called at several dates of one projection, so it
        must change neither the part nor the state.
        """
        raise NotImplementedError


# Each of these files of alm/rolling lists its parts in `PARTS`. They restate a fund in this order.
_FILES = (
    "policies",
    "bonds",
    "holdings",
    "investment_funds",
    "notes",
    "hedges",
    "balance_sheet",
    "rules",
    "inventory",  # last, since it gathers the lines that the others add
)


def parts_of(settings: Settings, inputs: FundInputs, fund: Fund, state: State) -> list[Part]:
    """Return the parts that follow one fund from date 0."""
    kinds = (kind for file in _FILES for kind in import_module(f"alm.rolling.{file}").PARTS)
    return [kind(settings, inputs, fund, state) for kind in kinds]
