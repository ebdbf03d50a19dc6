"""The French statutory mortality tables, as survivors out of 100,000.

TH 00-02 and TF 00-02: arrêté of 20 December 2005, without the age shifts. TGH05 and TGF05: arrêté of
1 August 2006. The figures are those of tables 1580, 1579, 1578 and 1577 of the Society of Actuaries'
database, as carried by pymort 2.0.1. The first two are rounded death rates there; rounding each age's
survivors to a whole number gives back the published lx.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from liabilities.mortality import MortalityTable

# The tables for men and for women. A single table's name applies it to both.
NAMES = {
    "TH-TF-00-02": ("TH-00-02", "TF-00-02"),
    "TH-00-02": ("TH-00-02", "TH-00-02"),
    "TF-00-02": ("TF-00-02", "TF-00-02"),
    "TGH05-TGF05": ("TGH05", "TGF05"),
    "TGH05": ("TGH05", "TGH05"),
    "TGF05": ("TGF05", "TGF05"),
}


def statutory_tables(name: str) -> tuple[MortalityTable, MortalityTable]:
    """Return the tables for men and for women under one of `NAMES`."""
    men, women = NAMES[name]
    return _table(men), _table(women)


@cache
def _table(name: str) -> MortalityTable:
    generational = name.startswith("TG")
    file = f"{name.lower()}.csv" if generational else "th_tf_00_02.csv"
    header, *rows = (files("liabilities") / "tables" / file).read_text(encoding="utf-8").splitlines()
    survivors = np.loadtxt(rows, delimiter=",")[:, 1:].T
    if generational:
        return MortalityTable.from_survivors(survivors, int(header.split(",")[1]))
    return MortalityTable.from_survivors(survivors[[0 if name.startswith("TH") else 1]])
