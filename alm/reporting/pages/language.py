"""English and French, each with its own way of writing numbers."""

import datetime
from dataclasses import dataclass

_FRENCH = str.maketrans({",": "\u202f", ".": ",", "%": "\u00a0%"})
_MONTHS = {
    "en": "January February March April May June July August September October November December",
    "fr": "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
}


@dataclass(frozen=True)
class Language:
    code: str = "en"

    def __call__(self, english: str, french: str) -> str:
        if self.code != "fr":
            return english
        return french.replace(" :", "\u00a0:").replace(" ;", "\u202f;").replace(" %", "\u00a0%")

    def digits(self, number: str) -> str:
        """From a number as English writes it."""
        return number.translate(_FRENCH) if self.code == "fr" else number

    @property
    def outcomes(self) -> dict[str, str]:
        return {"pass": self("pass", "réussi"), "warn": self("warn", "alerte"), "fail": self("fail", "échec")}

    def date(self, date: datetime.date) -> str:
        day = self("1", "1er") if date.day == 1 else date.day
        return f"{day} {_MONTHS[self.code].split()[date.month - 1]} {date.year}"


ENGLISH = Language()
