"""A file's figures, whether survivors or death rates, become a checked mortality table."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from alm.errors import InputError, Problem
from alm.schema.mortality import MortalitySource
from alm.tables.grid import Mask
from alm.tables.reading import Reading
from esg.arrays import Floats, Integers
from liabilities.mortality import MortalityTable
from model_points.grouping import repeats

_SEX_WORDS = (
    r"m|h|males?|men|hommes?|masculin|t[hd]v?|tgh|tg\d+h",
    r"f|females?|women|femmes?|feminin|tfv?|tv|tgf|tg\d+f",
)
_PER = {"one": 1, "hundred": 100, "thousand": 1000}
_OLD_AGE = 90
_FIGURES_LISTED = 5


def _has_word(pattern: str, label: str) -> bool:
    plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower()
    return re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", plain) is not None


def sex_of(label: str) -> int | None:
    """Return 0 or 1 if a header, a sheet or a title names one sex alone."""
    found = [sex for sex, words in enumerate(_SEX_WORDS) if _has_word(words, label)]
    return found[0] if len(found) == 1 else None


@dataclass(frozen=True, eq=False)
class Series:
    """A series is one table's figures as they stand in the file, with NaN where a cell is empty."""

    file: str
    label: str
    sex: int | None
    age: Floats
    values: Floats
    generation: Floats | None = None
    product: str | None = None
    rows: Integers | None = None

    def problem(self, message: str, wrong: Mask | None = None) -> InputError:
        """Return a problem with the whole table, or with its first `wrong` figures."""
        if wrong is None:
            return InputError(Problem(self.file, message, column=self.label))
        return InputError(
            Problem(
                self.file,
                message,
                None if self.rows is None else int(self.rows[i]),
                self.label,
                value=f"{self.values[i]:g}",
            )
            for i in np.flatnonzero(wrong)[:_FIGURES_LISTED]
        )


def build_table(series: Series, source: MortalitySource, key: str, reading: Reading) -> MortalityTable:
    age = series.age.astype(np.int64)
    generation = np.zeros_like(age) if series.generation is None else series.generation.astype(np.int64)
    if (twice := repeats(generation, age)).any():
        raise series.problem(f"age {age[twice][0]} comes twice; {key}.where can pick one of several tables")
    grid = np.full((np.ptp(generation) + 1, age.max() + 1), np.nan)
    grid[generation - generation.min(), age] = series.values
    if np.isnan(grid).all():
        raise series.problem("it holds no figure")
    first = int(generation.min()) if len(grid) > 1 else None

    holds = source.holds or _holds(series.label, grid)
    if holds == "qx":
        _check_rates(series, series.values / _PER[source.per or "one"], key)
    elif source.per:
        message = f"it is the unit of death rates, and {series.file} is read as survivors"
        raise InputError(reading.about(f"{key}.per", message, source.per))
    try:
        if holds == "lx":
            table = MortalityTable.from_survivors(grid, first)
        else:
            table = MortalityTable(grid / _PER[source.per or "one"], first)
    except ValueError as error:
        read_as = "survivors" if holds == "lx" else "death rates"
        raise series.problem(f"read as {read_as}, {error}; see {key}.holds and {key}.per") from error
    if (last := int((table.rates[-1] == 1).argmax())) < _OLD_AGE:
        reading.warnings.append(
            f"{series.file}: table {series.label} closes at age {last}, where everyone dies"
        )
    if series.generation is not None and first is None:
        reading.warnings.append(
            f"{series.file}: table {series.label} is of generation {generation[0]} alone, and is applied to all"
        )
    old = table.rates[:, _OLD_AGE:]
    if holds == "qx" and ((old[:, 1:] == 0) & (old[:, :-1] > 0)).any():
        reading.warnings.append(
            f"{series.file}: table {series.label} falls to a death rate of 0 after age {_OLD_AGE}, so no one "
            "dies there; leave the cells after its last age empty"
        )
    generations = "" if first is None else f", generations {first} to {generation.max()}"
    reading.remarks.append(
        f"{key}: {series.label} of {series.file} is read as {holds}, ages {age.min()} to {age.max()}{generations}"
    )
    return table


def _check_rates(series: Series, rates: Floats, key: str) -> None:
    keys = f"see {key}.holds and {key}.per"
    if (rates > 1).any():
        raise series.problem(f"expected a rate from 0 to 1; {keys}", rates > 1)
    if (odd := (rates > 0.25) & (rates < 1) & (series.age < 60)).any():
        raise series.problem(f"expected a death rate below 0.25 under age 60; {keys}", odd)


def _holds(label: str, grid: Floats) -> str:
    """Say whether the figures are survivors (lx), which start from a radix and fall, or death rates (qx)."""
    if _has_word("lx|survivants|survivors", label):
        return "lx"
    if _has_word("qx", label):
        return "qx"
    alive = [row[row > 0] for row in grid if (row > 0).sum() > 1]
    falls = all(row[0] >= 1 and row[-1] < row[0] and np.mean(np.diff(row) <= 0) > 0.9 for row in alive)
    return "lx" if alive and falls else "qx"
