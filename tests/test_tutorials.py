import re
import shlex
from pathlib import Path

import pytest

PAGES = sorted((Path(__file__).parent.parent / "docs" / "tutorials").glob("*.md"))


def shorten(study):
    text = re.sub(r"horizon = \d+", "horizon = 5", study.read_text(encoding="utf-8"))
    study.write_text(re.sub(r"count = \d+", "count = 1024", text), encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_tutorial_can_be_followed(page, tmp_path, monkeypatch, command):
    """As it is written, over fewer years."""
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    for name, kind, content in re.findall(
        r"^`([\w.]+\.\w+)`.*\n\n```(csv|toml)\n((?s:.*?))```", text, re.MULTILINE
    ):
        Path(name).write_text(content, encoding="cp1252" if kind == "csv" else "utf-8")
    lines = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines()
    assert len(lines) > 3
    for line in lines:
        for study in tmp_path.rglob("study.toml"):
            shorten(study)
        done = command(*shlex.split(line)[1:])
        assert done.exit_code == 0, f"{line}\n{done.output}"
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, {})
    for named in re.findall(r"`([\w/-]+/\w+\.(?:html|xlsx))`", text):
        assert Path(named).exists()
