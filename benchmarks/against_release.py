"""Time today's code beside the first release, on that release's example: python benchmarks/against_release.py

It takes about eight minutes, and fetches lifelib from PyPI. Give a folder that already holds the release's code
to spare compiling its kernels.
"""

import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import peers
from measure import ALM, print_header, print_row, run_once

RELEASE = "b641c7c"
TODAY = Path(__file__).resolve().parent.parent
PYTHON = (sys.executable, "-P")  # which takes the code from PYTHONPATH, and not from the current folder
OWN_LOADINGS = """
import sys
from pathlib import Path
from funds import write_fund
write_fund(Path(sys.argv[1]), 10_000, 200, options=True, apart="loading")
"""


def export_release(folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=TODAY)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def timed(code: Path, out: Path, *arguments: object) -> tuple[float, float]:
    """Return the seconds and megabytes of one command. Its output folder is emptied, or a study would resume."""
    shutil.rmtree(out, ignore_errors=True)
    return run_once(*PYTHON, *ALM[1:], *arguments, "--out", out, env={"PYTHONPATH": str(code)})


def report(work: str, target: object, before: tuple[float, float], after: tuple[float, float]) -> None:
    memory = f"{before[1]:,.0f} → {after[1]:,.0f}" if before[1] else ""
    ratio = f"{before[0] / after[0]:.1f}"
    print_row(work, f"{before[0]:.2f}", f"{after[0]:.2f}", ratio, str(target), memory)


def main(scratch: Path) -> None:
    release = Path(sys.argv[1]) if sys.argv[1:] else export_release(scratch / "release")
    example, loadings, out = release / "alm/example/closing", scratch / "loadings", scratch / "out"
    paths = {"PYTHONPATH": f"{release}{';' if sys.platform == 'win32' else ':'}{release / 'benchmarks'}"}
    run_once(*PYTHON, "-c", OWN_LOADINGS, loadings, env=paths)

    def both(*arguments: object) -> list[tuple[float, float]]:
        return [timed(code, out, *arguments) for code in (release, TODAY)]

    # These compile the kernels.
    few = ("--set", "scenarios.count=64", "--set", "valuation.horizon=3")
    both("run", example, *few)
    both("compare", example, *few, "--set", "compare.shifts=[0.01]")
    print_header("Work", "First release, s", "Today, s", "Ratio", "Target", "Peak MB")
    runs = zip(*(both("run", example) for _ in range(3)), strict=True)
    report("`alm run`, with its reports", 2, *(sorted(three)[1] for three in runs))
    three_runs = both("sensitivities", example, "--set", "sensitivities.usual=['equity_up']")
    whole = both("sensitivities", example)
    more = len((out / "sensitivities.csv").read_text(encoding="utf-8").splitlines()) - 1 - 3
    each = [((all_runs[0] - some[0]) / more, 0.0) for all_runs, some in zip(whole, three_runs, strict=True)]
    report("One more revaluation on 1,024 scenarios, within `alm sensitivities`", 4, *each)
    report("`alm sensitivities`", 3, *whole)
    for command, target in (("tvog", 3), ("leakage", 3), ("compare", 2), ("scr", "")):
        report(f"`alm {command}`", target, *both(command, example))
    large = both("run", loadings, "--set", "scenarios.count=1024")
    report("10,000 points, each with its own loading, every option on", 3, *large)
    print(
        f"\nA bare loop over the exit step alone takes {peers.bare_loop():.2g} ns a point, scenario and year."
    )
    case, seconds, megabytes, step = peers.lifelib(scratch)
    print(f"{case}: {seconds:.1f} s, {megabytes:,.0f} MB, {step:.0f} ns a point, scenario and step.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
