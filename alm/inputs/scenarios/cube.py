"""A raw cube holds a scenario table as its file gives it, whatever the layout."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from alm.inputs.scenarios.driver_names import Variable
from alm.tables.tenor_labels import parse_tenor
from esg.arrays import Floats, Integers
from esg.sampling import Method

DEFLATOR, EQUITY, PROPERTY, FIRST_PRICE = range(4)
DRAWN_YEARS = "drawn_years"  # an attribute in netCDF, and a column in a table


@dataclass(frozen=True, eq=False)
class RawDrivers:
    """These are a table's price index, migration and risky prices, laid out as in `RawCube`."""

    variables: list[Variable]
    names: list[str]
    values: Floats
    rows: Integers


@dataclass(frozen=True, eq=False)
class RawCube:
    """A raw cube holds values[step, variable, scenario], with NaN where the file has none.

    The variables are the deflator, equity, property, the `further` indices and then the zero-coupons of
    `maturities`. `names` are the file's own, and None for an index that it lacks. `rows` broadcasts to
    `values`, and is 0 where no row is known. `sampling` and `zero_coupons` are set where the format settles
    them. `drawn_years` is the horizon over which credit and inflation were drawn, if the file records it.
    `start` is the first date, or the first calendar year, of a table that gives them.
    """

    label: str
    names: list[str | None]
    maturities: Floats
    values: Floats
    rows: Integers
    steps_per_year: int = 1
    sampling: Method | None = None
    zero_coupons: str | None = None
    further: tuple[str, ...] = ()
    drawn_years: int | None = None
    start: datetime.date | int | None = None
    drivers: RawDrivers | None = None

    @property
    def first_price(self) -> int:
        return FIRST_PRICE + len(self.further)

    def ending_with(self, drivers: Iterable[Variable]) -> "RawCube":
        """Set apart the last variables, which a layout has read after the zero-coupons and which are `drivers`."""
        if not (variables := list(drivers)):
            return self
        first, shared = len(self.names) - len(variables), self.rows.shape[1] == 1
        rows = (self.rows, self.rows) if shared else (self.rows[:, :first], self.rows[:, first:])
        apart = RawDrivers(variables, list(map(str, self.names[first:])), self.values[:, first:], rows[1])
        return replace(
            self, names=self.names[:first], values=self.values[:, :first], rows=rows[0], drivers=apart
        )


def zero_coupon_columns(template: str, names: list[str]) -> list[tuple[float, int]]:
    """Return the (maturity, position) of the names that fit a template such as zc_{term}, by maturity."""
    start, end = (re.sub(r"\\[ ]|_", "[ _]?", re.escape(part)) for part in template.split("{term}", 1))
    pattern = re.compile(rf"(?:.*\.)?{start}(\d+(?:[.,]\d+)?){end}", re.IGNORECASE)
    found = (
        (float(m[1].replace(",", ".")), i) for i, name in enumerate(names) if (m := pattern.fullmatch(name))
    )
    labelled = re.compile(rf"(?:.*\.)?{start}(\d.*?){end}", re.IGNORECASE)
    tenors = ((parse_tenor(m[1]), i) for i, name in enumerate(names) if (m := labelled.fullmatch(name)))
    return sorted(pair for pair in found if pair[0] > 0) or sorted(pair for pair in tenors if pair[0] > 0)
