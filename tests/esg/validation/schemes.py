"""A sound generator, and sources that each make one classic mistake with its random numbers."""

from dataclasses import dataclass, replace

import numpy as np

from esg import Correlations, Generator, HullWhite, Sampling
from tests.esg.common import CURVES


def sound(method="sobol", count=4096, seed=1, *, horizon=20, shape="sloped", **changes):
    arguments = {
        "curve": CURVES[shape],
        "rates": HullWhite(a=0.04, sigma=0.008),
        "equity_volatility": 0.18,
        "property_volatility": 0.08,
        "correlations": Correlations(0.2, 0.1, 0.4),
    }
    return Generator(horizon=horizon, sampling=Sampling(count, seed, method), **arguments | changes)


@dataclass
class Altered:
    source: Generator
    change: object

    @property
    def units(self):
        return self.source.units

    def block(self, start, stop, terms):
        return self.change(self.source.block(start, stop, terms), self.source)


def _with_deflator(block, deflator):
    """The indices keep their deflated values, so that only the rates are at fault."""
    ratio = block.deflator / deflator
    return replace(block, deflator=deflator, equity=block.equity * ratio, property=block.property * ratio)


def _from_one(factors):
    return np.vstack([np.ones(factors.shape[1]), np.cumprod(factors, axis=0)])


def _one_year(block):
    return np.array([prices[0] for prices in block.prices])


def rolled_deflator(block, _):
    """Risk-neutral steps with D(t+1) = D(t) P(t,t+1)."""
    return _with_deflator(block, _from_one(_one_year(block)[:-1]))


def deflator_off_by_one(block, _):
    """The product runs to P(t,t+1) rather than P(t-1,t)."""
    return _with_deflator(block, block.deflator * _one_year(block) / _one_year(block)[0])


def no_convexity(block, generator):
    """The index lacks its -sigma^2/2."""
    years = np.arange(len(block.equity))[:, None]
    return replace(block, equity=block.equity * np.exp(generator.volatilities[0, 0] ** 2 / 2 * years))


def level_for_innovation(block, generator):
    """Equity correlates with the standardised level of the rate."""
    a, sigma = generator.rates.a, generator.rates.sigma
    rho, v = generator.correlations.rates_equity, generator.volatilities[0, 0]
    years = np.arange(len(block.deflator))
    neutral = np.array([generator.rates.bond_prices(generator.curve, t, 1, 0.0)[0] for t in years])
    x = np.log(neutral / _one_year(block)) * a / -np.expm1(-a)
    deviation = sigma * np.sqrt(-np.expm1(-2 * a * years[1:, None]) / (2 * a))
    level, innovation = x[1:] / deviation, (x[1:] - np.exp(-a) * x[:-1]) / deviation[0]
    return replace(block, equity=block.equity * _from_one(np.exp(v * rho * (level - innovation))))


BIASED = (rolled_deflator, level_for_innovation, no_convexity, deflator_off_by_one)


def equity_drift(block, _):
    """Equity earns 10 bp a year too much."""
    return replace(block, equity=block.equity * np.exp(0.001 * np.arange(len(block.equity)))[:, None])


def deflator_drift(block, _):
    """The deflator discounts by 2 bp a year too little."""
    return _with_deflator(block, block.deflator * np.exp(0.0002 * np.arange(len(block.deflator)))[:, None])
