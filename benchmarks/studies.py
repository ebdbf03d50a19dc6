"""Time the studies on the example: python benchmarks/studies.py"""

import subprocess
import sys
import tempfile
from pathlib import Path

from measure import ALM, print_header, print_row, run_once

ALLOCATION = ("--set", "leakage.moment_matching=false", "--set", "leakage.ratings=[]")
ALONG = ("--set", "ifrs17={risk_adjustment='cost-of-capital', scenario=7}")
PREMIA = "historical={price_of_risk=-0.05, equity_premium=0.02, property_premium=0.01}"
HISTORICAL = ("--set", "scenarios.measure=historical", "--set", PREMIA)
COMMANDS = {
    "`alm leakage`, four-factor allocation (target: 60 s)": ("leakage", *ALLOCATION),
    "`alm leakage`": ("leakage",),
    "`alm tvog`": ("tvog",),
    "`alm sensitivities` (target: 60 s)": ("sensitivities",),
    "`alm scr`, under both sets of rules (target: 60 s)": ("scr",),
    "`alm ifrs17` (target: 30 s)": ("ifrs17",),
    "`alm ifrs17`, by cost of capital along a scenario (target: 30 s)": ("ifrs17", *ALONG),
    "`alm run`, historical measure (target: 30 s)": ("run", *HISTORICAL),
    "`alm validate`, historical measure (target: 30 s)": ("validate", *HISTORICAL),
}


# With the libraries that write the pages still to import, as in a run.
REPORT = """
import sys, time, alm
from pathlib import Path
study = alm.load_study(sys.argv[1])
results, start = alm.run(study), time.perf_counter()
from alm.studies.closing.files import writers
from alm.studies.closing.report import document
for name, write in writers(study, results, document(study, results)).items():
    if name in ("report.html", "results.xlsx"):
        write(Path(sys.argv[1]) / name)
print(time.perf_counter() - start)
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "example"
        run_once(*ALM, "init", study)
        run_once(*ALM, "run", study)  # compiles the kernels
        print_header("Command", "Seconds", "Peak MB")
        seconds = float(subprocess.check_output([sys.executable, "-c", REPORT, study]))
        print_row("Report and workbook, within `alm run` (target: 2 s)", f"{seconds:.1f}", "")
        for number, (name, (command, *options)) in enumerate(COMMANDS.items()):
            out = Path(folder) / str(number)  # a new one, or the study would resume
            seconds, megabytes = run_once(*ALM, command, study, *options, "--out", out)
            print_row(name, f"{seconds:.1f}", f"{megabytes:.0f}")


if __name__ == "__main__":
    main()
