"""Reading and checking a policy extract saved by French Excel: python benchmarks/reading.py [ROWS ...]"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import ALM, print_header, print_row, run_warm

import alm

_IN_PROCESS = """
import statistics, sys, time, alm
def seconds():
    start = time.perf_counter()
    alm.check(sys.argv[1])
    return time.perf_counter() - start
print(statistics.median([seconds() for _ in range(4)][1:]))
"""
_RATES = {
    "net_guaranteed_rate": "TMG net",
    "profit_share": "Taux de PB",
    "loading": "Chargement",
    "commission": "Commissions",
    "last_credited_rate": "Taux servi",
}
_FRENCH = str.maketrans({",": "\xa0", ".": ","})


def euros(amount: float) -> str:
    return f"{amount:,.2f} €".translate(_FRENCH)


def write_extract(path: Path, rows: int) -> None:
    """The example's contracts, in no order, each with its own number, dates and reserve."""
    random = np.random.default_rng(1)
    points = pd.read_csv(path)
    drawn = random.integers(len(points), size=rows)
    days = pd.date_range(end="2025-12-31", periods=50_000)[::-1].strftime("%d/%m/%Y").to_numpy()

    def dates(years: pd.Series) -> np.ndarray:
        return days[(years.to_numpy()[drawn] * 365.25).astype(int) + random.integers(2, 363, rows)]

    reserves = random.lognormal(0, 1, rows)
    reserves = np.round(reserves * points.reserve.sum() / reserves.sum(), 2)
    columns = {
        "N° contrat": [f"C{number:09}" for number in random.permutation(rows).tolist()],
        "Produit": points["product"].to_numpy()[drawn],
        "Date de naissance": dates(points.age),
        "Sexe": points.sex.replace("M", "H").to_numpy()[drawn],
        "Date d'effet": dates(points.seniority),
        "Nb contrats": ["1"] * rows,
        "Provision mathématique": list(map(euros, reserves.tolist())),
        "Coût unitaire": points.unit_cost.map(euros).to_numpy()[drawn],
    }
    for name, header in _RATES.items():
        columns[header] = points[name].map(lambda r: f"{r * 100:.2f} %".translate(_FRENCH)).to_numpy()[drawn]
    total = ["Total", "", "", "", "", f"{rows:,}".translate(_FRENCH), euros(reserves.sum()), *[""] * 6]
    with path.open("w", encoding="cp1252", newline="\r\n") as file:
        file.write(f"Extraction des contrats au 31/12/2025\n\n{';'.join(columns)}\n")
        file.writelines(";".join(row) + "\n" for row in zip(*columns.values(), strict=True))
        file.write(";".join(total) + "\n")


def main() -> None:
    print_header("Policies", "File", "`alm check`", "Peak memory", "In process")
    for rows in map(int, sys.argv[1:] or (100_000, 1_000_000)):
        with tempfile.TemporaryDirectory() as scratch:
            study = alm.init(Path(scratch) / "study", plain=True).parent
            write_extract(extract := study / "model_points.csv", rows)
            seconds, megabytes = run_warm(*ALM, "check", study)
            inside = float(subprocess.check_output([sys.executable, "-c", _IN_PROCESS, study]))
            size = f"{extract.stat().st_size / 1e6:,.0f} MB"
            print_row(f"{rows:,}", size, f"{seconds:.2f} s", f"{megabytes:,.0f} MB", f"{inside:.2f} s")


if __name__ == "__main__":
    main()
