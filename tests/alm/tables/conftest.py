import pytest


@pytest.fixture
def file(tmp_path):
    """The content decides the format, so one name serves for all."""
    return tmp_path / "table"
