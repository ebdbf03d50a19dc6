"""Published files that tests read but that the repository may not ship."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def real_file(name: str) -> Path:
    """The path of a published file, such as "eiopa/...". Skips the calling test if the file is absent."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"the published file {name} is not in ../shared/data")
    return path
