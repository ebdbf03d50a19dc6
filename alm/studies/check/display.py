"""Print the lines and tables of `alm check` in the study's language."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from alm.reporting.messages import translated, translated_label
from alm.reporting.pages.language import Language
from alm.reporting.terminal import show_rows, show_text

_FIGURE = re.compile(r"[-+]?[\d,.]+%?")


@dataclass(frozen=True)
class Display:
    language: str

    def label(self, label: str, fund: str = "") -> str:
        """Translate one of the engine's labels, and put its fund's name before it, if there is one."""
        label = translated_label(label, self.language)
        return f"{fund}: {label}" if fund else label

    def text(self, text: str, wrap: bool = True) -> None:
        show_text(translated(text, self.language), wrap)

    def rows(
        self, headings: Sequence[str], body: Sequence[Sequence[str]], text_columns: Sequence[int] = (0,)
    ) -> None:
        """Translate the headings and the figures. Text cells may be the user's, so they are left as they are."""
        digits = Language(self.language).digits
        body = [
            [
                digits(cell) if at not in text_columns and _FIGURE.fullmatch(cell) else cell
                for at, cell in enumerate(row)
            ]
            for row in body
        ]
        show_rows([self.label(heading) for heading in headings], body, text_columns)
