"""Settings of the manual's site. Build it with `python -m sphinx -W docs build/manual`."""

import sys
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE / "_site"), str(HERE.parent)]

project = "ALM engine"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "contents", "mathml"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4  # the same anchors as on GitHub, so that a link works in both places
smartquotes = False  # it would turn the -- of a flag into a dash

default_role = "code"  # docstrings put names in single backquotes
autodoc_typehints = "none"
napoleon_use_rtype = False

html_theme = "furo"
html_title = "ALM engine manual"
html_math_renderer = "mathml"
html_static_path = ["_site/manual.css"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
