"""The insurer's exposures to counterparties are gathered from its funds, its other items and the keys."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from alm.assembly.case import CaseInputs
from alm.assembly.held_lines import cash_lines
from alm.studies.scr.balance.other_items import OtherItems
from alm.studies.scr.counterparties.derivatives import Contract, derivative_values, step_of
from alm.studies.scr.counterparties.formula import Exposure
from alm.studies.scr.issuer_names import issuer_names
from alm.studies.scr.keys import ScrKeys
from alm.studies.scr.keys.counterparties import Counterparty, DefaultKeys
from assets.funds import InvestmentFunds
from assets.risk_lines import UNRATED, RiskLines

UNNAMED = "(not named)"
CLEARING_HOUSE = "(clearing house)"
_TERM_DEPOSITS, _OTHER_CASH, _POLICY_LOANS = "73", "79", "86"  # CIC codes
_ROUNDING = 0.005  # euros that are left when an inventory's lines are taken from the cash


class OtherCredit(NamedTuple):
    """What the balance sheet's other items hold: receivables, defaulted loans, and cash at bank."""

    late: float = 0.0
    receivables: float = 0.0
    defaulted_loans: float = 0.0
    cash: RiskLines | None = None
    reinsurance: float = 0.0

    @classmethod
    def of(cls, items: OtherItems) -> "OtherCredit":
        lines = items.lines
        cash, recoverable = (
            lines.taken(_is_cash(lines)),
            lines.market_value[lines.risk == "reinsurance"].sum(),
        )
        return cls(
            items.overdue_receivables, items.receivables, items.defaulted_loans, cash, float(recoverable)
        )


@dataclass(frozen=True, eq=False)
class Exposures:
    """All that the module needs to know of the insurer, under any set of rules.

    The `derivatives` have no risk-mitigating effect yet. `receivables` are those that are not `late`, policy loans
    included, and `in_funds` those of investment funds. `gaps` names the inputs that are missing.
    """

    cash: tuple[Exposure, ...] = ()
    derivatives: Mapping[Contract, Exposure] = field(default_factory=dict)
    reinsurance: tuple[Exposure, ...] = ()
    late: float = 0.0
    receivables: float = 0.0
    in_funds: float = 0.0
    defaulted_loans: float = 0.0
    loan_recovery: float = 0.0
    revisable: float = 0.0
    gaps: frozenset[str] = frozenset()
    unused: tuple[str, ...] = ()
    """The counterparties of the keys to which nothing is exposed."""


class _Register:
    """This completes each exposure with what the keys say of its counterparty, and notes what is still missing."""

    def __init__(self, keys: ScrKeys, written: Sequence[str], coded: RiskLines) -> None:
        """`written` has the names as the exposures spell them, and the `coded` lines tie some of them to an LEI."""
        self._keys = default = keys.default
        texts = np.array(
            [*(each.name for each in default.counterparties), *written, *keys.sound_banks], dtype=str
        )
        lines = RiskLines.joined([RiskLines.of(np.zeros(texts.size), "cash", issuer_group=texts), coded])
        groups = issuer_names(lines, keys.same_group)[: texts.size]
        self._groups: dict[str, str] = dict(zip(texts.tolist(), groups.tolist(), strict=True))
        self._stated = {self._groups[each.name]: each for each in default.counterparties}
        self._banks = {self._groups[name] for name in keys.sound_banks}
        met = {self._groups[name] for name in written}
        self.unused = tuple(
            each.name for each in default.counterparties if self._groups[each.name] not in met
        )
        self.gaps: set[str] = set()

    def completed(self, exposure: Exposure, *, is_rated: bool = False) -> Exposure | None:
        """Return the exposure, or None if nothing tells its probability of default. `is_rated` says that the user
        has stated its rating, even as unrated."""
        is_rated |= exposure.step != UNRATED or exposure.kind == "cleared"
        if not (name := self._groups[exposure.name]):
            return self._unnamed(exposure, is_rated)
        stated, is_bank = self._stated.get(name) or Counterparty(name=name), name in self._banks
        if not (is_rated or is_bank or stated.rating or stated.exempt):
            self.gaps.add("rating")
        return exposure._replace(
            name=name,
            step=exposure.step if is_rated else step_of(stated.rating),
            standing="exempt" if stated.exempt else "bank" if is_bank else "other",
            collateral_outside_estate=stated.collateral_outside_estate,
        )

    def _unnamed(self, exposure: Exposure, is_rated: bool) -> Exposure | None:
        if exposure.kind == "cleared":
            return exposure._replace(name=CLEARING_HOUSE)
        if self._keys.unnamed_rating is None:
            self.gaps.add("name" if is_rated else "cash" if exposure.kind == "cash" else "derivatives")
            return exposure._replace(name=UNNAMED) if is_rated else None
        step = exposure.step if is_rated else step_of(self._keys.unnamed_rating)
        return exposure._replace(name=UNNAMED, step=step)

    def derivative(self, contract: Contract, value: float) -> Exposure | None:
        stated = self._stated.get(self._groups[contract.counterparty])
        kind = (
            "cleared"
            if contract.is_future
            else self._keys.clearing.get(contract.id, stated and stated.clearing)
        )
        found = self.completed(
            Exposure(
                contract.counterparty,
                kind or "other",
                value,
                contract.step,
                collateral=contract.collateral,
                id=contract.id,
                fund=contract.fund,
            )
        )
        if found and not kind:
            self.gaps.add("clearing")
        return found


def _is_cash(lines: RiskLines) -> np.ndarray:
    """Say which lines are claims of this module. A term deposit counts as a bond, and an overdraft is no claim."""
    is_claim = (lines.risk == "cash") & (lines.market_value > _ROUNDING)
    return np.asarray(is_claim & (lines.cic != _TERM_DEPOSITS) & ~lines.is_derivative)


def _accounts(lines: RiskLines, rows: np.ndarray, fund: str | None, ids: np.ndarray) -> Iterator[Exposure]:
    for row in np.flatnonzero(rows):
        value, step = float(lines.market_value[row]), int(lines.step[row])
        yield Exposure(str(lines.issuer_group[row]), "cash", value, step, id=str(ids[row]), fund=fund)


def _shared_between_banks(amount: float, fund: str, keys: DefaultKeys) -> list[Exposure]:
    shares = {each.name: each.cash_share for each in keys.counterparties if each.cash_share} or {"": 1.0}
    return [Exposure(name, "cash", share * amount, fund=fund) for name, share in shares.items()]


def gather_exposures(case: CaseInputs, keys: ScrKeys, other: OtherCredit) -> Exposures:
    """Gather the exposures of the euro funds, with investment funds looked through, and those of the other items.

    What stands behind units is left out, since the policyholders bear its default.
    """
    default = keys.default
    coded: list[RiskLines] = []
    accounts: list[Exposure] = []
    policy_loans = in_funds = 0.0
    for name, fund in case.funds.items():
        lines = cash_lines(fund, case.fund_inputs[name])
        is_cash, is_loan = _is_cash(lines), lines.cic == _POLICY_LOANS
        is_unlisted = np.arange(len(lines)) == len(lines) - 1
        policy_loans += float(lines.market_value[is_cash & is_loan].sum())
        accounts += _accounts(lines, is_cash & ~is_loan & ~is_unlisted, name, lines.id)
        coded.append(lines)
        if is_cash[-1]:
            accounts += _shared_between_banks(float(lines.market_value[-1]), name, default)
        for held in fund.assets.other_classes:
            if isinstance(held, InvestmentFunds):
                lines, is_cash = held.lines, _is_cash(held.lines)
                # What a fund calls "other cash" and owes to no named bank is its receivables.
                is_receivable = (lines.cic == _POLICY_LOANS) | (
                    (lines.cic == _OTHER_CASH) & (lines.issuer_group == "")
                )
                coded.append(lines.taken(is_cash | lines.is_derivative))
                in_funds += float(lines.market_value[is_cash & is_receivable].sum())
                accounts += _accounts(lines, is_cash & ~is_receivable, name, held.risk_line_funds)
    if other.cash is not None:
        accounts += _accounts(other.cash, other.cash.market_value > 0, None, other.cash.id)

    values = derivative_values(case)
    written = [each.name for each in accounts] + [each.counterparty for each in values]
    written += [each.name for each in default.reinsurance or ()]
    register = _Register(keys, written, RiskLines.joined(coded))
    cash = [register.completed(account) for account in accounts]
    derivatives = {contract: register.derivative(contract, value) for contract, value in values.items()}
    treaties = [
        register.completed(
            Exposure(
                each.name,
                "reinsurance",
                each.recoverable,
                step_of(each.rating),
                each.mitigation,
                each.collateral,
            ),
            is_rated=True,
        )
        for each in default.reinsurance or ()
    ]
    return Exposures(
        cash=tuple(filter(None, cash)),
        derivatives={contract: exposure for contract, exposure in derivatives.items() if exposure},
        reinsurance=tuple(filter(None, treaties)),
        late=other.late,
        receivables=other.receivables + policy_loans,
        in_funds=in_funds,
        defaulted_loans=other.defaulted_loans,
        loan_recovery=default.defaulted_loan_recovery or 0.0,
        revisable=keys.revision_best_estimate or 0.0,
        gaps=frozenset(register.gaps),
        unused=register.unused,
    )
