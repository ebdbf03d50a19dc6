"""Time and memory of a closing, from 1,000 model points to ten million policies: python benchmarks/closing.py

It takes about fifteen minutes, 12 GB of memory and 10 GB of disk, and fetches lifelib from PyPI.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does

import shutil
import statistics
import tempfile
import time
import warnings
from pathlib import Path

import peers
from funds import write_fund
from measure import ALM, print_header, print_row, run_once, run_warm

import alm
from alm.running.workers import Workers
from alm.valuation.runner import project_all

# The fund, the scenarios, and the target.
CASES = {
    "1,000 model points, 200 bonds, 1,024 scenarios": ({"rows": 1000, "bonds": 200}, 1024, "5 s, 500 MB"),
    "1,000,000 policies, 5,000 bonds, 1,024 scenarios": ({"rows": 10**6, "bonds": 5000}, 1024, "9 s, 1.5 GB"),
    "10,000,000 policies (Parquet), 5,000 bonds, 4,096 scenarios": (
        {"rows": 10**7, "bonds": 5000},
        4096,
        "60 s, 6 GB",
    ),
    "10,000 points, each with its own lapses, 1,024 scenarios": (
        {"rows": 10**4, "bonds": 200, "apart": "lapses"},
        1024,
        "6 ns, 1 GB",
    ),
    "10,000 points, each with its own loading, 1,024 scenarios": (
        {"rows": 10**4, "bonds": 200, "apart": "loading"},
        1024,
        "",
    ),
    "The first case on 102,400 scenarios": ({"rows": 1000, "bonds": 200}, 102_400, "linear, 1.5 GB"),
}


def projection(folder: Path, count: int, repeats: int) -> tuple[str, str]:
    """Its CPU time on one thread for each row, scenario and year, and how much quicker two threads are."""
    study = alm.load_study(folder, {"scenarios.count": count})
    insurer = study.levels.insurer
    central = insurer.project(study.central)

    def timed(threads: int) -> tuple[float, float]:
        wall, cpu = time.perf_counter(), time.process_time()
        project_all(insurer, study.scenarios, central, Workers(threads), None)
        return time.perf_counter() - wall, time.process_time() - cpu

    runs = [(*timed(1), timed(2)[0]) for _ in range(repeats)]
    one, cpu, two = map(statistics.median, zip(*runs, strict=True))
    return f"{1e9 * cpu / study.rows / count / insurer.years:.3g} ns", f"{one / two:.2f}"


def main() -> None:
    warnings.simplefilter("ignore", alm.StudyWarning)
    print_header("Case", "Time", "Peak memory", "CPU by point, scenario and year", "Two threads", "Target")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for options in (False, True):
            for case, (fund, count, target) in CASES.items():
                folder = write_fund(scratch / "fund", **fund, options=options)
                command = (*ALM, "run", folder, "--set", f"scenarios.count={count}")
                long = count > 1024 or (options and fund.get("apart") == "loading")
                seconds, megabytes = run_once(*command) if long else run_warm(*command)
                measured = not long and fund["rows"] <= 10**4
                inner = (
                    projection(folder, count, 1 if options or fund.get("apart") == "loading" else 5)
                    if measured
                    else ("", "")
                )
                label = case + ", every option" * options
                print_row(
                    label, f"{seconds:.1f} s", f"{megabytes:,.0f} MB", *inner, "" if options else target
                )
                shutil.rmtree(folder)
        # Empty caches for numba's kernels and for Python's own bytecode.
        cold = {"NUMBA_CACHE_DIR": f"{scratch}/numba", "PYTHONPYCACHEPREFIX": f"{scratch}/bytecode"}
        first = (*ALM, "run", write_fund(scratch / "fund", 1000, 200), "--set", "scenarios.count=1024")
        for case, (seconds, megabytes), target in (
            ("The first case, first run ever", run_once(*first, env=cold), "30 s"),
            ("`alm --help`", run_warm(*ALM, "--help"), "0.5 s"),
        ):
            print_row(case, f"{seconds:.2f} s", f"{megabytes:,.0f} MB", "", "", target)
        print_row("A bare loop over the exit step alone", "", "", f"{peers.bare_loop():.2g} ns", "", "")
        case, seconds, megabytes, step = peers.lifelib(scratch)
        print_row(case, f"{seconds:.1f} s", f"{megabytes:,.0f} MB", f"{step:.0f} ns a step", "", "")


if __name__ == "__main__":
    main()
