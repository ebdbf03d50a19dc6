import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_key_reference_is_current():
    page = runpy.run_path(str(ROOT / "docs/generate_keys.py"))["page"]()
    assert (ROOT / "docs/keys.md").read_text(encoding="utf-8") == page


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.DOTALL
    ):
        exec(code, names)
    assert (tmp_path / "my-fund/results/results.json").exists()
    assert names["cube"].sizes["scenario"] == 1024


def test_the_example_of_own_rules_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [code], names = (
        re.findall(
            r"```python\n(.*?)```", (ROOT / "docs/crediting.md").read_text(encoding="utf-8"), re.DOTALL
        ),
        {},
    )
    exec(code, names)
    assert names["results"].summary.value["tvog"] > 0


def anchors(page):
    """Return the anchor of each heading, as GitHub and the site both make it."""
    prose = re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))
    headings = re.findall(r"(?m)^#+ (.*)", prose)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_anchors_lead_to_a_heading(page):
    links = re.findall(r"\]\(([^)#:]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if link[1] not in anchors(page.parent / (link[0] or page.name))] == []


def test_the_contents_list_every_page():
    index = ROOT / "docs/index.md"
    listed = re.findall(r"(?m)^\| \[.*?\]\((.*?)\)", index.read_text(encoding="utf-8"))
    assert sorted(index.parent / name for name in listed) == [page for page in PAGES[1:] if page != index]
