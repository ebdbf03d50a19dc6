"""Counterparty default risk (articles 189 to 202)."""

from tests.worked_fund.classes import STEPS
from tests.worked_fund.lines import all_lines

# The probability of default in percent: by step, then of an unrated bank that meets its capital rules, of a body
# that bears no spread risk, of a clearing house, and of any other unrated name.
PROBABILITIES = dict(enumerate((0.002, 0.01, 0.05, 0.24, 1.2, 4.2, 4.2)))
PROBABILITIES |= {"sound_bank": 0.5, "exempt": 0.0, "cleared": 0.002, None: 4.2}
# The share that is lost, the weight of the risk-mitigating effect, and the weight of the collateral.
CONTRACTS = {
    "cleared": (0.18, 0.5, 0.5),
    "margined": (0.9, 0.5, 0.5),
    "other": (0.9, 1.0, 1.0),
    "reinsurance": (0.5, 0.5, 1.0),
}


def loss_given_default(kind, value, mitigation, collateral, in_the_estate=True):
    """The collateral counts in full if the insolvency estate ignores it."""
    share, on_mitigation, on_collateral = CONTRACTS[kind]
    recovered = on_collateral * collateral * (share if in_the_estate else 1.0)
    return max(share * (value + on_mitigation * max(mitigation, 0.0)) - recovered, 0.0)


def single_names(exposures):
    """Each group's loss given default and probability, from lines of (group, step, loss given default)."""
    names = {}
    for group in dict.fromkeys(group for group, _, loss in exposures if loss):
        lines = [(PROBABILITIES[step] / 100, loss) for own, step, loss in exposures if own == group]
        total = sum(loss for _, loss in lines)
        names[group] = total, sum(p * loss for p, loss in lines) / total
    return names


def type_1(names):
    risky = [(loss, p) for loss, p in names.values() if p]
    variance = sum(
        p * (1 - p) * q * (1 - q) / (1.25 * (p + q) - p * q) * one * other
        for one, p in risky
        for other, q in risky
    )
    variance += sum(1.5 * p * (1 - p) / (2.5 - p) * loss**2 for loss, p in risky)
    sigma, total = variance**0.5, sum(loss for loss, _ in names.values())
    return 3 * sigma if sigma <= 0.07 * total else 5 * sigma if sigma <= 0.2 * total else total


def type_2(late, others, defaulted_loans=0.0):
    """`late` is what intermediaries have owed for over three months."""
    return 0.9 * late + 0.15 * others + defaulted_loans


class Counterparties:
    """Those of a study. Cash behind units is the policyholders' risk. The `reference` undertaking holds no cash."""

    def __init__(self, study, reference=False):
        keys, lines = study.keys["scr"], [line for line in all_lines(study) if line.place != "units"]
        exposures = [
            (line.group, "sound_bank" if line.group in keys.get("sound_banks", ()) else line.step, line.value)
            for line in lines
            if line.risk == "cash" and not reference
        ]
        for treaty in keys.get("default", {}).get("reinsurance", ()):
            loss = loss_given_default(
                "reinsurance", treaty["recoverable"], treaty["mitigation"], treaty["collateral"]
            )
            exposures.append((treaty["name"], STEPS[treaty["rating"]], loss))
        self.names = single_names(exposures)
        self.late, self.others = (
            sum(line.value for line in lines if line.risk == risk)
            for risk in ("overdue_receivable", "receivable")
        )
        self.charges = {
            "default_type_1": type_1(self.names),
            "default_type_2": type_2(self.late, self.others),
        }
