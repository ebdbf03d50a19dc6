import numpy as np
import pytest

from assets.line_rates import rate_changes
from assets.risk_lines import RiskLines

YEARS = np.arange(1, 31)
OLD, NEW = 1.03**-YEARS, 1.04**-YEARS


def test_a_bond_with_terms_moves_as_its_flows_and_any_other_line_by_its_duration():
    lines = RiskLines.of(
        np.full(5, 100.0),
        "bond",
        coupon=np.array([0.03, 0.05, 0, 0, 0]),
        term=np.array([10, 1.5, 0, 0, 0]),
        rate_duration=np.array([8.5, 1.4, 7 / 1.03, -7 / 1.03, 0]),
    )
    par_bond = 3 * (1 - 1.04**-10) / 0.04 + 100 * 1.04**-10 - 100
    broken = 100 * (5 * 1.04**-0.5 + 105 * 1.04**-1.5) / (5 * 1.03**-0.5 + 105 * 1.03**-1.5) - 100
    zero_coupon = 100 * (1.03 / 1.04) ** 7 - 100
    assert list(rate_changes(lines, OLD, NEW)) == pytest.approx(
        [par_bond, broken, zero_coupon, -zero_coupon, 0]
    )
    assert not rate_changes(lines, OLD, OLD).any()
