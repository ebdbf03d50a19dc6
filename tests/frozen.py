"""Two frozen studies for the tests that need some fund. The shipped example can change without moving them."""

import shutil

from tests.studies import CASES

PLAIN = CASES / "plain-fund"
EXAMPLE = CASES / "full-fund"  # the same fund, with credit, units and other options


def copied(study, folder):
    """Copy a frozen study to `folder`, to edit."""
    return shutil.copytree(study, folder)
