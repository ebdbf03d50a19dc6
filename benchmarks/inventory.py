"""What a large inventory and its TPT files add to a closing: python benchmarks/inventory.py [csv] [xlsx]

The inventory has 20,000 invented lines, of which 200 are funds. Each fund has a file of 300 lines and 140 columns.
The same fund is also run with its small separate tables. The target is a difference of 5 s at most.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does

import re
import statistics
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter
from funds import write_fund
from measure import print_header, print_row

import alm

LINES, FUNDS, FUND_LINES, COLUMNS = 20_000, 200, 300, 140
SCENARIOS, REPEATS = 1024, 3
CLOSING = np.datetime64("2025-12-31")


def fund_id(number: int) -> str:
    return f"XX{number:010}"


def tpt(number: int, random: np.random.Generator) -> pd.DataFrame:
    """Return a mixed fund with convertibles, swaps and cash. Every tenth fund holds the next one."""
    codes = ["FR21", "FR11", "DE22", "FR31", "US31", "XLD1", "XT72"]
    cic = random.choice(codes, FUND_LINES, p=[0.45, 0.15, 0.05, 0.2, 0.1, 0.02, 0.03])
    ids = [f"YY{each:010}" for each in random.integers(10**9, size=FUND_LINES)]
    if number % 10 == 0:
        cic[0], ids[0] = "LU44", fund_id(number + 1)
    values, terms = random.uniform(1e4, 1e6, FUND_LINES).round(2), random.uniform(0.2, 20, FUND_LINES)
    coupons, has_terms = (
        random.uniform(0.005, 0.05, FUND_LINES),
        np.isin(cic, ["FR21", "FR11", "DE22", "XLD1"]),
    )
    of_bonds = {
        32: "Fixed",
        33: (100 * coupons).round(3),
        38: 1,
        39: (CLOSING + (365.25 * terms).astype(int)).astype(str),
        59: random.integers(0, 5, FUND_LINES),
        90: (1 - (1 + coupons) ** -terms) / coupons,
        92: (1 - (1 + coupons) ** -terms) / coupons,
    }
    # Real files fill about half of the fields that the engine does not use.
    unused = {field: (values / 7, "Invented text", None, None)[field % 4] for field in range(1, COLUMNS + 1)}
    unused |= dict.fromkeys((13, 30, 40, 50, 67, 91, 131))
    fields = {1: fund_id(number), 3: f"Invented fund {number}", 4: "EUR", 5: values.sum(), 6: str(CLOSING)}
    fields |= {12: cic, 14: ids, 19: values, 21: "EUR", 22: values, 24: values, 28: values, 49: ids, 52: "FR"}
    fields |= {field: np.where(has_terms, value, np.array(None)) for field, value in of_bonds.items()}
    fields[93] = np.where(cic == "DE22", 0.4, np.nan)
    return pd.DataFrame({f"{field}_Field": value for field, value in (unused | fields).items()})


def inventory(random: np.random.Generator) -> pd.DataFrame:
    """Return 1,000 million of assets, at book value."""
    counts = {"FR11": 6000, "FR21": 10_000, "FR31": 3500, "XT91": 290, "XT72": 10, "LU44": FUNDS}
    totals = {"FR11": 400e6, "FR21": 300e6, "FR31": 100e6, "XT91": 55e6, "XT72": 45e6, "LU44": 100e6}
    cic = np.repeat(list(counts), list(counts.values()))
    book = np.concatenate(
        [random.dirichlet(np.full(count, 5)) * totals[code] for code, count in counts.items()]
    )
    is_bond = np.isin(cic, ["FR11", "FR21"])
    terms = {
        "nominal": book.round(2),
        "coupon": random.uniform(0.025, 0.035, LINES).round(5),
        "maturity": (CLOSING + random.integers(30, 25 * 365, LINES)).astype(str),
        "rating": random.choice(["AA", "A", "BBB"], LINES),
    }
    return pd.DataFrame(
        {
            "id": [f"ZZ{line:010}" for line in range(LINES - FUNDS)]
            + [fund_id(each) for each in range(FUNDS)],
            "cic": cic,
            "market_value": (book * np.where(cic == "XT72", 1, random.uniform(0.95, 1.05, LINES))).round(2),
            "book_value": book.round(2),
            **{name: np.where(is_bond, value, np.array(None)) for name, value in terms.items()},
        }
    )


def write_table(table: pd.DataFrame, path: Path) -> None:
    if path.suffix == ".csv":
        table.to_csv(path, index=False)
        return
    with xlsxwriter.Workbook(path) as book:  # pandas takes several times as long
        sheet = book.add_worksheet()
        for at, row in enumerate([table.columns, *table.to_numpy(dtype=object, na_value=None)]):
            sheet.write_row(at, 0, row)


def write_inventory_fund(folder: Path, form: str) -> Path:
    write_fund(folder, 1000, 200)
    random = np.random.default_rng(1)
    inventory(random).to_csv(folder / "inventory.csv", index=False)
    (folder / "tpt").mkdir()
    for number in range(FUNDS):
        write_table(tpt(number, random), folder / f"tpt/{fund_id(number)}.{form}")
    study = folder / "study.toml"
    replaced = r"^(?:\[bonds\]\n(?:.+\n)+|(?:market_value|book_value|cash) = .*\n)"
    text = re.sub(replaced, "", study.read_text(encoding="utf-8"), flags=re.MULTILINE)
    study.write_text(
        f'{text}\n[inventory]\nfile = "inventory.csv"\nlook_through = ["tpt"]\n', encoding="utf-8"
    )
    return folder


def cpu_seconds(folder: Path) -> tuple[float, float]:
    """Return the median CPU time of reading the study, and of valuing it."""
    runs = []
    for _ in range(REPEATS):
        start = time.process_time()
        study = alm.load_study(folder, {"scenarios.count": SCENARIOS})
        read = time.process_time()
        alm.run(study)
        runs.append((read - start, time.process_time() - read))
    reading, valuing = map(statistics.median, zip(*runs, strict=True))
    return reading, valuing


def main(forms: list[str]) -> None:
    warnings.simplefilter("ignore", alm.StudyWarning)
    print_header("Assets", "Reading, CPU", "Valuing, CPU", "Added")
    with tempfile.TemporaryDirectory() as name:
        small = cpu_seconds(write_fund(Path(name) / "small", 1000, 200))
        print_row("200 bonds in separate tables", *(f"{seconds:.1f} s" for seconds in small), "")
        for form in forms:
            large = cpu_seconds(write_inventory_fund(Path(name) / form, form))
            cells = (f"{seconds:.1f} s" for seconds in (*large, sum(large) - sum(small)))
            print_row(f"{LINES:,} lines, {FUNDS} funds of {FUND_LINES} lines in {form}", *cells)


if __name__ == "__main__":
    main(sys.argv[1:] or ["csv", "xlsx"])
