"""The command line."""

from alm.cli import closing, calibration, validation, studies, history, notes, importing
from alm.cli.program import app, main

__all__ = ["app", "main"]
