"""Each model on two real surfaces, and the example's 27-run study: python benchmarks/rate_models.py DATA

DATA is a folder with EIOPA's curves under eiopa/ and the swaption surfaces under volatility/.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

from measure import ALM, print_header, print_row, run_once

import alm
import esg
from alm.example import EXAMPLE, PLAIN

MARKETS = {
    "2016-09-30": (
        "eiopa/EIOPA_RFR_20160930_Term_Structures.xlsx",
        None,
        "eur_swaption_atm_normal_20160930.csv",
    ),
    "2024-06-10": (
        "eiopa/extracts/eur_spot_no_VA_monthly.csv",
        "2024-05-31",
        "eur_swaption_atm_normal_bp_20240610.csv",
    ),
}


def measure(data: Path, model: str, date: str) -> list[str]:
    curve, column, surface = MARKETS[date]
    keys = {
        "valuation.date": date,
        "curve": {"file": data / curve} | ({"column": column} if column else {}),
        "rates": {"model": model, "swaptions": data / "volatility" / surface},
        "liabilities.generations_beyond_table": "nearest",
    }
    alm.calibrate(alm.load_study(PLAIN, keys | {"rates.starts": 1}))  # compiles the kernels
    study, start = alm.load_study(PLAIN, keys), time.perf_counter()
    fit, fitting = alm.calibrate(study), time.perf_counter() - start
    passed, results = alm.validate(study).passed, alm.run(study)
    start = time.perf_counter()
    study.raw_scenarios.block(0, 1024, [30] * 51)
    cube, leakage = time.perf_counter() - start, results.summary.loc["leakage"] * 1e4 / results.market_value
    verdict = "pass" if passed else "FAIL"
    return [
        f"{fit.rmse_bp:.1f} bp",
        f"{fitting:.1f} s",
        f"{cube:.2f} s",
        verdict,
        f"{leakage.value:.1f} ± {leakage.half_width_95:.1f} bp",
    ]


def main() -> None:
    warnings.simplefilter("ignore", alm.StudyWarning)
    print_header("Model", "Surface", "Error", "Calibration", "Cube", "Validation", "Leakage")
    for model in esg.MODELS:
        for date in MARKETS:
            print_row(f"`{model}`", date, *measure(Path(sys.argv[1]).resolve(), model, date))
    with tempfile.TemporaryDirectory() as scratch:
        seconds, megabytes = run_once(*ALM, "compare", EXAMPLE, "--out", scratch)
    print(f"\nThe example's 27 runs: {seconds:.0f} s, {megabytes:,.0f} MB")


if __name__ == "__main__":
    main()
