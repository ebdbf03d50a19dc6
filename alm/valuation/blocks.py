"""How many scenarios are projected together, and the memory that they take."""

from alm.projection.consolidation import Insurer, annuity_cohorts
from assets.funds import InvestmentFunds

_LARGEST_BLOCK = 1024
_SMALLEST_BLOCK = 32
_BLOCK_BYTES = 128 * 2**20


def scenario_bytes(insurer: Insurer) -> int:
    """Estimate the memory that one scenario of a block takes, for its policies, assets, prices and accounts."""
    joint_accounts = len(insurer.funds) > 1 and any(fund.keeps_accounts for fund in insurer.funds.values())
    cells = sum(insurer.maturities) + 100 * insurer.years * (len(insurer.funds) + 2 * joint_accounts)
    for fund in insurer.funds.values():
        assets, priced = fund.assets, len(fund.priced_under)
        holdings = assets.bonds.line_count
        holdings += sum(held.lines.index.size for held in (assets.equity, assets.property) if held.lines)
        holdings += sum(len(held.ids) for held in assets.other_classes if isinstance(held, InvestmentFunds))
        per_crediting_terms = 12 + 50 * bool(priced)
        cells += (
            (2 + priced + 4 * bool(priced)) * len(fund.cohorts)
            + per_crediting_terms * len(fund.cohorts.crediting_terms)
            + 8 * holdings
        )
        cells += 2 * fund.years * len(assets.notes)
        for annuities in annuity_cohorts(fund):
            cells += 3 * annuities.cohort.size + 12 * annuities.product.size + 16 * len(fund.products)
    return 8 * cells


def block_size(insurer: Insurer) -> int:
    """Return the number of scenarios in a block. It does not depend on the workers, so that results do not either."""
    # A run without accounts is a side run, whose weights may be held beside those of the closing. A user's rule
    # is given the same blocks in every run.
    side_funds = [fund for fund in insurer.funds.values() if not (fund.keeps_accounts or fund.rules.names)]
    room = _BLOCK_BYTES - sum(weight.nbytes for fund in side_funds for weight in fund.cohorts.weights)
    fitting = max(_SMALLEST_BLOCK, max(room, _BLOCK_BYTES // 2) // scenario_bytes(insurer) // 32 * 32)
    # Each block pays for the yearly loop's Python once, and larger ones than this gain little.
    return min(fitting, _LARGEST_BLOCK)
