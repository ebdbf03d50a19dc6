"""The investment funds of an inventory, and its lines behind units, are joined with their TPT files."""

import datetime
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm.errors import InputError
from alm.inputs.assets.fund_holdings import read_fund_holdings
from alm.inputs.assets.inventory.bond_rows import years_to_maturity
from alm.inputs.assets.inventory.classes import risk_lines
from alm.inputs.assets.inventory.holding_lines import stated_yields
from alm.inputs.assets.inventory.joining import Positions
from alm.inputs.assets.investment_funds import build_funds, build_unit_assets
from alm.inputs.assets.tpt import LookThrough, fund_key, read_look_through
from alm.schema.inventory import InventoryKeys
from alm.tables.names import listing
from alm.tables.reading import Reading
from assets.funds import InvestmentFunds
from assets.risk_lines import RiskLines
from esg.arrays import Floats


def look_through_of(
    funds: Positions, in_mixes: list[str], keys: InventoryKeys, date: datetime.date, reading: Reading
) -> Mapping[str, LookThrough]:
    """Read the TPT files of these funds and of those in the units' mixes. Refuse or report the funds that have none."""
    found: Mapping[str, LookThrough] = {}
    if keys.look_through:
        found = read_look_through(keys.look_through, date, reading, held=[*funds["id"], *in_mixes])
    if keys.fund_holdings:
        listed = read_fund_holdings(keys.fund_holdings, date, reading)
        if twice := [name for name in listed if name in found]:
            message = f"inventory.look_through describes {listing(twice, 5)} too; expected one or the other"
            raise InputError(reading.about("inventory.fund_holdings", message))
        wanted = set(map(fund_key, [*funds["id"], *in_mixes]))
        found = {**found, **{name: fund for name, fund in listed.items() if name in wanted}}
    missing = np.array([fund_key(name) not in found for name in funds["id"]], dtype=bool)
    if missing.any() and (keys.look_through or keys.fund_holdings) and keys.without_look_through == "refuse":
        message = (
            "no TPT file of inventory.look_through describes this fund. Add its file, or set "
            'inventory.without_look_through = "equity" to take such funds as type 2 equity'
        )
        raise InputError(funds.problems(missing, "id", message))
    if missing.any():
        reading.warnings.append(
            f"{funds.label}: the investment funds that have no TPT file in inventory.look_through are taken as "
            f"type 2 equity, whatever they hold: {funds.named(missing)}"
        )
    return found


def investment_funds(lines: Positions, look_through: Mapping[str, LookThrough]) -> InvestmentFunds | None:
    """Return one book line for each fund that these lines hold."""
    if not len(lines):
        return None
    funds = _funds_worth(lines["market_value"], lines, look_through)
    if not (shares := np.nan_to_num(lines["purchase_share"])).any():
        return funds
    place = [funds.ids.index(name) for name in lines["id"]]
    funds = replace(funds, purchase_shares=np.bincount(place, shares).astype(float))
    if funds.market_values.all():
        return funds
    return replace(funds, one_euro_each=_funds_worth(1 / np.bincount(place)[place], lines, look_through))


def _funds_worth(
    values: Floats, lines: Positions, look_through: Mapping[str, LookThrough]
) -> InvestmentFunds:
    return build_funds(
        lines["id"],
        values,
        lines["book_value"],
        np.nan_to_num(lines["impairment"]),
        stated_yields(lines, "dividend_yield"),
        np.nan_to_num(lines["charges"]),
        {name: look_through[fund_key(name)] for name in lines["id"] if fund_key(name) in look_through},
        cic=lines["cic"],
        currency=lines["currency"],
    )


def unit_assets(
    lines: Positions, look_through: Mapping[str, LookThrough], date: datetime.date
) -> InvestmentFunds | None:
    """Return what the unit-linked lines hold."""
    is_fund = lines["asset_class"] == "fund"
    direct = _direct_lines(lines.taken(~is_fund), date) if not is_fund.all() else None
    return build_unit_assets(investment_funds(lines.taken(is_fund), look_through), direct)


def _direct_lines(lines: Positions, date: datetime.date) -> RiskLines:
    """Describe the lines that units hold outside any fund. A bond that states no duration takes its term."""
    asset_class = lines["asset_class"]
    is_bond = asset_class == "bond"
    duration = np.where(np.isnan(lines["duration"]), years_to_maturity(lines, date), lines["duration"])
    if (unknown := is_bond & ~(np.isfinite(duration) & (duration >= 0))).any():
        message = (
            "this bond behind units needs a duration (C0360), or a maturity date after the valuation date"
        )
        raise InputError(lines.problems(unknown, "duration", message))
    duration = np.where(is_bond, duration, 0.0)
    risk = np.select(
        [asset_class == "derivative", asset_class == "own_use"], ["cash", "property"], asset_class
    )
    return risk_lines(
        lines,
        risk.astype(str),
        index=np.where(np.isin(risk, ("equity", "property")), risk, "").astype(str),
        rate_duration=np.where(lines["kind"] == "floating", 0.0, duration),
        spread_duration=duration,
    )
