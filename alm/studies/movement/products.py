"""The keys of a fund's products and annuities, once its policies are the new closing's but its assumptions the old."""

from collections.abc import Mapping

import numpy as np

from alm.assembly.funds import FundInputs, annuity_book
from alm.schema.restating import Data
from alm.tables.labels import respelt, spelt_as

ANNUITY_ASSUMPTIONS = ("mortality", "mortality_factor", "generations_beyond_table")
_PRODUCT_TABLES = ("annuity_mortality", "reserving_table")


def _has_annuity_rows(inputs: FundInputs, product: str) -> bool:
    book = annuity_book(inputs)
    names = [book.products[number] for number in np.unique(book.rows.product)] if book else []
    return spelt_as(product, names) in names


def _with_key_of(keys: Mapping[str, object], source: Mapping[str, object], key: str) -> Data:
    kept = {name: value for name, value in keys.items() if name != key}
    return kept | ({key: source[key]} if key in source else {})


def with_old_assumptions(sections: Data, old: Data, new: Data, before: FundInputs, after: FundInputs) -> Data:
    """Complete the hybrid `sections` of a fund. `old` and `new` are its keys in the two closings, and `before` and
    `after` its tables."""
    names = respelt(dict.fromkeys(after.product_names), before.product_names)
    old_keys, new_keys = (respelt(side.get("products", {}), names) for side in (old, new))
    products = {}
    for name in names:
        was, now = old_keys.get(name, {}), new_keys.get(name, {})
        keys = was if name in before.product_names else now  # A new product has no old assumptions.
        retires = "retirement" in keys
        # Booked reserves were computed on the reserving table, so it goes with them.
        if "annuities" in new or not retires:
            keys = _with_key_of(keys, now, "reserving_table")
        # Annuities that only one closing has come or go with their mortality.
        if not (retires or (_has_annuity_rows(before, name) and _has_annuity_rows(after, name))):
            keys = _with_key_of(keys, now, "annuity_mortality")
        products[name] = keys

    sections = dict(sections)
    if any("retirement" in keys for keys in products.values()):
        if "annuities" not in sections:  # Savers still retire under the old keys, and need the old tables.
            tables = (*ANNUITY_ASSUMPTIONS, "reserving_table")
            sections["annuities"] = {key: value for key, value in old["annuities"].items() if key in tables}
    elif "file" not in sections.get("annuities", {}):  # Nobody has an annuity yet, or any more.
        sections.pop("annuities", None)
        products = {
            name: {key: value for key, value in keys.items() if key not in _PRODUCT_TABLES}
            for name, keys in products.items()
        }
    return sections | {"products": {name: keys for name, keys in products.items() if keys}}
