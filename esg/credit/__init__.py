"""Rating migration after Jarrow, Lando and Turnbull, with a square-root risk premium."""

from esg.credit.migration import Migration
from esg.credit.model import CreditModel
from esg.credit.premium import Premium

__all__ = ["CreditModel", "Migration", "Premium"]
