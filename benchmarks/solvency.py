"""The example's solvency position: python benchmarks/solvency.py [time] [interval] [--seeds N] [--long-run COUNT]

`time` runs `alm scr` under each set of rules. The target is 30 s each.

`interval` runs the example on 20 seeds. The 95% interval of coverage should hold the long-run value at least 17 times,
and be within 2 points either side. The long-run value takes another seed, and 16,384 scenarios for every run.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does

import argparse
import statistics
import tempfile
import warnings
from pathlib import Path

from measure import ALM, print_header, print_row, run_once

import alm

LONG_RUN_SEED = 1000


def time_each_set_of_rules(study: Path) -> None:
    run_once(
        *ALM, "scr", study, "--set", "scenarios.count=16", "--out", study / "warm"
    )  # compiles the kernels
    print_header("Command", "Seconds", "Peak MB")
    for rules in ("2016", "2027"):
        seconds, megabytes = run_once(
            *ALM, "scr", study, "--set", f"scr.rules=[{rules}]", "--out", study / rules
        )
        print_row(f"`alm scr`, {rules} rules (target: 30 s)", f"{seconds:.1f}", f"{megabytes:.0f}")


def coverage(study: Path, rules: str, changes: dict[str, int]) -> tuple[float, float]:
    """Return the coverage and its 95% half-width, in points."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = alm.scr(alm.load_study(study, {"scr.rules": [rules], **changes}))
    row = result.position.loc[(rules, "coverage")]
    return 100 * row["value"], 100 * row["half_width_95"]


def judge_the_interval(study: Path, rules: str, seeds: int, long_run: int) -> None:
    changes = {"scenarios.seed": LONG_RUN_SEED, "scenarios.count": long_run, "scr.count": long_run}
    exact, error = coverage(study, rules, changes)
    print_header("Seed", "Coverage, %", "95% half-width", "Holds the long-run value")
    print_row(f"Long run, {long_run:,} scenarios", f"{exact:.2f}", f"{error:.2f}", "")
    values, widths, held = [], [], 0
    for seed in range(1, seeds + 1):
        value, width = coverage(study, rules, {"scenarios.seed": seed})
        holds = abs(value - exact) <= width
        values.append(value)
        widths.append(width)
        held += holds
        print_row(str(seed), f"{value:.2f}", f"{width:.2f}", "yes" if holds else "no")
    print(f"\nThe interval holds the long-run value {held} times in {seeds} (target: 17 in 20).")
    print(
        f"Its half-width is {statistics.mean(widths):.2f} on average and {max(widths):.2f} at most (target: 2)."
    )
    print(f"Over the seeds, coverage has a mean of {statistics.mean(values):.2f}", end=" ")
    print(f"and a standard deviation of {statistics.stdev(values):.2f}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["time", "interval"])
    parser.add_argument("--rules", choices=("2016", "2027"), default="2016")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--long-run", type=int, default=16_384)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "example"
        run_once(*ALM, "init", study)
        if "time" in options.parts:
            time_each_set_of_rules(study)
        if "interval" in options.parts:
            judge_the_interval(study, options.rules, options.seeds, options.long_run)


if __name__ == "__main__":
    main()
