"""Labels such as 6M and 10Y are read as people and market terminals write them."""

import re

import numpy as np

from alm.tables.grid import Cells
from alm.tables.names import fold

_PER_YEAR = {
    unit: count
    for spellings, count in (
        ("d dy day days j jour jours", 365),
        ("w wk wks week weeks sem semaine semaines", 365 / 7),
        ("m mo mos mth mths month months mois", 12),
        ("y yr yrs year years a an ans annee annees", 1),
    )
    for unit in spellings.split()
}
_PART = r"(\d{1,5}(?:[.,]\d+)?)[ -]?([a-z]+)\.? ?"
_OVERNIGHT = {"on": 1, "o/n": 1, "tn": 2, "t/n": 2}  # in days


def parse_tenor(text: str) -> float:
    """Return the years in O/N, 2W, 6Mo, 5 YR, 1.5Y, 1Y6M or 10 ans, and NaN for anything else."""
    label = fold(text)
    if label in _OVERNIGHT:
        return _OVERNIGHT[label] / 365
    if not re.fullmatch(f"(?:{_PART}){{1,3}}", label):
        return float("nan")
    return sum(
        float(count.replace(",", ".")) / _PER_YEAR.get(unit, float("nan"))
        for count, unit in re.findall(_PART, label)
    )


def tenors_as_years(cells: Cells) -> Cells:
    """Return the cells with each label such as 6M stored as its number of years."""
    texts, index = cells.distinct()
    years = np.array([parse_tenor(text) for text in texts])[index]
    if np.isnan(years).all():
        return cells
    if cells.numbers is not None:
        years = np.where(np.isnan(years), cells.numbers, years)
    return Cells(cells.text, years)
