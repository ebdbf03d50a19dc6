"""Fit each rate model to three markets, and value the plain example: python benchmarks/rate_models.py DATA

DATA is a folder with EIOPA's curves under eiopa/ and the swaption quotes under volatility/. Models named after
DATA are the only ones run.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as in the command line; idle threads count as CPU time

import sys
import tempfile
import time
import warnings
from pathlib import Path

import pandas as pd
from measure import print_header, print_row

import alm
import esg
from alm.example import PLAIN


def write_smile(data: Path, path: Path) -> Path:
    """Keep 35 swaptions of 10 June 2024, at the money and 100 and 200 bp either side."""
    rows = pd.read_csv(data / "volatility/ore_eur_rates_20240610.csv", names=["date", "key", "normal_vol"])
    pattern = r"RATE_NVOL/EUR/(?P<expiry>\d+)Y/(?P<tenor>\d+)Y/(?:ATM|Smile/(?P<strike_offset>.+))"
    quotes = rows.key.str.extract(pattern).astype(float).fillna({"strike_offset": 0}).join(rows.normal_vol)
    kept = (
        quotes.expiry.isin([1, 2, 5, 10, 15, 20, 30])
        & quotes.tenor.isin([2, 5, 10, 20, 30])
        & quotes.strike_offset.abs().isin([0, 0.01, 0.02])
    )
    quotes[kept].to_csv(path, index=False)
    return path


def markets(data: Path, scratch: Path) -> dict[str, dict[str, object]]:
    return {
        "2024 smile": {"rates": {"swaptions": write_smile(data, scratch / "smile.csv")}},
        "2016": {
            "valuation.date": "2016-09-30",
            "curve": {"file": data / "eiopa/EIOPA_RFR_20160930_Term_Structures.xlsx"},
            "rates": {"swaptions": data / "volatility/eur_swaption_atm_normal_20160930.csv"},
            "liabilities.generations_beyond_table": "nearest",
        },
        "Example": {"rates": {"swaptions": PLAIN / "swaptions.csv"}},
    }


def measure(keys: dict[str, object]) -> list[str]:
    study = alm.load_study(PLAIN, keys | {"scenarios.count": 1024})
    quotes, kind = study.generation.quotes, esg.MODELS[study.generation.model_name]
    typical = {name: search.typical for name, search in kind.search_space({}, quotes.options).items()}
    kind.from_search(typical).swaption_prices(quotes.options)  # compiles or loads the kernels
    start = time.process_time()
    fit, seconds = study.generation.calibration, time.process_time() - start
    passed, summary = alm.validate(study).passed, alm.run(study).summary / 1e6
    return [
        f"{fit.rmse_bp:.2f}",
        f"{seconds:.1f}",
        f"{summary.value['tvog']:.1f}",
        f"{summary.standard_error['best_estimate']:.2f}",
        "pass" if passed else "FAIL",
        ", ".join(f"`{name}`" for name in fit.on_bound),
    ]


def main() -> None:
    warnings.simplefilter("ignore", alm.StudyWarning)
    columns = ("Error, bp", "CPU, s", "TVOG, EUR m", "BE's standard error, EUR m", "Validation", "On a bound")
    print_header("Market", "Model", *columns)
    with tempfile.TemporaryDirectory() as scratch:
        for market, keys in markets(Path(sys.argv[1]).resolve(), Path(scratch)).items():
            for model in sys.argv[2:] or esg.MODELS:
                print_row(market, f"`{model}`", *measure(keys | {"rates.model": model}))


if __name__ == "__main__":
    main()
