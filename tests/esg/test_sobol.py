import numpy as np
import pytest
from scipy.stats import qmc

from esg import sobol


def test_the_points_are_scipy_s():
    dimensions = np.array([0, 1, 2, 57, 899, 4999])
    points = sobol.ScrambledSobol(dimensions, np.random.SeedSequence(1))._points(1000, 24) / 2**32
    np.testing.assert_array_equal(points.T, qmc.Sobol(5000, scramble=False).random(1024)[1000:, dimensions])


def test_they_do_not_need_scipy_s_table_to_stay_in_place(monkeypatch, tmp_path):
    expected = sobol.direction_numbers(300)
    monkeypatch.setattr(sobol, "files", lambda _: tmp_path)
    sobol._from_table.cache_clear()
    np.testing.assert_array_equal(sobol.direction_numbers(300), expected)


def test_the_sequence_does_not_wrap_round():
    with pytest.raises(ValueError, match="at most"):
        sobol.ScrambledSobol(np.arange(2), np.random.SeedSequence(1)).uniforms(2**21, 2**21 + 1)
