"""The command line."""

from alm.cli import closing, calibration, validation, compare, leakage, tvog, pack, notes, importing
from alm.cli.program import app, main

__all__ = ["app", "main"]
