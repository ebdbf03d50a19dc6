"""Timing whole processes."""

import os
import platform
import statistics
import subprocess
import sys
from collections.abc import Mapping

ALM = (sys.executable, "-m", "alm")

# A child's peak memory starts from its parent's, so a small process starts and measures the command.
_LAUNCHER = """
import subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], capture_output=True, text=True)
if done.returncode:
    sys.exit(done.stderr)
seconds, megabytes = time.perf_counter() - start, "nan"
if sys.platform != "win32":
    import resource
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
print(seconds, megabytes)
"""


def run_once(*command: object, env: Mapping[str, str] | None = None) -> tuple[float, float]:
    """Wall seconds and peak megabytes. Memory is not measured on Windows."""
    launch = [sys.executable, "-c", _LAUNCHER, *map(str, command)]
    # An installed package has its bytecode.
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    output = subprocess.check_output(launch, env=inherited | dict(env or {}), text=True)
    seconds, megabytes = map(float, output.split())
    return seconds, megabytes


def run_warm(*command: object, repeats: int = 3) -> tuple[float, float]:
    """The medians of `repeats` runs, after one that is not counted."""
    seconds, megabytes = zip(*[run_once(*command) for _ in range(repeats + 1)][1:], strict=True)
    return statistics.median(seconds), statistics.median(megabytes)


def print_header(*columns: str) -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print_row(*columns)
    print_row(*["---"] * len(columns))


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)
