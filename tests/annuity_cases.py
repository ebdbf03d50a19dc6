"""Worked figures for annuities at 31 December 2025, which both the engine and the row-by-row projection must give.

The factors agree with pyliferisk 1.12.0. The other figures come from a separate projection.
"""

import pandas as pd


def _row(sex, age, technical_rate, frequency, timing, second=None, **options):
    row = {"sex": sex, "age": age, "technical_rate": technical_rate, "frequency": frequency, "timing": timing}
    return row | options | ({"second_sex": "F", "second_age": second} if second else {})


# The row, its table, and its factor to six decimals.
FACTORS = [
    (_row("M", 65, 0.0, 1, "arrears"), "TGH05-TGF05", 24.949230),
    (_row("F", 65, 0.0, 12, "arrears"), "TGH05-TGF05", 28.953202),
    (_row("M", 65, 0.02, 1, "advance"), "TGH05-TGF05", 19.972910),
    (_row("F", 80, 0.025, 4, "advance"), "TGH05-TGF05", 11.636355),
    (_row("M", 65, 0.01, 12, "arrears", 62, reversion=0.6), "TGH05-TGF05", 26.361156),
    (_row("M", 70, 0.015, 4, "arrears", guaranteed_years=10), "TGH05-TGF05", 17.604032),
    (_row("F", 55, 0.02, 12, "arrears", deferral=9), "TGH05-TGF05", 18.728004),
    (
        _row("M", 60, 0.015, 4, "advance", 58, reversion=1.0, deferral=4, guaranteed_years=15),
        "TGH05-TGF05",
        25.672275,
    ),
    (_row("M", 64, 0.0, 12, "arrears"), "TGF05", 30.012550),
]

COUPLE = FACTORS[4][0] | {"annuity": 12_000.0, "instalment_loading": 0.03}
COUPLE_RESERVE, COUPLE_LAST_YEAR = 325_823.89, 59
COUPLE_BEST_ESTIMATES = {1.0: 272_173.66, 0.9: 277_941.47}  # at 2%, by mortality factor
COUPLE_WITH_LONGEVITY = 290_240.98  # with the factor of 0.9

# The three-year fund of tests/annuity_funds.py, by the projection's symbols.
YEARS = pd.DataFrame(
    {
        "start": [45_833.33, 58_204.98, 59_155.74],
        "end": [53_875.89, 74_123.14, 75_334.17],
        "mid": [58_692.17, 42_835.65, 42_244.37],
        "E": [1_200.00, 1_096.40, 1_071.08],
        "B": [3_523_836.51, 3_368_934.85, 3_305_524.18],
        "S": [3_441_393.24, 3_274_312.17, 3_210_048.55],
        "instalment_loadings": [2_991.28, 3_655.09, 3_713.07],
        "mortality_result": [-1_229.83, -1_631.37, -1_726.79],
        "rest_of_N": [449.38, -104_115.90, 460.56],
        "F": [157_004.33, 146_914.00, 147_547.30],
        "theta": [0.905477, 0.927376, 0.899326],
        "account": [140_777.76, 32_832.90, 131_877.19],
        "P": [119_634.74, 94_336.73, 112_044.05],
        "K": [112_650.74, 119_702.43, 123_406.70],
        "average": [0.0325, 0.03625, 0.038125],
        "result": [38_380.42, -50_611.30, 36_879.01],
        "reserves": [3_345_278.75, 3_387_134.99, 3_326_341.64],
        "ppb": [36_984.00, 11_618.29, 255.64],
        "cash": [3_752_262.75, 3_768_753.28, 3_696_597.28],
    },
    index=[1, 2, 3],
)
PRESENT_VALUES = {
    "best_estimate": 3_648_174.79,
    "guaranteed": 3_403_251.99,
    "expenses": 3_181.50,
    "discretionary": 241_741.29,
    "vif": -18_174.79,
    "tax": 9_532.37,
    "leakage": 0.0,
}
OWN_FUNDS = 370_000.0
RECONCILED_IN_FIRST_YEAR, WITH_REVISION = 3_647_524.50, 3_681_320.46


def rounding(symbol):
    """Half of the last digit that a figure is given to."""
    return 5e-7 if symbol in ("theta", "average") else 0.005
