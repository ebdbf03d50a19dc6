"""Timing whole processes."""

import os
import platform
import statistics
import subprocess
import sys
from collections.abc import Mapping

ALM = (sys.executable, "-m", "alm")

# A child's peak memory starts from its parent's, so a small process starts and measures the command. On Linux it
# also adds up, four times a second, the memory of the command's own processes, counting shared pages once.
_LAUNCHER = """
import contextlib, subprocess, sys, threading, time, psutil
together = [0]

def watch(command):
    while True:
        time.sleep(0.25)
        with contextlib.suppress(psutil.Error):
            if children := command.children(recursive=True):
                together.append(sum(each.memory_full_info().pss for each in (command, *children)) / 2**20)

start = time.perf_counter()
command = psutil.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
if sys.platform == "linux":
    threading.Thread(target=watch, args=[command], daemon=True).start()
errors = command.communicate()[1]
if command.returncode:
    sys.exit(errors)
seconds, megabytes = time.perf_counter() - start, "nan"
if sys.platform != "win32":
    import resource
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    megabytes = max(peak / (2**20 if sys.platform == "darwin" else 2**10), *together)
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
