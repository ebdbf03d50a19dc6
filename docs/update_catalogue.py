"""Bring the French catalogue in step with the source: `python docs/update_catalogue.py`.

New messages are added with an empty translation, and those that the source no longer has are removed.
"""

from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

from alm.projection.present_values import flow_labels

SOURCE = Path(__file__).parents[1] / "alm"
FRENCH = SOURCE / "reporting/locale/fr.po"
# The calls whose arguments are messages, in Babel's notation.
KEYWORDS = {"t": None, "language": None, "translatable": None, "plural": (1, 2), "InContext": ((1, "c"), 2)}
HEADER = """\
# The French text of the reports. A no-break space stands before ":", ";" and "%".
msgid ""
msgstr ""
"Language: fr\\n"
"Content-Type: text/plain; charset=utf-8\\n"
"Plural-Forms: nplurals=2; plural=(n > 1);\\n"

"""


def source_messages() -> Catalog:
    messages = Catalog("fr")
    for package in ("reporting", "studies"):
        for file, _, message, _, context in extract_from_dir(SOURCE / package, keywords=KEYWORDS):
            messages.add(message, locations=[(f"alm/{package}/{file}", None)], context=context)
    # The projection lies below the reports, so it cannot mark its own labels.
    for label in flow_labels().values():
        messages.add(label, locations=[("alm/projection/present_values.py", None)])
    return messages


def french() -> Catalog:
    with FRENCH.open("rb") as file:
        return read_po(file, abort_invalid=True)


if __name__ == "__main__":
    catalogue = french()
    catalogue.update(source_messages(), no_fuzzy_matching=True)
    with FRENCH.open("wb") as file:
        file.write(HEADER.encode())
        write_po(file, catalogue, width=110, omit_header=True, ignore_obsolete=True)
