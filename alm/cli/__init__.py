"""The command line."""

from alm.cli.commands import main

__all__ = ["main"]
