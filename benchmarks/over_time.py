"""The fund over time: python benchmarks/over_time.py [roll] [movement] [ifrs17] [plan] [million] [--small]

The targets, on the example, are 5 s for `alm roll`, 30 s each for `alm movement --roll` and `alm ifrs17`, and 2 minutes
for a five-year path of `alm plan` with its coverage. A million policies should roll in 30 s.

The movement's new closing differs from the expected one in every step, so that none is spared its valuation.
`--small` only tries the commands, on few scenarios and policies.
"""

import argparse
import tempfile
import tomllib
from pathlib import Path

import pandas as pd
from funds import write_fund
from measure import ALM, print_header, print_row, run_once

from alm.reporting.toml_text import exact_study_text

PARTS = ("roll", "movement", "ifrs17", "plan", "million")


def timed(label: str, target: int, *command: object) -> None:
    seconds, megabytes = run_once(*ALM, *command)
    print_row(label, f"{seconds:.1f}", str(target), f"{megabytes:.0f}")


def next_closing(example: Path, folder: Path, options: list[str]) -> Path:
    """Roll the example along a scenario, change a rule, the lapses, a volatility and the seed, and sell policies."""
    run_once(*ALM, "roll", example, "--years", 1, "--scenario", 1, "--out", folder, *options)
    file = folder / "study.toml"
    keys = tomllib.loads(file.read_text(encoding="utf-8"))
    fund = keys["funds"]["general"]
    fund["crediting"]["spread"] = 0.003
    fund["lapses"]["partial"] = 0.025
    keys["equity"]["volatility"] = 0.2
    keys["scenarios"]["seed"] = 2
    fund["balance_sheet"].pop("own_funds", None)
    keys["movement"] = {"new_business": "seniority"}
    file.write_text(exact_study_text("An invented study.", keys), encoding="utf-8")
    table = folder / fund["liabilities"]["model_points"]
    points = pd.read_csv(table, dtype={"id": str})
    sold = points.nsmallest(10, "seniority").assign(seniority=0)
    if "id" in sold:
        sold["id"] = "new " + sold["id"]
    pd.concat([points, sold]).to_csv(table, index=False)
    return folder


def keep_the_central_path(example: Path) -> None:
    file = example / "study.toml"
    keys = tomllib.loads(file.read_text(encoding="utf-8"))
    plan = keys.setdefault("plan", {})
    plan |= {"years": 5, "solvency": True, "paths": dict(list(plan.get("paths", {}).items())[:1])}
    file.write_text(exact_study_text("An invented study.", keys), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; by default, all")
    parser.add_argument("--small", action="store_true")
    arguments = parser.parse_args()
    parts = arguments.parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    few = ["--set", "scenarios.count=32"]
    options = few if arguments.small else []
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        example = scratch / "example"
        run_once(*ALM, "init", example)
        run_once(*ALM, "run", example, *few)  # compiles the kernels
        print_header("Command", "Seconds", "Target", "Peak MB")
        if "roll" in parts:
            timed("`alm roll`", 5, "roll", example, "--years", 1, "--out", scratch / "rolled", *options)
        if "movement" in parts:
            later = next_closing(example, scratch / "later", options)
            timed("`alm movement --roll`", 30, "movement", example, later, "--roll", *options)
        if "ifrs17" in parts:
            timed("`alm ifrs17`", 30, "ifrs17", example, *options)
        if "plan" in parts:
            keep_the_central_path(example)
            timed("`alm plan`, one path of five years", 120, "plan", example, *options)
        if "million" in parts:
            rows = 10**4 if arguments.small else 10**6
            fund = write_fund(scratch / "fund", rows=rows, bonds=5000, options=True)
            timed(
                f"`alm roll`, {rows:,} policies", 30, "roll", fund, "--years", 1, "--out", scratch / "large"
            )


if __name__ == "__main__":
    main()
