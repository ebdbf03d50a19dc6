"""The standard formula's parameters, in percent, copied from the texts and not from the engine's files.

2016 is Delegated Regulation (EU) 2015/35, and 2027 is the same after Delegated Regulation (EU) 2026/269.
"""

from bisect import bisect_left

# By maturity, from 1 to 20 years. Both then run linearly to 20 at 90 years.
RISE_2016 = [70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26]
FALL_2016 = [75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29]
# By maturity, from 1 to 50 years: the rise and its shift, then the fall and its shift.
RATES_2027 = [
    (61, 2.14, 58, 1.16), (53, 1.86, 51, 0.99), (49, 1.72, 44, 0.83), (46, 1.61, 40, 0.74), (45, 1.58, 40, 0.71),
    (41, 1.44, 38, 0.67), (37, 1.30, 37, 0.63), (34, 1.19, 38, 0.62), (32, 1.12, 39, 0.61), (30, 1.05, 40, 0.61),
    (30, 1.05, 41, 0.60), (30, 1.05, 42, 0.60), (30, 1.05, 43, 0.59), (29, 1.02, 44, 0.58), (28, 0.98, 45, 0.57),
    (28, 0.98, 47, 0.56), (27, 0.95, 48, 0.55), (26, 0.91, 49, 0.54), (26, 0.91, 49, 0.52), (25, 0.88, 50, 0.50),
    (25, 0.87, 49, 0.49), (24, 0.85, 50, 0.49), (24, 0.82, 51, 0.48), (23, 0.80, 51, 0.48), (22, 0.78, 52, 0.47),
    (22, 0.76, 52, 0.46), (21, 0.74, 53, 0.45), (21, 0.72, 53, 0.44), (20, 0.70, 53, 0.42), (20, 0.69, 53, 0.41),
    (20, 0.70, 53, 0.40), (20, 0.71, 53, 0.39), (20, 0.71, 54, 0.37), (20, 0.71, 54, 0.36), (20, 0.71, 54, 0.35),
    (20, 0.72, 54, 0.34), (21, 0.72, 55, 0.33), (21, 0.72, 55, 0.32), (21, 0.73, 56, 0.31), (21, 0.73, 57, 0.30),
    (21, 0.74, 57, 0.29), (21, 0.74, 58, 0.28), (21, 0.75, 59, 0.27), (21, 0.75, 61, 0.26), (21, 0.75, 62, 0.25),
    (21, 0.75, 62, 0.23), (21, 0.75, 63, 0.22), (21, 0.74, 64, 0.21), (21, 0.74, 64, 0.19), (21, 0.73, 65, 0.18),
]  # fmt: skip
FLOOR_2027 = {7: -1.25, 20: -0.893}

# A corporate bond's loss at these durations. It is linear between them, and rises by 0.5 a year after 20.
SPREAD_DURATIONS = (0, 5, 10, 15, 20)
SPREAD = {
    "AAA": (0, 4.5, 7, 9.5, 12),
    "AA": (0, 5.5, 8.5, 11, 13.5),
    "A": (0, 7, 10.5, 13, 15.5),
    "BBB": (0, 12.5, 20, 25, 30),
    "BB": (0, 22.5, 35, 44, 46.5),
    "B": (0, 37.5, 58.5, 61, 63.5),
    "CCC": (0, 37.5, 58.5, 61, 63.5),
    "NR": (0, 15, 23.5, 29.5, 35.5),
}
EQUITY = {"type_1": 39, "type_2": 49, "long_term": 22}
SYMMETRIC_CORRIDOR = {"2016": 10, "2027": 13}
PROPERTY = 25
MORTALITY, LONGEVITY, CATASTROPHE = 15, 20, 0.15
LAPSES, LARGEST_FALL, MASS_LAPSE = 50, 20, 40
EXPENSES, INFLATION = 10, 1
REVISION, INTANGIBLES = 3, 80
COST_OF_CAPITAL = {"2016": 6, "2027": 4.75}

# Correlations. A pair that is absent has none.
TYPES = 0.75  # between type 1 and the rest, for equity and for counterparty default
LIFE = {
    ("mortality", "longevity"): -0.25,
    ("mortality", "expenses"): 0.25,
    ("mortality", "catastrophe"): 0.25,
    ("longevity", "lapse"): 0.25,
    ("longevity", "expenses"): 0.25,
    ("lapse", "expenses"): 0.5,
    ("lapse", "catastrophe"): 0.25,
    ("expenses", "catastrophe"): 0.25,
    ("longevity", "revision"): 0.25,
    ("expenses", "revision"): 0.5,
}
BASIC = {("market", "life"): 0.25, ("market", "default"): 0.25, ("default", "life"): 0.25}


def market_correlations(rules, rates_fall):
    pairs = {("equity", "property"): 0.75, ("equity", "spread"): 0.75, ("property", "spread"): 0.5}
    pairs |= {(risk, "currency"): 0.25 for risk in ("rates", "equity", "property", "spread")}
    if rates_fall:
        pairs |= {("rates", "equity"): 0.5, ("rates", "property"): 0.5}
        pairs["rates", "spread"] = {"2016": 0.5, "2027": 0.25}[rules]
    return pairs


def interpolated(points, x):
    """Linear between the keys of `points`, and flat outside them."""
    known = sorted(points)
    if not known[0] < x < known[-1]:
        return points[min(max(x, known[0]), known[-1])]
    low, high = known[bisect_left(known, x) - 1], known[bisect_left(known, x)]
    return points[low] + (points[high] - points[low]) * (x - low) / (high - low)


def shocked_rate(rules, up, years, rate):
    """A basic annual spot rate at a liquid maturity, before the floor of 2027."""
    if rules == "2016":
        factor = interpolated(dict(enumerate(RISE_2016 if up else FALL_2016, 1)) | {90: 20}, years) / 100
        return rate + max(factor * abs(rate), 0.01) if up else rate - factor * max(rate, 0.0)
    table = {maturity: row[:2] if up else row[2:] for maturity, row in enumerate(RATES_2027, 1)}
    factor = interpolated({maturity: row[0] for maturity, row in table.items()} | {90: 20}, years) / 100
    shift = interpolated({maturity: row[1] for maturity, row in table.items()} | {60: 0}, years) / 100
    return rate * (1 + factor) + shift if up else rate * (1 - factor) - shift


def spread_loss(rating, duration):
    """As a share of the bond's value. A duration counts for at least one year."""
    loss = interpolated(dict(zip(SPREAD_DURATIONS, SPREAD[rating], strict=True)), max(duration, 1))
    return min(loss + 0.5 * max(duration - 20, 0), 100) / 100


def margin_weight(rules, t):
    return max(0.96**t, 0.5) if rules == "2027" else 1.0
