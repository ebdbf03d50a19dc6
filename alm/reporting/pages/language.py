"""Translate messages, numbers and dates into a document's language.

Messages are written in English, as whole sentences with named placeholders. Their translations are in
alm/reporting/locale, which `python docs/update_catalogue.py` keeps in step with the source.
"""

import datetime
import gettext
import io
from dataclasses import dataclass
from functools import cache
from importlib.resources import files


@dataclass(frozen=True)
class InContext:
    """This is a message whose English has another meaning elsewhere, and so another translation."""

    context: str
    text: str


def translatable(message: str) -> str:
    """Mark a message for the catalogue, to be translated later, once the language is known."""
    return message


@cache
def _catalogue(code: str) -> gettext.NullTranslations:
    """Compile a language's catalogue in memory. English needs none."""
    if code == "en":
        return gettext.NullTranslations()
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = io.BytesIO()
    with (files("alm.reporting") / "locale" / f"{code}.po").open("rb") as source:
        write_mo(compiled, read_po(source))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


@cache
def _number_symbols(code: str) -> dict[int, str]:
    """Map the symbols of an English number to the locale's. Babel is asked once, and not for every cell."""
    if code == "en":
        return {}
    from babel import Locale, numbers

    percent = Locale.parse(code).percent_formats[None].suffix[0]
    group, decimal = numbers.get_group_symbol(code), numbers.get_decimal_symbol(code)
    return str.maketrans({",": group, ".": decimal, "%": percent})


@dataclass(frozen=True)
class Language:
    """Each document has its own language, so that threads can write in several at once."""

    code: str = "en"

    def __call__(self, message: str | InContext, /, **values: object) -> str:
        """Translate a message and fill its placeholders."""
        if isinstance(message, InContext):
            return _catalogue(self.code).pgettext(message.context, message.text).format(**values)
        return _catalogue(self.code).gettext(message).format(**values)

    def plural(self, one: str, several: str, count: int) -> str:
        """Translate the form of a message that suits `count`, which fills its placeholder."""
        return _catalogue(self.code).ngettext(one, several, count).format(count=self.digits(f"{count:,}"))

    def digits(self, number: str) -> str:
        """Rewrite a number that is written in the English way."""
        return number.translate(_number_symbols(self.code))

    def outcome(self, outcome: str) -> str:
        """Return the word that stands before a verdict."""
        return self(_OUTCOMES[outcome])

    def date(self, date: datetime.date) -> str:
        """Write a date in full. French writes the first day of a month as an ordinal."""
        from babel.dates import format_date

        month = format_date(date, "MMMM y", locale=self.code)
        if date.day == 1:
            return self(_FIRST_DAY, month_and_year=month)
        return f"{date.day} {month}"


_OUTCOMES = {"pass": translatable("pass"), "warn": translatable("warn"), "fail": translatable("fail")}
_FIRST_DAY = translatable("1 {month_and_year}")
ENGLISH = Language()
