import mmap
import tempfile

import pytest

from alm.errors import InputError
from alm.running import spill

SHAPES = {"ppb": (10, 10)}


def test_accounts_of_middling_size_go_to_a_file_only_if_there_is_room(tmp_path, monkeypatch):
    monkeypatch.setattr(spill, "_SMALL", 0)
    assert isinstance(spill.spilled(SHAPES)["ppb"].base, mmap.mmap)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert spill.spilled(SHAPES)["ppb"].flags.owndata
    monkeypatch.setattr(spill, "MOST_IN_MEMORY", 0)
    with pytest.raises(InputError, match="TMPDIR"):
        spill.spilled(SHAPES)
