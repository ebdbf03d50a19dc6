import datetime
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from string import Formatter

import pytest
from babel.messages.catalog import Catalog
from babel.numbers import format_decimal

from alm.reporting.pages.cells import shown
from alm.reporting.pages.language import ENGLISH, InContext, Language

TOOL = runpy.run_path(str(Path(__file__).parents[3] / "docs/update_catalogue.py"))
FRENCH = Language("fr")


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def placeholders(text):
    return {parts[1:] for parts in Formatter().parse(text) if parts[1] is not None}


def faults(source, catalogue):
    wanted, held = ({(m.context, *forms(m.id)): m for m in side if m.id} for side in (source, catalogue))
    found = [("stale", key) for key in held.keys() - wanted.keys()]
    for key in wanted:
        if key not in held or held[key].fuzzy or not all(forms(held[key].string)):
            found.append(("missing", key))
        elif list(map(placeholders, key[1:])) != list(map(placeholders, forms(held[key].string))):
            found.append(("placeholders", key))
    return found


def test_the_catalogue_translates_every_message_and_no_other():
    source = TOOL["source_messages"]()
    assert len(source) > 300
    assert not faults(source, TOOL["french"]()), "run `python docs/update_catalogue.py`, then translate"


@pytest.mark.parametrize(
    ("translations", "fault"),
    [
        ({}, "missing"),
        ({"Year {year}": ""}, "missing"),
        ({"Year {year}": "Année {annee}"}, "placeholders"),
        ({"Year {year}": "Année {year}", "Gone": "Parti"}, "stale"),
    ],
)
def test_a_faulty_catalogue_is_caught(translations, fault):
    source, catalogue = Catalog("fr"), Catalog("fr")
    source.add("Year {year}")
    for message, translation in translations.items():
        catalogue.add(message, translation)
    assert [kind for kind, _ in faults(source, catalogue)] == [fault]


def test_contexts_plurals_and_dates():
    assert (FRENCH("Equity"), FRENCH(InContext("accounts", "Equity"))) == ("Actions", "Capitaux propres")
    warnings = ("{count} warning; see below.", "{count} warnings; see below.")
    assert [FRENCH.plural(*warnings, n).split()[1] for n in (1, 2)] == ["avertissement", "avertissements"]
    assert FRENCH.date(datetime.date(2025, 8, 1)) == "1er août 2025"
    assert ENGLISH.date(datetime.date(2025, 12, 31)) == "31 December 2025"


@pytest.mark.parametrize("code", ["en", "fr"])
def test_numbers_are_written_as_babel_writes_them(code):
    for value in (0.5, -1234567.891, 1000):
        assert shown(value, "number", Language(code)) == format_decimal(value, "#,##0.00", locale=code)


def test_a_value_with_braces_stays_text():
    assert FRENCH("Year {year}", year="{year.__class__}") == "Année {year.__class__}"


def test_threads_keep_their_own_language():
    with ThreadPoolExecutor(4) as pool:
        words = list(pool.map(lambda code: Language(code)("Year"), ["en", "fr"] * 50))
    assert words == ["Year", "Année"] * 50


def test_english_messages_and_numbers_load_no_catalogue():
    code = (
        "import sys; from alm.reporting.pages.language import ENGLISH; "
        "ENGLISH('Year'); ENGLISH.digits('1.5'); sys.exit('babel' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
