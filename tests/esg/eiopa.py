"""EIOPA's euro curves, read at fixed cells so that no reader of ours is involved."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from python_calamine import CalamineWorkbook

from tests.real_data import real_file

DATES = ["20160930", "20191231", "20211231", "20221231", "20241231", "20251231"]
YEARS = np.arange(1.0, 151)


@dataclass(frozen=True)
class Published:
    ufr: float
    alpha: float
    rates: np.ndarray
    dates: np.ndarray
    qb: np.ndarray

    def prices(self):
        """Unrounded prices at the liquid dates, by the formula of EIOPA's technical documentation."""
        u, v = np.meshgrid(self.alpha * self.dates, self.alpha * self.dates)
        heart = (u + v + np.exp(-(u + v)) - abs(u - v) - np.exp(-abs(u - v))) / 2
        return np.exp(-np.log1p(self.ufr) * self.dates) * (1 + heart @ self.qb)

    def swap_rates(self):
        prices = self.prices()
        return (1 - prices) / prices.cumsum()


def _rows(date, file, sheet):
    workbook = CalamineWorkbook.from_path(real_file(f"eiopa/EIOPA_RFR_{date}_{file}.xlsx"))
    return workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)


@cache
def published(date, adjustment):
    """`adjustment` is "no_VA" or "with_VA"."""
    spot = [row[2] for row in _rows(date, "Term_Structures", f"RFR_spot_{adjustment}")]
    vectors = _rows(date, "Qb_SW", f"SW_Qb_{adjustment}")
    assert (spot[1], spot[4], spot[5], vectors[9][3]) == ("Euro", 20, 40, "EUR")
    dates, qb = np.array([row[2:4] for row in vectors[10:30]]).T
    return Published(spot[6] / 100, spot[7], np.array(spot[10:160]), dates, qb)
