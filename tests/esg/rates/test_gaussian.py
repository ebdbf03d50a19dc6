"""The Gaussian integrals against adaptive quadrature, on both sides of their change of method."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import exprel

from esg.rates.gaussian import damped_decay, decay, decay_product

SPEEDS = [0, 1e-9, 1e-4, 0.1, 5]
YEARS = [0, 0.99, 1.01, 49, 51, 150]


def integrals(function):
    return [quad(function, 0, end, epsabs=0, epsrel=1e-13, limit=200)[0] for end in YEARS]


def b(speed, s):
    return s * exprel(-speed * s)


@pytest.mark.parametrize(("p", "q"), list(product(SPEEDS, SPEEDS)))
def test_integrals_match_their_definitions(p, q):
    assert_allclose(decay(p, YEARS), integrals(lambda s: np.exp(-p * s)), rtol=1e-12)
    assert_allclose(damped_decay(p, q, YEARS), integrals(lambda s: np.exp(-p * s) * b(q, s)), rtol=1e-12)
    assert_allclose(decay_product(p, q, YEARS), integrals(lambda s: b(p, s) * b(q, s)), rtol=1e-12)
