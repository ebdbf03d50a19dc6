"""Each study key has a short label and a subject, in English and in French. They are listed in key_labels.txt."""

from functools import cache
from pathlib import Path

from alm.schema.key_paths import Step, split, steps

_LANGUAGES = ("en", "fr")


@cache
def wordings(file: str, language: str) -> dict[str, str]:
    """Read a file of `key | English | French` lines, in which a [heading] gives the start of the keys below it."""
    found, start = {}, ""
    for line in Path(__file__).with_name(file).read_text(encoding="utf-8").splitlines():
        if line.startswith("["):
            start = line[1:-1]
        elif line and not line.startswith("#"):
            key, *texts = line.split(" | ")
            found[f"{start}.{key}".lstrip(".")] = dict(zip(_LANGUAGES, texts, strict=True))[language]
    return found


def own_label(entry: str, language: str = "en") -> str | None:
    """Return the label of one entry of the schema, without those of the tables that hold it."""
    labels = wordings("key_labels.txt", language)
    return labels.get(entry) or labels.get(f"*.{entry.rpartition('.')[2]}")


def _divided(key: str) -> tuple[str | None, Step, list[Step]]:
    """Return the fund that a key belongs to, if any, its section, and the parts under that section."""
    path = steps(split(key) or [key])
    if path[0].entry == "funds" and len(path) > 2:
        return str(path[1].part), path[2], path[3:]
    return None, path[0], path[1:]


def _words(step: Step, language: str) -> str:
    part = str(step.part)
    if step.entry:
        return own_label(step.entry, language) or part
    # The user's own names stay as they are, but some tables that the schema leaves open have usual keys.
    return wordings("key_labels.txt", language).get(f"open.{part}", part)


def label(key: str, language: str = "en") -> str:
    """Return the label of a dotted key, such as "Target allocation – Bonds" for `strategy.allocation.bonds`.

    It names the product, path or sensitivity that the key belongs to. The section and the fund are in `subject`.
    """
    _, section, below = _divided(key)
    return " – ".join(_words(step, language) for step in below or [section] if step.part is not None)


def subject(key: str, language: str = "en") -> str:
    """Return the heading under which a dotted key is shown, with its fund if it starts with `funds.NAME`."""
    fund, section, _ = _divided(key)
    return _words(section, language) + (f" ({fund})" if fund else "")
