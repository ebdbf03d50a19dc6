"""A real scheduler and its workers, on loopback."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

from distributed import Client


def start(folder, module, *arguments):
    """In a folder of their own, so that they can read no file of a study by its relative name."""
    command = [
        sys.executable,
        "-m",
        f"distributed.cli.{module}",
        *arguments,
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


@contextmanager
def running(folder, workers):
    file = folder / "scheduler.json"
    processes = [start(folder, "dask_scheduler", "--port", "0", "--scheduler-file", file)]
    try:
        for _ in range(1200):
            if file.exists() and file.read_text().rstrip().endswith("}"):
                break
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        processes += [
            start(folder, "dask_worker", address, "--nthreads", "1", "--no-nanny") for _ in range(workers)
        ]
        with Client(address, set_as_default=False) as client:
            if workers:
                client.wait_for_workers(workers, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()
