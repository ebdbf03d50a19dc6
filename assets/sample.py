"""An invented bond portfolio, bought over the twenty years to 2025."""

import numpy as np
import pandas as pd

from esg.curve import Curve

# Invented yields at purchase, by years since then: high since 2022, near zero before, and high again earlier.
_YEARS_HELD = (0, 2, 3, 4, 6, 10, 12, 14, 20)
_PURCHASE_YIELD = (0.037, 0.037, 0.028, 0.009, 0.010, 0.017, 0.031, 0.042, 0.045)
_TERMS_AT_ISSUE = (5, 7, 10, 12, 15, 20, 30)
_TERM_ODDS = (0.08, 0.12, 0.25, 0.13, 0.18, 0.15, 0.09)


def sample_bonds(lines: int, book_value: float, curve: Curve, seed: int = 1) -> pd.DataFrame:
    """Return `lines` bonds of `book_value` euros in all, priced a little over `curve`, with a bond file's columns."""
    # RandomState's stream is frozen, so the sample is the same under every numpy.
    random = np.random.RandomState(seed)
    original = random.choice(_TERMS_AT_ISSUE, lines, p=_TERM_ODDS)
    held = np.floor(random.uniform(0, np.minimum(original, 20))).astype(int)
    term = original - held
    bought_at = np.interp(held, _YEARS_HELD, _PURCHASE_YIELD) + random.normal(0, 0.003, lines)
    bought_at += 0.0003 * (original - 10)
    coupon = np.maximum(np.round((bought_at + random.normal(0, 0.002, lines)) * 800) / 800, 0)

    years = np.arange(1, term.max() + 1)
    flows = coupon[:, None] * (years <= term[:, None]) + (years == term[:, None])
    spread = random.uniform(0.001, 0.007, lines)
    market_price = (flows * curve.price(years) * np.exp(-spread[:, None] * years)).sum(axis=1)
    book_price = (flows * (1 + bought_at[:, None]) ** -years.astype(float)).sum(axis=1)
    size = random.lognormal(0, 0.5, lines)
    nominal = np.ceil(size / (size * book_price).sum() * book_value / 1000) * 1000
    return pd.DataFrame(
        {
            "id": [f"BOND{number:04}" for number in range(1, lines + 1)],
            "nominal": nominal.astype(np.int64),
            "coupon": coupon.round(5),
            "term": term,
            "market_value": (nominal * market_price).round(2),
            "book_value": (nominal * book_price).round(2),
        }
    )


def with_issuers(bonds: pd.DataFrame, seed: int = 1) -> pd.DataFrame:
    """Make about half of the lines corporate bonds of investment grade; the longest stay with governments."""
    random = np.random.RandomState(seed)
    corporate = (random.uniform(size=len(bonds)) < 0.62) & (bonds.term <= 15)
    rating = random.choice(["AAA", "AA", "A", "BBB"], len(bonds), p=[0.12, 0.18, 0.42, 0.28])
    return bonds.assign(
        issuer=np.where(corporate, "corporate", "government"), rating=np.where(corporate, rating, "AA")
    )
