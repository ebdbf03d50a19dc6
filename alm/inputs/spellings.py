"""Each label is brought to one spelling as a study is read, so that the engine can compare names exactly.

An index is spelt as in its section, a note as in its term sheet, and a product as in its section if it has one.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import BaseModel

from alm.inputs.liabilities.policies import PolicyFile
from alm.schema.settings import Settings
from alm.tables.labels import respelt, spelt_as

Keys = TypeVar("Keys", bound=BaseModel)


def _updated(section: Keys, **keys: Any) -> Keys:
    """Only a key that changes is touched, so that a default still counts as one."""
    changed = {key: value for key, value in keys.items() if value is not getattr(section, key)}
    return section.model_copy(update=changed) if changed else section


def with_index_spellings(settings: Settings, notes: Sequence[str] = ()) -> Settings:
    """Respell the keys that refer to an index or a note: mixes, references and scr.indices."""
    known = ["bonds", "cash", "equity", "property", *(settings.indices or ()), *notes]

    def names_in(section: Any, key: str) -> Any:
        given = getattr(section, key, None)
        return _updated(section, **{key: respelt(given, known)}) if given else section

    def references_in(section: Any) -> Any:
        given = getattr(section, "references", None) or ()
        references = [_updated(keys, index=keys.index and spelt_as(keys.index, known)) for keys in given]
        return _updated(section, references=references) if references else section

    products = settings.products
    if products:
        products = {
            name: _updated(keys, unit_linked=names_in(keys.unit_linked, "mix"))
            for name, keys in products.items()
        }
    return _updated(
        settings,
        crediting=references_in(settings.crediting),
        lapses=references_in(settings.lapses),
        products=products,
        unit_linked=names_in(settings.unit_linked, "mix"),
        scr=names_in(dict(settings)["scr"], "indices"),
    )


def with_product_spellings(policies: PolicyFile, settings: Settings) -> PolicyFile:
    names = tuple(respelt(dict.fromkeys(policies.points.products), settings.products or ()))
    if names == policies.points.products:
        return policies
    points, exact = (
        replace(model_points, products=names) for model_points in (policies.points, policies.exact)
    )
    return replace(policies, points=points, exact=exact)
