"""Build the site's menu from the tables of index.md, so that the pages are listed once."""

import re

from sphinx.application import Sphinx


def menu(index: str) -> str:
    """Return a hidden table of contents for each section, with the page that starts each row of its table."""
    trees = []
    for title, text in re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", index):
        rows = re.findall(r"(?m)^\| \[(.*?)\]\(([\w/-]+)\.md\)", text)
        entries = "".join(f"{label} <{page}>\n" for label, page in rows)
        if entries:
            trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{entries}```\n")
    return "".join(trees)


def add_menu(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "index":
        source[0] += menu(source[0])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", add_menu)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
