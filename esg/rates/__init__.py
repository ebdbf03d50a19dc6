"""Rate models. A new one is a file here and a line in `MODELS`."""

from esg.rates.hull_white import HullWhite
from esg.rates.protocol import RateModel

MODELS: dict[str, type[RateModel]] = {
    "hull-white": HullWhite,
}

__all__ = ["MODELS", "HullWhite", "RateModel"]
