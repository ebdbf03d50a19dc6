"""A run's prices are set against the market's, as normal volatilities."""

from dataclasses import replace
from typing import Any

import numpy as np

from esg.arrays import Floats
from esg.curve import Curve
from esg.quotes import Quotes
from esg.rates import RateModel

Rows = list[dict[str, Any]]

_USUAL_TERM = 10.0  # years, of the expiry and of the tenor of the swaption whose smile is shown
_USUAL_OFFSETS = (-0.02, -0.01, 0.0, 0.01, 0.02)


def error_bp(market: Quotes, prices: Floats) -> float:
    """Return the root mean square error in basis points of normal volatility, under the quotes' weights."""
    errors = market.normal_vols(prices) - market.normal_vol
    if not np.isfinite(errors).all():
        raise ValueError("the model gives no normal volatility for some of the quotes")
    return float(np.sqrt(np.average(errors**2, weights=market.weight)) * 1e4)


def _offsets(quotes: Quotes) -> Floats:
    """Return each swaption's strike less its forward rate, to a hundredth of a basis point."""
    return np.round(quotes.strike - quotes.options.forward[quotes.first[:-1]], 6) + 0.0


def fitted_quotes(market: Quotes, prices: Floats) -> Rows:
    """Return a row for each quote. A cap's expiry is its first fixing, and its tenor is its maturity."""
    columns = {
        "instrument": np.where(market.is_cap, "cap", "swaption"),
        "expiry": market.expiry,
        "tenor": market.tenor,
        "strike": market.strike,
        "strike_offset": np.where(market.is_cap, np.nan, _offsets(market)),
        "market_vol": market.normal_vol,
        "model_vol": market.normal_vols(prices),
    }
    return _rows(columns)


def smile_swaptions(curve: Curve, quoted: Quotes | None) -> Quotes:
    """Return one swaption at several strikes, with the market's price where there is one and NaN elsewhere.

    Of the swaptions quoted at the most strikes, it is the nearest to ten years into ten.
    """
    if quoted is None:
        term = min(_USUAL_TERM, curve.last_maturity // 2)
        return Quotes.swaptions(curve, term, term, offset=_USUAL_OFFSETS)
    terms, strikes = np.unique(np.c_[quoted.expiry, quoted.tenor], axis=0, return_counts=True)
    expiry, tenor = min(terms[strikes == strikes.max()], key=lambda pair: np.abs(pair - _USUAL_TERM).sum())
    chosen = quoted.take((quoted.expiry == expiry) & (quoted.tenor == tenor))
    prices = dict(zip(_offsets(chosen), chosen.price, strict=True))
    offsets = sorted({*prices, *_USUAL_OFFSETS})
    smile = Quotes.swaptions(curve, expiry, tenor, offset=offsets)
    return replace(smile, price=np.array([prices.get(offset, np.nan) for offset in offsets]))


def smile_rows(model: RateModel, smile: Quotes) -> Rows:
    """Return the model's smile. A shifted model has no volatility at a strike below minus its shift."""
    smile = smile.take(smile.strike + getattr(model, "shift", np.inf) > 0)
    if not len(smile):
        return []
    prices = model.swaption_prices(smile.options)
    is_quoted = np.isfinite(smile.price)
    market_vol = smile.normal_vols(np.where(is_quoted, smile.price, prices))
    columns = {
        "expiry": smile.expiry,
        "tenor": smile.tenor,
        "strike_offset": _offsets(smile),
        "market_vol": np.where(is_quoted, market_vol, np.nan),
        "model_vol": smile.normal_vols(prices),
    }
    return _rows(columns)


def _rows(columns: dict[str, np.ndarray]) -> Rows:
    """Turn columns into rows, in which a NaN is a missing value."""
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [
        {name: value for name, value in zip(columns, row, strict=True) if value == value} for row in values
    ]
