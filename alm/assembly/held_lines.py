"""Every asset line of a case as a shock sees it, with where it is held."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from alm.assembly.bond_lines import BondLines
from alm.assembly.case import CaseInputs
from alm.assembly.funds import FundInputs
from alm.assembly.unit_funds import unit_fund_lines
from alm.inputs.assets.bond_file import BondFile
from alm.inputs.assets.inventory.classes import among
from alm.projection.fund import Fund
from alm.schema.ratings import NOT_RATED, RATINGS
from assets.asset_class import AssetClass, Regime
from assets.bond_market import KINDS
from assets.funds import InvestmentFunds
from assets.risk_lines import UNRATED, RiskLines
from esg.curve import Curve

Support = Literal["euro", "units"]
RISK_FREE = "risk_free"  # the class of the zero-coupon bond that stands for "bonds" in a mix
_STEPS = {rating: step for step, rating in enumerate(RATINGS)} | {NOT_RATED: UNRATED}


@dataclass(frozen=True, eq=False)
class HeldLines:
    """Asset lines, and for each of them where it is held."""

    lines: RiskLines
    fund: np.ndarray
    """The name of the insurer's fund, which is empty if the study has only one."""
    support: np.ndarray
    """Either "euro" or "units"."""
    asset_class: np.ndarray
    """The class that holds the line, such as "bonds", "equity" or "funds"; or "mix" for a part of a product's mix."""
    through: np.ndarray
    """The id of the investment fund through which the line is held, or an empty text."""

    def to_frame(self) -> pd.DataFrame:
        """Return a table with a row for each line."""
        where = {name: getattr(self, name) for name in ("fund", "support", "asset_class", "through")}
        return pd.DataFrame(where | {each.name: getattr(self.lines, each.name) for each in fields(RiskLines)})


class _Part(NamedTuple):
    lines: RiskLines
    support: Support
    asset_class: str
    through: np.ndarray | str = ""


def risk_lines(case: CaseInputs, *, bonds: bool = True) -> HeldLines:
    """List every line of every fund, with investment funds looked through.

    Without `bonds`, those held directly are left out but for the equity in convertible ones. That spares the work of
    finding their yields. The values of bonds and of the lines of investment funds ignore any move of the curve.
    """
    parts = [
        (name, part)
        for name, fund in case.funds.items()
        for part in _parts(fund, case.fund_inputs[name], case.curve if bonds else None)
    ]

    def column(values: Iterable[np.ndarray | str]) -> np.ndarray:
        sizes = (len(part.lines) for _, part in parts)
        return np.concatenate([np.broadcast_to(v, size) for v, size in zip(values, sizes, strict=True)])

    return HeldLines(
        RiskLines.joined([part.lines for _, part in parts]),
        column(name for name, _ in parts),
        column(part.support for _, part in parts),
        column(part.asset_class for _, part in parts),
        column(part.through for _, part in parts),
    )


def _parts(fund: Fund, inputs: FundInputs, curve: Curve | None) -> Iterator[_Part]:
    assets = fund.assets
    yield _Part(bond_lines(inputs, curve)[0], "euro", "bonds")
    for held in (assets.equity, assets.property, *assets.other_classes):
        lines = held.risk_lines if hasattr(held, "risk_lines") else _lines_from_exposures(held)
        through = np.array(held.ids)[held.owner] if isinstance(held, InvestmentFunds) else ""
        yield _Part(lines, "euro", held.kind.name, through)
    yield _Part(
        mix_lines({note.name: note.market_value for note in assets.held_notes}, fund, inputs), "euro", "notes"
    )
    yield _Part(cash_lines(fund, inputs), "euro", "cash")
    yield _Part(mix_lines(unit_linked_holdings(fund, inputs), fund, inputs), "units", "mix")
    if funds := fund.unit_funds:
        yield _Part(unit_fund_lines(fund), "units", funds.kind.name, np.array(funds.ids)[funds.owner])


def _lines_from_exposures(held: AssetClass) -> RiskLines:
    """Describe a class that has no lines of its own: a derivative as a whole, and any other by its indices."""
    if held.kind.regime is Regime.DERIVATIVE:
        return RiskLines.of(np.array([held.market_value]), "derivative", exposure=0.0)
    return index_lines(held.exposures)


def index_lines(values: Mapping[str, float]) -> RiskLines:
    """Return a line of each value, which follows the index of that name."""
    names = np.array(list(values), dtype=str)
    risk = np.where(names == "property", "property", "equity")
    return RiskLines.of(np.array(list(values.values())), risk, id=names, index=names)


def mix_lines(values: Mapping[str, float], fund: Fund, inputs: FundInputs) -> RiskLines:
    """Return a line for each index, structured note, "bonds" or "cash" in `values`, with that name as its id.

    The investment funds among them are left out, since they have their own lines.
    """
    funds = fund.unit_funds.ids if fund.unit_funds else ()
    lines = index_lines({name: value for name, value in values.items() if name not in funds})
    is_note = np.isin(lines.id, [note.name for note in fund.assets.notes])
    is_bond, is_cash = lines.id == "bonds", lines.id == "cash"
    lines = replace(
        lines,
        risk=np.select([is_note, is_bond, is_cash], ["note", "bond", "cash"], lines.risk),
        index=np.where(is_note | is_bond | is_cash, "", lines.index),
        risk_class=np.where(is_bond, RISK_FREE, ""),
    )
    if not is_note.any():
        return lines
    return RiskLines.joined(
        [
            _note_line(name, values[name], fund, inputs) if is_note[at] else lines.taken(np.array([at]))
            for at, name in enumerate(lines.id.tolist())
        ]
    )


def _note_line(name: str, value: float, fund: Fund, inputs: FundInputs) -> RiskLines:
    """Describe a structured note by its term sheet, or else by its line of the inventory.

    It has the class "corporate" only if one of them tells its issuer's rating, or that there is none.
    """
    known: dict[str, Any] = {"currency": "EUR"}
    listed = inputs.assets.inventory.notes if inputs.assets.inventory else RiskLines.joined([])
    if (rows := np.flatnonzero(among(listed.id, [name]))).size:
        facts = ("step", "currency", "issuer_group", "group_code", "spread_factor")
        known = {fact: getattr(listed, fact)[rows[0]] for fact in facts} | {"risk_class": "corporate"}
    sheets = {sheet.term_sheet.id: sheet.term_sheet for sheet in inputs.assets.term_sheets or ()}
    if sheet := sheets.get(name):
        known["issuer_group"] = known.get("issuer_group") or sheet.issuer or ""
        if sheet.rating:
            known |= {"step": _STEPS[sheet.rating], "risk_class": "corporate"}
    term = next(note.term for note in fund.assets.notes if note.name == name)
    return RiskLines.of(np.array([value]), "note", id=name, spread_duration=float(term), **known)


def unit_linked_holdings(fund: Fund, inputs: FundInputs) -> Counter[str]:
    """Return the value of each index, note, investment fund, bonds or cash that the unit-linked reserves hold."""
    held: Counter[str] = Counter()
    reserves = np.bincount(
        inputs.points.product, inputs.points.column("unit_linked_reserve"), len(fund.products)
    )
    for product, reserve in zip(fund.products, reserves.tolist(), strict=True):
        held.update({name: weight * reserve for name, weight in product.unit_linked.holdings.items()})
    return held


def cash_lines(fund: Fund, inputs: FundInputs) -> RiskLines:
    """Return the inventory's lines of cash, and a last line for what they do not account for."""
    listed = inputs.assets.inventory.cash if inputs.assets.inventory else RiskLines.joined([])
    rest = fund.assets.cash - listed.market_value.sum()
    return RiskLines.joined([listed, RiskLines.of(np.array([rest]), "cash")])


def bond_lines(inputs: FundInputs, curve: Curve | None) -> tuple[RiskLines, np.ndarray]:
    """Return the lines of the bonds held directly, and the row of the bond table of each.

    A convertible bond has a line of equity and a line of bond. Without a `curve`, only the first is returned.
    """
    bonds, inventory = inputs.assets.bonds, inputs.assets.inventory
    if bonds is None or not bonds.held.any() or (curve is None and not bonds.equity_share.any()):
        return RiskLines.joined([]), np.zeros(0, dtype=np.int64)
    _, _, _, values, _ = bonds.amounts
    described = inventory.bonds if inventory else _described_by_table(bonds)
    whole = replace(described, market_value=values, exposure=values)
    convertible = np.flatnonzero(bonds.held & (bonds.equity_share > 0))
    known = {name: getattr(whole, name) for name in ("id", "cic", "currency", "issuer_group", "group_code")}
    shares = RiskLines.of(values * bonds.equity_share, "equity", index="equity", **known).taken(convertible)
    if curve is None:
        return shares, convertible
    durations, rows = BondLines(bonds, curve).modified_durations(), np.flatnonzero(bonds.held)
    rate_durations = np.where(bonds.kind == KINDS.index("floating"), 0.0, durations)
    debt = replace(whole, rate_duration=rate_durations, spread_duration=durations).scaled(
        1 - bonds.equity_share
    )
    return RiskLines.joined([debt.taken(rows), shares]), np.concatenate([rows, convertible])


def _described_by_table(bonds: BondFile) -> RiskLines:
    """Describe the rows of a bond table. One that states no class takes that of its kind of issuer."""
    lines = RiskLines.of(np.zeros(bonds.held.size), "bond") if bonds.described is None else bonds.described
    if (quality := bonds.credit_quality()) is None:
        return lines
    corporate, ratings = quality
    steps = np.array([_STEPS[rating] for rating in ratings.tolist()])
    by_issuer = np.where(corporate, "corporate", "government")
    return replace(
        lines, risk_class=np.where(lines.risk_class == "", by_issuer, lines.risk_class), step=steps
    )
