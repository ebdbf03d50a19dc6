"""Ratings migrate as in Jarrow, Lando and Turnbull (1997), with a risk premium that is a square-root process."""

from esg.credit.migration import Migration
from esg.credit.model import CreditModel
from esg.credit.premium import Premium

__all__ = ["CreditModel", "Migration", "Premium"]
