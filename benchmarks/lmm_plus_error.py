"""The BE's sampling error under LMM+ and Hull-White, on the plain example: python benchmarks/lmm_plus_error.py [QUOTES]

Both models are fitted to QUOTES, a table of swaptions, or else to the example's. The error is the standard error of
one run, estimated from the scramblings of all the seeds together. Figures are in millions of euros.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from measure import print_header, print_row

import alm
from alm.example import PLAIN
from esg.rates.lmm_plus import LMMPlus
from esg.sampling import SCRAMBLINGS


def fitted(model: str, quotes: Path) -> dict[str, Any]:
    fit = alm.calibrate(alm.load_study(PLAIN, {"rates": {"model": model, "swaptions": quotes}}))
    return {"model": model, "parameters": fit.parameters.to_dict()}


def measure(rates: dict[str, Any], count: int, seeds: int) -> list[str]:
    means = []
    for seed in range(1, seeds + 1):
        study = alm.load_study(PLAIN, {"rates": rates, "scenarios.count": count, "scenarios.seed": seed})
        values = np.asarray(alm.run(study, threads=1).present_values["best_estimate"])[-count:]
        means.extend(values.reshape(-1, SCRAMBLINGS).mean(axis=0) / 1e6)
    error = np.std(means, ddof=1) / SCRAMBLINGS**0.5
    return [f"{count:,}", str(seeds), f"{error:.2f}", f"{np.mean(means):.2f} ({error / seeds**0.5:.2f})"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("quotes", nargs="?", type=Path, default=PLAIN / "swaptions.csv")
    quotes = parser.parse_args().quotes.resolve()
    warnings.simplefilter("ignore", alm.StudyWarning)
    print_header("Model", "Scenarios", "Seeds", "Error of one run", "BE over all seeds (its error)")
    keys = {model: fitted(model, quotes) for model in ("hull-white", "lmm+")}
    for count, seeds in ((1024, 16), (1024, 80), (4096, 6)):
        for model, rates in keys.items():
            print_row(f"`{model}`", *measure(rates, count, seeds))
    del LMMPlus.rotated_for_sobol
    print_row("`lmm+` without its rotations", *measure(keys["lmm+"], 1024, 16))


if __name__ == "__main__":
    main()
