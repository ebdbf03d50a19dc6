"""The products' units are given the investment funds that their mixes name, or the inventory's unit-linked lines."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from alm.assembly.products import products_with_units, unit_linked_keys
from alm.assembly.unit_funds import with_reduced_mixes
from alm.errors import InputError
from alm.inputs.assets.asset_tables import AssetTables
from alm.inputs.assets.investment_funds import build_funds
from alm.inputs.assets.tpt import fund_key
from alm.schema.settings import Settings
from alm.tables.names import listing
from alm.tables.reading import Reading
from assets.funds import InvestmentFunds, longest_term
from assets.market import Market
from esg.scenarios import Scenarios
from liabilities.products import Product
from model_points.table import ModelPoints

_TOLERANCE = 0.01  # of the unit-linked reserves; insurers hold a few more units than they owe


def has_unit_lines(tables: AssetTables) -> bool:
    """Say whether the inventory's unit-linked lines can give a mix."""
    return tables.unit_assets is not None and tables.unit_assets.market_value > 0


def _in_inventory(tables: AssetTables) -> list[InvestmentFunds]:
    """Return the funds that the inventory holds, those behind units first."""
    return [held for held in (tables.unit_assets, *tables.other_classes) if isinstance(held, InvestmentFunds)]


def longest_term_in_funds(tables: AssetTables) -> int:
    """Return how many zero-coupon prices the lines of investment funds need at date 0."""
    held = [funds.lines for funds in _in_inventory(tables)]
    return max(map(longest_term, [*held, *(fund.lines for fund in tables.look_through.values())]), default=0)


def _reserved_names(settings: Settings, tables: AssetTables) -> set[str]:
    notes = (sheet.term_sheet.id for sheet in tables.term_sheets or ())
    return {"bonds", "cash", "equity", "property", *(settings.indices or ()), *notes}


def fund_names(settings: Settings, tables: AssetTables) -> list[str]:
    """Return the ids of the funds that a mix may name, and the other spellings that the study gives to them."""
    ids = [
        name
        for held in _in_inventory(tables)
        for name, value in zip(held.ids, held.market_values, strict=True)
        if value > 0
    ]
    ids += tables.look_through
    sections = [
        settings.unit_linked,
        *(product.unit_linked for product in (settings.products or {}).values()),
    ]
    keys = set(map(fund_key, ids))
    return ids + [name for each in sections if each for name in each.mix if fund_key(name) in keys]


def _named_fund(name: str, tables: AssetTables) -> InvestmentFunds:
    """Return the fund that a mix names: as the inventory holds it, or else one euro of it."""
    for held in _in_inventory(tables):
        found = np.array([fund_key(each) == fund_key(name) for each in held.ids]) & (held.market_values > 0)
        if found.any():
            return replace(held.taken(np.arange(found.size) == found.argmax()), ids=(name,))
    described = next(fund for key, fund in tables.look_through.items() if fund_key(key) == fund_key(name))
    one, nothing = np.ones(1), np.zeros(1)
    return build_funds([name], one, one, nothing, nothing, nothing, {name: described})


def with_unit_funds(
    settings: Settings,
    products: Mapping[str, Product],
    points: ModelPoints,
    tables: AssetTables,
    central: Scenarios,
    reading: Reading,
) -> tuple[tuple[Product, ...], InvestmentFunds | None]:
    """Return the products, whose mixes then hold only indices, structured notes, bonds and cash, and the funds that
    were opened to make them so."""
    reserved, with_units = _reserved_names(settings, tables), products_with_units(points)
    sections = {name: unit_linked_keys(settings, name) for name in products}
    unstated = [name for name, keys in sections.items() if (not keys.mix if keys else name in with_units)]
    parts, default_mix = [], {}
    if tables.unit_assets is not None:
        _reconcile(tables.unit_assets, points, unstated, reading)
    if unstated:
        held = tables.unit_assets
        assert held is not None
        ids = tuple(f"{name} (fund)" if name in reserved else name for name in held.ids)
        parts = [replace(held, ids=ids)]
        default_mix = dict(zip(ids, (held.market_values / held.market_value).tolist(), strict=True))
    named = dict.fromkeys(name for keys in sections.values() if keys for name in keys.mix)
    parts += [_named_fund(name, tables) for name in named if name not in reserved and name not in default_mix]
    if not parts:
        return tuple(products.values()), None

    funds, invested = InvestmentFunds.joined(parts).on(Market.at(central, 0)), []
    charges = dict(zip(funds.ids, funds.charges.tolist(), strict=True))
    for name, product in products.items():
        units, keys = product.unit_linked, sections[name]
        units = replace(units, mix=default_mix, follows_inventory=True) if name in unstated else units
        fee = sum(weight * charges.get(held, 0.0) for held, weight in units.mix.items())
        if fee and not (keys and "fund_fee" in keys.model_fields_set):
            units = replace(units, fund_fee=fee)
        invested.append(replace(product, unit_linked=units))
    reduced = with_reduced_mixes(tuple(invested), funds)
    reading.remarks += _remarks(
        {name: product for name, product in zip(products, reduced, strict=True) if name in with_units}
    )
    return reduced, funds


def _remarks(products: Mapping[str, Product]) -> list[str]:
    """Say what the units that hold funds follow, once for all the products that are alike."""
    alike: dict[str, list[str]] = {}
    for name, product in products.items():
        if (units := product.unit_linked).stated_mix:
            mix = ", ".join(f"{held} {weight:.1%}" for held, weight in units.mix.items() if weight)
            alike.setdefault(f"{mix}, with a fund_fee of {units.fund_fee:.2%}", []).append(name)
    return [f"Looked through, the units of {listing(names)} follow {text}" for text, names in alike.items()]


def _reconcile(held: InvestmentFunds, points: ModelPoints, unstated: list[str], reading: Reading) -> None:
    """Compare the unit-linked lines with the reserves that they back. Only the reserves are projected."""
    reserves, value = float(points.column("unit_linked_reserve").sum()), held.market_value
    amounts = f"unit-linked lines are worth {value:,.0f}, for unit-linked reserves of {reserves:,.0f}"
    if reading.from_study_file and abs(value - reserves) > _TOLERANCE * reserves:
        reading.warnings.append(
            f"the inventory's {amounts}. Units are projected at the amount of the reserves, so the gap of "
            f"{value - reserves:,.0f} is in no result; check both tables, and give the euro fund any units that "
            "the insurer holds for itself"
        )
    else:
        reading.remarks.append(f"The inventory's {amounts}")
    if unstated:
        reading.remarks.append(f"The inventory's unit-linked lines give the mix of {listing(unstated)}")
    elif reserves:
        reading.remarks.append(
            "The units follow the mixes that the study states, not the inventory's unit-linked lines"
        )


def check_indices_of_funds(settings: Settings, classes: Iterable[object], reading: Reading) -> None:
    """Refuse investment funds that follow an index without a section, since it would have no volatility."""
    known = [*(name for name in ("equity", "property") if getattr(settings, name)), *(settings.indices or ())]
    followed = (index for held in classes if isinstance(held, InvestmentFunds) for index in held.exposures)
    sections = {
        index if index in ("equity", "property") else f"indices.{index}": index
        for index in followed
        if index not in known
    }
    if sections:
        raise InputError(
            reading.about(
                section, f"it is missing; investment funds or units hold {index}, which needs a volatility"
            )
            for section, index in sections.items()
        )
