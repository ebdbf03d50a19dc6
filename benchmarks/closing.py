"""Whole-process time and memory of a closing: python benchmarks/closing.py"""

import tempfile
from pathlib import Path

from measure import ALM, print_header, print_row, run_once, run_warm

import alm
from alm.example.tables import write_example_tables


def main() -> None:
    print_header("Case", "Time", "Peak memory", "Target")
    with tempfile.TemporaryDirectory() as scratch:
        study = alm.init(Path(scratch) / "study", plain=True).parent
        real = alm.init(Path(scratch) / "real").parent
        write_example_tables(real, points=1000, bonds=200)
        write_example_tables(study, points=1000, bonds=200, plain=True)
        closing = (*ALM, "run", study, "--set", "scenarios.count=1024")
        # Empty caches for numba's kernels and for Python's own bytecode.
        cold = {"NUMBA_CACHE_DIR": f"{scratch}/numba", "PYTHONPYCACHEPREFIX": f"{scratch}/bytecode"}
        for case, (seconds, megabytes), target in (
            ("`alm --help`", run_warm(*ALM, "--help"), "0.5 s"),
            ("1,000 model points, 200 bonds, 1,024 scenarios, 50 years", run_warm(*closing), "5 s"),
            ("The same, first run ever", run_once(*closing, env=cold), "30 s"),
            (
                "The same with credit, units and a PPB corridor",
                run_warm(*ALM, "run", real, *closing[-2:]),
                "twice the plain fund",
            ),
            ("`alm demo` (4,096 scenarios)", run_warm(*ALM, "demo", "--out", f"{scratch}/demo"), ""),
        ):
            print_row(case, f"{seconds:.2f} s", f"{megabytes:,.0f} MB", target)


if __name__ == "__main__":
    main()
