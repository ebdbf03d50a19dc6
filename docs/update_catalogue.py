"""Bring the French catalogues in step with the source: `python docs/update_catalogue.py`.

New messages are added with an empty translation, and those that the source no longer has are removed.
"""

from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

from alm.projection.present_values import flow_labels
from alm.reporting.messages.extraction import source_templates

SOURCE = Path(__file__).parents[1] / "alm"
FRENCH = SOURCE / "reporting/locale/fr.po"
FRENCH_MESSAGES = SOURCE / "reporting/locale/messages/fr.po"
# The calls whose arguments are messages, in Babel's notation.
KEYWORDS = {"t": None, "language": None, "translatable": None, "plural": (1, 2), "InContext": ((1, "c"), 2)}
HEADER = """\
# The French text of the {subject}. A no-break space stands before ":", ";" and "%".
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


def message_templates() -> Catalog:
    """Return the templates of the warnings, refusals and remarks, which are translated when they are shown."""
    templates = Catalog("fr")
    for template, (file, _) in source_templates(SOURCE.parent).items():
        templates.add(template, locations=[(file, None)])
    return templates


def french(path: Path = FRENCH) -> Catalog:
    with path.open("rb") as file:
        return read_po(file, abort_invalid=True)


def write(catalogue: Catalog, path: Path, subject: str) -> None:
    with path.open("wb") as file:
        file.write(HEADER.format(subject=subject).encode())
        write_po(file, catalogue, width=110, omit_header=True, ignore_obsolete=True)


def update(path: Path, source: Catalog, subject: str) -> None:
    catalogue = french(path)
    catalogue.update(source, no_fuzzy_matching=True)
    if path == FRENCH_MESSAGES:
        for message in catalogue:
            message.flags.clear()  # Babel takes a per cent sign or a hole for one of Python's formats
    write(catalogue, path, subject)


if __name__ == "__main__":
    update(FRENCH, source_messages(), "reports")
    update(FRENCH_MESSAGES, message_templates(), "warnings, refusals and remarks")
