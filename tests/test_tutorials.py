import re
import shlex
from pathlib import Path

import pytest

import alm
from alm.studies.compare.grid import Grid

PAGES = sorted((Path(__file__).parent.parent / "docs" / "tutorials").glob("*.md"))


def shorten(study):
    text = re.sub(r"horizon = \d+", "horizon = 5", study.read_text(encoding="utf-8"))
    text = re.sub(r"(?m)^shifts = .*", "shifts = [0.01]", text)
    study.write_text(re.sub(r"count = \d+", "count = 1024", text), encoding="utf-8")


def write(name, kind, content):
    """A section that the page gives for a study that exists takes the place of the study's own."""
    path = Path(name)
    if kind == "toml" and path.exists():
        section = rf"(?ms)^{re.escape(content.splitlines()[0])}.*?(?=^\[|\Z)"
        content = re.sub(section, "", path.read_text(encoding="utf-8")) + "\n" + content
    path.write_text(content, encoding="cp1252" if kind == "csv" else "utf-8")


def steps(text):
    """Yield in order each command line, and each file as its name, its kind and its content."""
    for name, kind, content, lines in re.findall(
        r"^`([\w./-]+\.\w+)`.*\n\n```(csv|toml)\n((?s:.*?))```|^```sh\n((?s:.*?))```", text, re.MULTILINE
    ):
        yield from [(name, kind, content)] if name else lines.splitlines()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_tutorial_can_be_followed(page, tmp_path, monkeypatch, command):
    """As it is written, over fewer years and at one shift."""
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    assert sum(isinstance(step, str) for step in steps(text)) > 3
    for line in steps(text):
        if not isinstance(line, str):
            write(*line)
            continue
        for study in tmp_path.rglob("study.toml"):
            shorten(study)
        done = command(*shlex.split(line)[1:])
        assert done.exit_code == 0, f"{line}\n{done.output}"
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(code, {})
    for named in re.findall(r"`([\w/-]+/\w+\.(?:html|xlsx))`", text):
        assert Path(named).exists()


def test_the_tutorial_declares_the_published_grid(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    first, *others = steps((PAGES[0].parent / "armel.md").read_text(encoding="utf-8"))
    command(*shlex.split(first)[1:])
    for step in others:
        if not isinstance(step, str):
            write(*step)
    grid = Grid(alm.load_study("armel"))
    held = {cell.model: grid.study(cell).generation.parameters for cell in grid.cells}
    assert len(grid.cells) == 27
    assert (held["cir++"], held["cir2++"]) == ({"x0": 0.01}, {"x0": 0.005, "y0": 0.005})
