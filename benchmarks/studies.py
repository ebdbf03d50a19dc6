"""Time `alm leakage` and `alm tvog` on the example: python benchmarks/studies.py"""

import tempfile
from pathlib import Path

from measure import ALM, print_header, print_row, run_once

ALLOCATION = ("--set", "leakage.moment_matching=false", "--set", "leakage.ratings=[]")
COMMANDS = {
    "`alm leakage`, by class and year alone": ("leakage", "--set", "leakage.by_factor=false"),
    "`alm leakage`, four-factor allocation (target: 60 s)": ("leakage", *ALLOCATION),
    "`alm leakage`": ("leakage",),
    "`alm tvog`": ("tvog",),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "example"
        run_once(*ALM, "init", study)
        run_once(*ALM, "run", study)  # compiles the kernels
        print_header("Command", "Seconds", "Peak MB")
        for name, (command, *options) in COMMANDS.items():
            seconds, megabytes = run_once(*ALM, command, study, *options)
            print_row(name, f"{seconds:.1f}", f"{megabytes:.0f}")


if __name__ == "__main__":
    main()
