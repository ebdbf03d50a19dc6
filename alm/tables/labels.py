"""Two labels that differ only by case, accents or spaces are the same label."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from alm.tables.names import fold

T = TypeVar("T")

# The tables of a study file whose keys are such names.
LABELLED_TABLES = ("funds", "products", "indices", "mix")


def label_key(label: str) -> str:
    """Return what all the spellings of a label share. Punctuation counts: A, A- and A+ are three labels."""
    return fold(label).replace(" ", "")


def spelt_as(label: str, known: Iterable[str | None]) -> str:
    """Return the spelling that `known` has for this label, or else the label itself."""
    key = label_key(label)
    same = {name for name in known if name is not None and label_key(name) == key}
    return same.pop() if len(same) == 1 else label


def respelt(by_label: Mapping[Any, T], known: Iterable[str | None]) -> dict[Any, T]:
    """Spell the keys of a mapping as in `known`. Two keys for one label stay two, so that they can be refused."""
    names = set(known)
    spellings = {label_key(name): name for name in names if name is not None}
    result: dict[Any, T] = {}
    for label, value in by_label.items():
        name = label if label is None or label in names else spellings.get(label_key(label), label)
        result[label if name in by_label or name in result else name] = value
    return result


def aligned(data: Mapping[str, Any], model: Mapping[str, Any], table: str = "") -> dict[str, Any]:
    """Return a study's keys, with their labels spelt as those of `model` are."""
    result = respelt(data, model) if table in LABELLED_TABLES else dict(data)
    for key, value in result.items():
        if isinstance(value, Mapping) and isinstance(model.get(key), Mapping):
            result[key] = aligned(value, model[key], key)
    return result


def collisions(labels: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Find each label that repeats an earlier one, and give the message that refuses it."""
    first: dict[str, str] = {}
    for label in labels:
        if (earlier := first.setdefault(label_key(label), label)) != label:
            reason = "since case, accents and spaces are ignored; expected each name once"
            yield label, f'it is the same name as "{earlier}", {reason}'


def colliding_keys(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Find the labels that repeat one another among a study's keys, and give the keys in their dotted form."""
    for key, value in data.items():
        if isinstance(value, Mapping):
            if key in LABELLED_TABLES:
                yield from ((f"{prefix}{key}.{label}", message) for label, message in collisions(value))
            yield from colliding_keys(value, f"{prefix}{key}.")
