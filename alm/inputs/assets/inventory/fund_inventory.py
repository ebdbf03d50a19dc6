"""One fund's lines of the inventory stand in for its tables of bonds, equity, property and cash."""

import datetime
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd

from alm.errors import InputError, Problem
from alm.inputs.assets.bond_file import BondFile
from alm.inputs.assets.inventory import cic
from alm.inputs.assets.inventory.bond_rows import bond_file, years_to_maturity
from alm.inputs.assets.inventory.classes import among, classified, in_funds, of_fund, risk_lines
from alm.inputs.assets.inventory.fund_lines import look_through_of
from alm.inputs.assets.inventory.held import Inventory
from alm.inputs.assets.inventory.holding_lines import holding
from alm.inputs.assets.inventory.joining import Positions, read_positions
from alm.inputs.assets.inventory.risk_flags import flag_warnings
from alm.inputs.assets.tpt import LookThrough
from alm.schema.inventory import InventoryKeys
from alm.schema.settings import Settings
from alm.tables import TableOptions, TableSource
from alm.tables.names import listing
from alm.tables.reading import Reading
from assets.hedges.terms import Hedge
from assets.holdings import Holding

_VALUE_TOLERANCE = 0.01  # between a line's value in the inventory and in its own table
# Options and swaps may be contracts of [hedges], but for those on currencies.
_HEDGE_CATEGORIES, _ON_CURRENCIES = ("B", "C", "D"), ("B3", "C3", "D2", "D3")


def _positions(keys: InventoryKeys, date: datetime.date | None, reading: Reading) -> Positions:
    options = {name: getattr(keys, name) for name in TableOptions.model_fields}
    main = TableSource.model_construct(file=keys.file, **options)
    return read_positions(main, keys.asset_table, keys.side_tables, date, reading)


def check_every_line_has_a_fund(
    sharing: Collection[InventoryKeys], date: datetime.date | None, reading: Reading
) -> None:
    """Refuse the lines of a shared inventory that no fund holds, or that several would hold."""
    positions = _positions(next(iter(sharing)), date, reading.aside())
    holders = sum(in_funds(positions, keys.fund or ()).astype(int) for keys in sharing)
    remedies = {
        "no fund holds": "Add it to a fund's inventory.fund, or leave its lines out with inventory.where",
        "several funds hold": "Name it in one fund's inventory.fund only",
    }
    for (fault, remedy), wrong in zip(remedies.items(), (holders == 0, holders > 1), strict=True):
        for name in dict.fromkeys(positions["fund"][wrong]):
            lines = positions.named(positions["fund"] == name)
            message = f'{fault} the {lines} whose fund is "{name}". {remedy}'
            reading.problems.append(Problem(positions.label, message))


@dataclass(frozen=True, eq=False)
class FundInventory:
    """These are one fund's classified lines. A class of which it has no line may come from that class's own table."""

    lines: Positions
    settings: Settings
    date: datetime.date
    reading: Reading

    @classmethod
    def read(
        cls, settings: Settings, date: datetime.date, note_ids: Collection[str], reading: Reading
    ) -> Self:
        keys = settings.inventory
        assert keys
        positions = of_fund(_positions(keys, date, reading), keys.fund, reading)
        is_nil = (positions["market_value"] == 0) & (np.nan_to_num(positions["book_value"]) == 0)
        is_nil &= np.nan_to_num(positions["currency_exposure"]) == 0  # a new forward is worth nothing
        is_nil &= np.nan_to_num(positions["purchase_share"]) == 0  # a line that was sold may be bought again
        if is_nil.all():
            raise InputError(
                Problem(positions.label, "the fund's lines are all worth 0; expected some assets")
            )
        lines = classified(positions.taken(~is_nil), note_ids)
        # A perpetual bond is not amortised, unless the inventory says that it is.
        is_perpetual = (lines["held_as"] == "bonds") & np.isinf(years_to_maturity(lines, date))
        regime = np.where(is_perpetual & (lines["stated_regime"] == ""), cic.AT_COST, lines["regime"])
        return cls(lines.with_columns(regime=regime), settings, date, reading)

    def held_as(self, name: str) -> Positions:
        return self.lines.taken(self.lines["held_as"] == name)

    @property
    def _bond_rows(self) -> Positions:
        """The bonds, with those in default, which are reported with them though they are held as equity."""
        lines = self.lines
        return lines.taken((lines["asset_class"] == "bond") & np.isin(lines["held_as"], ("bonds", "equity")))

    @property
    def has_bonds(self) -> bool:
        return len(self._bond_rows) > 0

    def has(self, name: str) -> bool:
        return bool((self.lines["held_as"] == name).any())

    def _refuse_twice(self, name: str, keys: list[str]) -> None:
        if keys:
            held = self.lines.named(self.lines["held_as"] == name)
            message = f"{self.lines.label} gives the {name} too, as {held}; expected one or the other"
            raise InputError(self.reading.about(key, message) for key in keys)

    def bonds(self) -> BondFile:
        self._refuse_twice("bonds", ["bonds"] if self.settings.bonds else [])
        return bond_file(self._bond_rows, self.settings, self.date, self.reading)

    def holding(self, key: Literal["equity", "property"]) -> Holding:
        section = getattr(self.settings, key)
        stated = [name for name in ("market_value", "book_value") if getattr(section, name, None)]
        stated += ["file"] * (getattr(section, "file", None) is not None)
        self._refuse_twice(key, [f"{key}.{name}" for name in stated])
        return holding(self.held_as(key), key, self.settings, self.reading)

    def with_hedges(self, contracts: Collection[Hedge]) -> "FundInventory":
        """Leave to [hedges] the derivatives that it describes under the same id."""
        lines, values = self.lines, dict.fromkeys((hedge.id for hedge in contracts), 0.0)
        for hedge in contracts:
            values[hedge.id] += hedge.market_value
        hedged = (
            (lines["asset_class"] == "derivative") & (lines["held_as"] == "cash") & among(lines["id"], values)
        )
        lines = lines.with_columns(held_as=np.where(hedged, "hedges", lines["held_as"]))
        result = FundInventory(lines, self.settings, self.date, self.reading)
        result.compare_values("hedges", values)
        return result

    def _refuse_counting_twice(self, name: str, values: Mapping[str, float]) -> None:
        """Refuse the lines that the fund holds by themselves, although they may be contracts of section `name`."""
        lines, codes = self.lines, cic.short_codes(self.lines["cic"])
        apart = ~np.isin(lines["held_as"], ("hedges", "notes", "units"))
        message = (
            f"[{name}] has a contract with this id, so both would be counted; expected a derivative's CIC code, "
            "from A to F, or another id"
        )
        problems = list(lines.problems(apart & among(lines["id"], values), "cic", message))
        listed = self.held_as(name)["id"]
        unlisted = {key: value for key, value in values.items() if not among(listed, [key]).any()}
        category = codes.astype("U1")
        if name == "hedges":
            alike = np.isin(category, _HEDGE_CATEGORIES) & ~np.isin(codes, _ON_CURRENCIES)
            alike |= (lines["asset_class"] == "derivative") & np.isin(
                lines["market_value"], [value for value in unlisted.values() if value]
            )
        else:
            alike = category == "5"
        # A contract that is worth nothing has no line, and cannot be counted twice.
        if (ids := [key for key, value in unlisted.items() if value]) and not problems:
            message = (
                f"[{name}] has no contract with this id, and the inventory has no line for its {listing(ids, 5)}, so "
                "one contract may be counted twice. Give it the same id in both. If they are different contracts, "
                f"list those of [{name}] in the inventory too"
            )
            problems += lines.problems(apart & alike, "id", message)
        self.reading.problems += problems

    def look_through(self) -> Mapping[str, LookThrough]:
        """Return what the investment funds hold, whether they are in the euro fund or behind units."""
        assert self.settings.inventory
        funds = self.lines.taken(self.lines["asset_class"] == "fund")
        products = (self.settings.products or {}).values()
        units = [self.settings.unit_linked, *(product.unit_linked for product in products)]
        in_mixes = [name for keys in units if keys for name in keys.mix or ()]
        return look_through_of(funds, in_mixes, self.settings.inventory, self.date, self.reading)

    def compare_values(self, name: str, values: Mapping[str, float]) -> None:
        """Warn if the lines that section `name` projects have another market value there."""
        self._refuse_counting_twice(name, values)
        lines = self.held_as(name)
        stated = sum(value for key, value in values.items() if among(lines["id"], [key]).any())
        listed = lines["market_value"].sum()
        if abs(stated - listed) > _VALUE_TOLERANCE * np.abs(lines["market_value"]).sum():
            self.reading.warnings.append(
                f"{lines.label} values {listing(dict.fromkeys(lines['id']), 5)} at {listed:,.0f} in all, and [{name}] "
                f"at {stated:,.0f}; the value in [{name}] is used"
            )

    def cash(self, stated: float) -> float:
        """Return the cash. `stated` is `balance_sheet.cash`, which must be 0 if the inventory has cash accounts."""
        lines = self.held_as("cash")
        if stated and (lines["asset_class"] == "cash").any():
            self._refuse_twice("cash", ["balance_sheet.cash"])
        return stated + float(lines["market_value"].sum())

    def _warn_of_stand_ins(self) -> None:
        lines = self.lines
        held_as, asset_class, codes = lines["held_as"], lines["asset_class"], cic.short_codes(lines["cic"])
        warnings = {
            "the derivatives that [hedges] does not describe under the same id are held as cash at their value, and "
            "hedge nothing": (held_as == "cash")
            & (asset_class == "derivative")
            & np.isnan(lines["currency_exposure"]),
            "the structured notes that [notes] does not describe under the same id are held as type 2 equity": (
                (held_as == "equity") & (asset_class == "equity") & np.char.startswith(codes, "5")
            ),
            "property and equipment for the insurer's own use are not projected, and are not in the fund's assets": (
                held_as == "not projected"
            ),
        }
        for message, chosen in warnings.items():
            if chosen.any():
                self.reading.warnings.append(f"{lines.label}: {message}: {lines.named(chosen)}")

    def described(self, look_through: Mapping[str, LookThrough]) -> Inventory:
        """Return what the checks and the shocks need of the lines, and warn of those that are not held as they are."""
        self._warn_of_stand_ins()
        self.reading.warnings.extend(flag_warnings(self.lines))
        lines = self.lines
        texts = (
            "asset_class",
            "held_as",
            "regime",
            "fund",
            "issuer_group",
            "country",
            "currency",
            "risk_class",
        )
        frame = pd.DataFrame(
            {
                "id": lines["id"],
                "cic": cic.short_codes(lines["cic"]),
                "cic_code": lines["cic"],
                **{name: lines[name] for name in texts},
                "unit_linked": lines["held_as"] == "units",
                **{name: lines[name] for name in ("market_value", "book_value")},
                "row": lines.rows,
            }
        )
        return Inventory(
            frame,
            risk_lines(self._bond_rows, "bond"),
            risk_lines(self.held_as("equity"), "equity"),
            risk_lines(self.held_as("property"), "property"),
            risk_lines(self.held_as("cash"), "cash"),
            look_through,
            risk_lines(self.held_as("notes"), "note"),
            lines,
        )
