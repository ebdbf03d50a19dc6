"""What the study does not say of its counterparties, and the keys about them that have no effect."""

from collections.abc import Iterator

from alm.assembly.case import CaseInputs
from alm.assembly.funds import annuity_book
from alm.studies.scr.counterparties.derivatives import derivative_values
from alm.studies.scr.counterparties.exposures import Exposures, OtherCredit
from alm.studies.scr.keys.counterparties import CounterpartyKeys
from alm.studies.scr.omissions import Omission

_LARGE_GAP = 0.01  # between the two statements of the amounts recoverable from reinsurers

OMISSIONS = {
    "cash": Omission(
        "scr.default.counterparties.cash_share",
        "Some cash has neither a bank nor a rating.",
        "It is left out of counterparty default risk, which is understated.",
    ),
    "derivatives": Omission(
        "scr.default.unnamed_rating",
        "Some derivatives have neither a counterparty nor a rating.",
        "They are left out of counterparty default risk, which is understated.",
    ),
    "name": Omission(
        "issuer_group",
        "Some rated cash or derivatives name no counterparty.",
        "They count together as one name, which may overstate counterparty default risk.",
    ),
    "rating": Omission(
        "scr.default.counterparties.rating",
        "Some cash or derivatives have a counterparty but no rating.",
        "They count as unrated, which may greatly overstate counterparty default risk.",
    ),
    "clearing": Omission(
        "scr.default.counterparties.clearing",
        "Some derivatives have no kind of clearing.",
        "They count as neither cleared nor margined, with their collateral at its full value.",
    ),
    "reinsurance": Omission(
        "scr.default.reinsurance",
        "Reinsurance treaties are not given.",
        "If there are any, counterparty default risk and the risk margin are understated.",
    ),
    "recovery": Omission(
        "scr.default.defaulted_loan_recovery",
        "The recovery on defaulted loans is not given.",
        "Under the 2027 rules they lose all their value, which may overstate counterparty default risk.",
    ),
    "revision": Omission(
        "scr.revision_best_estimate",
        "The best estimate of the annuities that may be revised is not given.",
        "If there are any, the life module and the risk margin are understated.",
    ),
}


def counterparty_omissions(case: CaseInputs, keys: CounterpartyKeys, exposures: Exposures) -> list[Omission]:
    """List the missing inputs of counterparty default risk and of revision risk."""
    books = map(annuity_book, case.fund_inputs.values())
    has_revisable = any(book and book.revisable.any() for book in books)
    is_missing = dict.fromkeys(exposures.gaps, True) | {
        "reinsurance": keys.default.reinsurance is None,
        "recovery": exposures.defaulted_loans > 0 and keys.default.defaulted_loan_recovery is None,
        "revision": keys.revision_best_estimate is None and not has_revisable,
    }
    return [omission for name, omission in OMISSIONS.items() if is_missing.get(name)]


def counterparty_warnings(
    case: CaseInputs, keys: CounterpartyKeys, exposures: Exposures, other: OtherCredit
) -> Iterator[str]:
    """Warn of names and ids that match nothing, and of treaties that the balance sheet does not bear out."""
    for each in keys.default.counterparties:
        if each.name in exposures.unused and not each.cash_share:
            yield (
                f"scr.default.counterparties: {each.name!r} is not used, since no cash, derivative or treaty has "
                "this counterparty"
            )
    ids = {contract.id for contract in derivative_values(case)} if keys.default.clearing else set()
    for name in sorted(keys.default.clearing.keys() - ids):
        yield f"scr.default.clearing: {name!r} is not used, since no derivative has this id"
    if keys.default.reinsurance is not None:
        stated = sum(each.recoverable for each in keys.default.reinsurance)
        if other.reinsurance - stated > _LARGE_GAP * abs(other.reinsurance):
            yield (
                f"the balance sheet has {other.reinsurance:,.0f} recoverable from reinsurers, but the treaties of "
                f"scr.default.reinsurance add up to {stated:,.0f}; only these bear counterparty default risk"
            )
