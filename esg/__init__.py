"""This package builds curves, calibrates rate models and generates economic scenarios. It can be used alone."""

from esg.curve import Curve
from esg.generator import Correlations, Generator
from esg.heston.model import Heston
from esg.heston.schemes import HestonScheme
from esg.rates import MODELS
from esg.rates.hull_white import HullWhite
from esg.sampling import Sampling
from esg.scenarios import certainty_equivalent_cube
from esg.smith_wilson import SmithWilson

__all__ = [
    "MODELS",
    "Correlations",
    "Curve",
    "Generator",
    "Heston",
    "HestonScheme",
    "HullWhite",
    "Sampling",
    "SmithWilson",
    "certainty_equivalent_cube",
]
