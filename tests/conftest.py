import os
import shutil
import warnings

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

import alm
from alm.cli import app
from tests.frozen import PLAIN, copied
from tests.studies import CASES

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Pages say when they were run, and several tests compare the bytes of two runs.
os.environ.setdefault("SOURCE_DATE_EPOCH", "1767225600")


@pytest.fixture(autouse=True)
def _quiet_studies():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", alm.StudyWarning)
        yield


@pytest.fixture
def example(tmp_path):
    """A copy of the frozen plain fund, to edit. It is not the shipped example."""
    return copied(PLAIN, tmp_path / "example")


@pytest.fixture
def ordinary(tmp_path):
    """A copy of the ordinary worked case, to edit."""
    return shutil.copytree(CASES / "ordinary", tmp_path / "ordinary")


@pytest.fixture
def command():
    def invoke(*arguments):
        return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)

    return invoke
