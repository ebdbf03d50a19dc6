"""What a valuation reads of a study's annuities: their table, and the three parts of their technical result."""

from collections.abc import Callable, Iterator

import numpy as np

from alm.assembly.funds import FundInputs
from alm.projection.consolidation import Insurer
from esg.arrays import Floats
from liabilities.annuity_book import WITH_PROFITS, WITHOUT_PROFITS, AnnuityBook, AnnuityCohorts

TECHNICAL_RESULT = ("instalment_loadings", "mortality_result", "conversion_result")


def annuity_rows(inputs: FundInputs) -> int:
    """Return the number of rows of a fund's annuity table."""
    return sum(len(line.rows) for line in inputs.other_lines.values() if isinstance(line, AnnuityBook))


def technical_result(insurer: Insurer, line: Callable[[str], Floats]) -> Iterator[tuple[str, Floats]]:
    """Yield each part of the annuities' technical result, as [date, scenario]. `line` reads a line of the accounts.

    The accounts hold the parts of the annuities that share in profits. Those of the others are known at date 0.
    """
    known = np.zeros((len(TECHNICAL_RESULT), insurer.years + 1, 1))
    for fund in insurer.funds.values():
        if isinstance(cohorts := fund.other_contracts.get(WITHOUT_PROFITS), AnnuityCohorts):
            known[:, 1 : fund.years + 1] += _never_revalued(cohorts)[..., None]
    in_accounts = any(WITH_PROFITS in fund.other_contracts for fund in insurer.funds.values())
    for name, amounts in zip(TECHNICAL_RESULT, known, strict=True):
        yield name, amounts + (line(name) if in_accounts else np.zeros_like(line("deflator")))


def _never_revalued(cohorts: AnnuityCohorts) -> Floats:
    """Return the parts of N = V + i B - start - end - (1 + i) S, as [part, year - 1]."""
    weights, i = cohorts.weights, cohorts.guaranteed_rate
    closing = (1 + i) * weights.staying
    opening = np.vstack([cohorts.reserves, closing[:-1]])
    whole = opening + i * weights.mean_reserve - weights.start - weights.end - closing
    rest = whole - weights.instalment_loadings - weights.mortality_result
    return np.sum([weights.instalment_loadings, weights.mortality_result, rest], axis=-1)
