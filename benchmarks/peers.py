"""What a closing is set beside: lifelib's stochastic savings model, and a bare loop."""

import subprocess
import sys
import time
import venv
from pathlib import Path

import numpy as np
from measure import run_warm
from numba import njit

_LIFELIB = """
import pathlib, sys, time, lifelib, modelx
model = modelx.read_model(pathlib.Path(lifelib.__file__).parent / "libraries/savings/CashValue_ME_EX4").Projection
start = time.process_time()
rows = len(model.result_pv())
said = (time.process_time() - start, len(model.model_point_table), rows, model.max_proj_len(), lifelib.__version__)
pathlib.Path(sys.argv[1]).write_text(" ".join(map(str, said)))
"""


def lifelib(scratch: Path) -> tuple[str, float, float, float]:
    """Its description, seconds, megabytes, and CPU nanoseconds for each point, scenario and step."""
    venv.create(scratch / "lifelib", with_pip=True)
    python = scratch / "lifelib" / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    install = [python, "-m", "pip", "install", "lifelib", "modelx", "numpy", "pandas", "scipy", "openpyxl"]
    subprocess.run(install, check=True, capture_output=True)
    seconds, megabytes = run_warm(python, "-c", _LIFELIB, scratch / "said")
    cpu, points, rows, steps, version = (scratch / "said").read_text().split()
    name = (
        f"lifelib {version}, CashValue_ME_EX4: {points} points, {int(rows) // int(points):,} scenarios, {steps} "
        "monthly steps. It has no assets and no profit sharing"
    )
    return name, seconds, megabytes, 1e9 * float(cpu) / int(rows) / int(steps)


@njit
def _exits(
    reserves: np.ndarray, deaths: np.ndarray, structural: np.ndarray, dynamic: np.ndarray
) -> np.ndarray:
    paid = np.zeros(dynamic.shape)
    for year in range(len(dynamic)):
        extra, total = dynamic[year], paid[year]
        for point in range(len(reserves)):
            own, alive, lapse = reserves[point], 1 - deaths[point], structural[point]
            for s in range(own.size):
                staying = own[s] * alive * (1 - min(max(lapse + extra[s], 0.0), 1.0)) * 0.98
                total[s] += own[s] - staying
                own[s] = staying
    return paid


def bare_loop(points: int = 10_000, scenarios: int = 1024, years: int = 50) -> float:
    """CPU nanoseconds for each point, scenario and year of the exit step alone."""
    random = np.random.default_rng(1)
    rates = (*random.uniform(0, 0.05, (2, points)), random.normal(0, 0.02, (years, scenarios)))
    _exits(np.ones((1, scenarios)), *rates)
    reserves, start = np.ones((points, scenarios)), time.process_time()
    _exits(reserves, *rates)
    return 1e9 * (time.process_time() - start) / points / scenarios / years
