"""Measure how often the 95% intervals from history hold the true value: python -m benchmarks.history_coverage"""

import tempfile
from pathlib import Path

import pandas as pd

import alm
from tests.histories import coverage, estimated, invented_history

HISTORIES = 500
CASES = {
    "10 years, yearly": ({"years": 10, "per_year": 1}, {}),
    "30 years, yearly": ({"per_year": 1}, {}),
    "30 years, quarterly": ({}, {}),
    "20 years, monthly, Student 5": ({"years": 20, "per_year": 12, "freedom": 5}, {}),
    "smoothed at 0.6, as it is": ({"smoothing": 0.6}, {}),
    "smoothed at 0.6, unsmoothed": ({"smoothing": 0.6}, {"unsmooth_property": True}),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        study = alm.load_study(alm.init(Path(folder) / "fund", plain=True))
    rows = {}
    for name, (law, keys) in CASES.items():
        fits = [estimated(study, invented_history(seed, **law), **keys) for seed in range(HISTORIES)]
        warned = sum(any("autocorrelation" in caution for caution in fit.cautions) for fit in fits)
        volatility = pd.Series([fit.estimates["estimate"].iloc[-1] for fit in fits]).median()
        rows[name] = {**coverage(fits), "median volatility": volatility, "autocorrelated": warned / HISTORIES}
    print(pd.DataFrame(rows).T.rename(columns=lambda key: key.split(".")[-1]).round(3).to_string())


if __name__ == "__main__":
    main()
