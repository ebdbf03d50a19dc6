"""The closed forms, against values worked out apart."""

import numpy as np
import pytest

from alm.studies.tvog.formulas import Book, bachelier, bachelier_split, cliquet_factor, fair_loading


@pytest.mark.parametrize(
    ("guarantee", "expected"), [(0.0, [919.93, 305.56, 1225.50]), (0.01, [1610.11, -384.62, 1225.50])]
)
def test_bachelier_split(guarantee, expected):
    years = np.arange(20.0)[:, None]
    contract = np.array([[guarantee], [0.005], [1.0]])
    parts = bachelier_split(10_000 * 1.01 ** -(years + 1), np.array(0.01), 0.008 * years**0.5, *contract)
    assert [part[0].sum() for part in parts.values()] == pytest.approx(expected, abs=0.005)


def test_the_slope_is_the_derivative():
    (low, high), slopes = bachelier(np.array(0.02), np.array(0.01), np.array([0.01 - 1e-7, 0.01 + 1e-7]))
    assert (high - low) / 2e-7 == pytest.approx(slopes.mean())


def test_cliquet():
    book = Book((0.99 * 0.95) ** np.arange(11.0)[:, None], *np.array([0.02, 0.0, 0.006]))
    assert cliquet_factor(0.02, 0.006, 0.05) == pytest.approx(1.0136264, abs=5e-8)
    assert book.cliquet(0.05) == pytest.approx((1.0600755, 0.0481660), abs=5e-8)
    assert book.unfloored()[0] == pytest.approx(0.9549877, abs=5e-8)
    assert sum(book.unfloored()) == pytest.approx(1, abs=1e-14)
    assert book.contractual() == pytest.approx((0.8589053, 0.0420325), abs=5e-8)
    assert fair_loading([book], 0.05) == pytest.approx(0.0194995, abs=5e-8)
    assert fair_loading([book._replace(guarantee=0.03)], 0.05) is None
