"""Write equations as MathML, which browsers draw themselves: the site then needs no network and no LaTeX."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

logger = logging.getLogger(__name__)


def mathml(latex: str, node: nodes.Element, display: str) -> str:
    markup = convert(latex, display=display)
    # The converter prints a command that it does not know as it stands.
    if unknown := re.findall(r"\\[A-Za-z]+", markup):
        logger.warning("the equation has a command that cannot be drawn: %s", unknown[0], location=node)
    return markup


def write_inline(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(mathml(node.astext(), node, "inline"))
    raise nodes.SkipNode


def write_block(writer: HTML5Translator, node: nodes.math_block) -> None:
    writer.body.append(f'<div class="equation">{mathml(node.astext(), node, "block")}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (write_inline, None), (write_block, None))
    return {"parallel_read_safe": True, "parallel_write_safe": True}
