"""This package runs statistical tests on any source of scenarios."""

from esg.validation.family import Family
from esg.validation.suite import Tally, validate, validate_generator
from esg.validation.verdict import Validation

__all__ = ["Family", "Tally", "Validation", "validate", "validate_generator"]
