"""What a line loses by its class: equity, spread and concentration. Parameters are in percent.

A credit quality step is a number from 0 to 6, or None for an unrated name.
"""

from math import ceil

from tests.row_by_row.tools import clip
from tests.worked_fund import formula

STEPS = {"AAA": 0, "AA": 1, "A": 2, "BBB": 3, "BB": 4, "B": 5, "CCC": 6, "NR": None}
RATINGS = {step: rating for rating, step in STEPS.items()}

# The fall, and the share of the symmetric adjustment that comes on top of it (article 169).
EQUITY = {
    "type_1": (39, 1.0),
    "type_2": (49, 1.0),
    "infrastructure_project": (30, 0.77),
    "infrastructure_company": (36, 0.92),
}
STRATEGIC_OR_LONG_TERM = 22

# For each band of five years of duration: the loss at its start, and the loss for each year in it (article 180).
BANDS = {
    "covered": {
        0: ((0, 0.7), (3.5, 0.5), (6, 0.5), (8.5, 0.5), (11, 0.5)),
        1: ((0, 0.9), (4.5, 0.5), (7, 0.5), (9.5, 0.5), (12, 0.5)),
    },
    "other_state": {
        0: ((0, 0),) * 5,
        1: ((0, 0),) * 5,
        2: ((0, 1.1), (5.5, 0.6), (8.4, 0.5), (10.9, 0.5), (13.4, 0.5)),
        3: ((0, 1.4), (7, 0.7), (10.5, 0.5), (13, 0.5), (15.5, 0.5)),
        4: ((0, 2.5), (12.5, 1.5), (20, 1), (25, 1), (30, 0.5)),
        **dict.fromkeys((5, 6), ((0, 4.5), (22.5, 2.5), (35, 1.8), (44, 0.5), (46.5, 0.5))),
    },
    "infrastructure_project": {
        0: ((0, 0.64), (3.2, 0.36), (5, 0.36), (6.8, 0.36), (8.6, 0.36)),
        1: ((0, 0.78), (3.9, 0.43), (6.05, 0.36), (7.85, 0.36), (9.65, 0.36)),
        2: ((0, 1), (5, 0.5), (7.5, 0.36), (9.3, 0.36), (11.1, 0.36)),
        **dict.fromkeys((3, None), ((0, 1.67), (8.35, 1), (13.35, 0.67), (16.7, 0.67), (20.05, 0.36))),
    },
    "infrastructure_company": {
        0: ((0, 0.68), (3.38, 0.38), (5.25, 0.38), (7.13, 0.38), (9, 0.38)),
        1: ((0, 0.83), (4.13, 0.45), (6.38, 0.38), (8.25, 0.38), (10.13, 0.38)),
        2: ((0, 1.05), (5.25, 0.53), (7.88, 0.38), (9.75, 0.38), (11.63, 0.38)),
        **dict.fromkeys((3, None), ((0, 1.88), (9.38, 1.13), (15, 0.75), (18.75, 0.75), (22.5, 0.38))),
    },
}
# A securitisation's loss for each year of duration, by step (article 178).
NOT_STS_2016 = (12.5, 13.4, 16.6, 19.7, 82, 100, 100)
SECURITISATIONS = {
    "2016": {
        "senior_sts": (1, 1.2, 1.6, 2.8, 5.6, 9.4, 9.4),
        "other_sts": (2.8, 3.4, 4.6, 7.9, 15.8, 26.7, 26.7),
        "senior_not_sts": NOT_STS_2016,
        "other_not_sts": NOT_STS_2016,
    },
    "2027": {
        "senior_sts": (0.7, 0.9, 1.4, 2.5, 4.5, 7.5, 7.5),
        "other_sts": (2, 2.6, 4, 7.1, 12.7, 21.3, 21.3),
        "senior_not_sts": (2.7, 3.3, 4.4, 7.5, 14.3, 23.5, 100),
        "other_not_sts": (7.4, 9, 12, 18.8, 38.9, 63.8, 100),
    },
}

# Concentration, by step: the threshold, the factor, and the factor of another state (articles 185 to 187).
THRESHOLDS = (3, 3, 3, 1.5, 1.5, 1.5, 1.5)
FACTORS = (12, 12, 21, 27, 73, 73, 73)
STATE_FACTORS = (0, 0, 12, 21, 27, 73, 73)
COVERED_THRESHOLD, BUILDING_THRESHOLD, BUILDING_FACTOR = 15, 10, 12
UNRATED_STEP, SOUND_BANK_STEP = 5, 3.82

CURRENCY, PEGGED = 25, {"DKK": 0.39}


def equity_fall(kind, lasting, adjustment, rules):
    """A `lasting` holding is strategic or long-term."""
    if lasting:
        return STRATEGIC_OR_LONG_TERM / 100
    fall, share = EQUITY[kind]
    corridor = formula.SYMMETRIC_CORRIDOR[rules] / 100
    return fall / 100 + share * clip(adjustment, -corridor, corridor)


def spread_loss(kind, step, duration, rules):
    """As a share of the line's value. A step that a class lacks takes the ordinary factors."""
    duration = max(duration, 1)
    if kind == "exempt":
        return 0.0
    if kind in SECURITISATIONS[rules]:
        return 1.0 if step is None else min(SECURITISATIONS[rules][kind][step] * duration / 100, 1.0)
    if step not in BANDS.get(kind, ()):
        return formula.spread_loss(RATINGS[step], duration)
    band = min(ceil(duration / 5) - 1, 4)
    start, slope = BANDS[kind][step][band]
    return min((start + slope * (duration - 5 * band)) / 100, 1.0)


def currency_move(currency):
    return PEGGED.get(currency, CURRENCY) / 100


def single_name(group, kind, step):
    """A building is a name of its own, and so are a group's covered bonds of step 0 or 1."""
    return group, kind if kind == "building" or (kind == "covered" and step in (0, 1)) else ""


def concentration_losses(lines, base, rules):
    """What each name loses. A line is (group, class, step, value), and `base` is the assets that count."""
    names = {}
    for group, kind, step, value in lines:
        if kind != "exempt" and not (kind == "other_state" and step in (0, 1)):
            names.setdefault(single_name(group, kind, step), []).append((kind, step, value))

    def counted(kind, step):
        if step is None:
            return SOUND_BANK_STEP if kind == "sound_bank" else UNRATED_STEP
        return step - (rules == "2027" and kind == "other_state" and step >= 2)

    losses = {}
    for (group, apart), own in names.items():
        exposure = sum(value for _, _, value in own)
        step = ceil(round(sum(counted(kind, step) * value for kind, step, value in own) / exposure, 9))
        is_state = rules == "2016" and all(kind == "other_state" for kind, _, _ in own)
        threshold, factor = THRESHOLDS[step], (STATE_FACTORS if is_state else FACTORS)[step]
        if apart == "covered":
            threshold = COVERED_THRESHOLD
        if apart == "building":
            threshold, factor = BUILDING_THRESHOLD, BUILDING_FACTOR
        losses[group, apart] = factor / 100 * max(exposure - threshold / 100 * base, 0.0)
    return losses


def root_of_squares(values):
    return sum(value**2 for value in values) ** 0.5
