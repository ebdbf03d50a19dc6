"""The equity and the property of an inventory become the lines of their holdings."""

from dataclasses import replace
from typing import Literal

import numpy as np

from alm.errors import InputError
from alm.inputs.assets.holdings import holding_of_lines, known_indices
from alm.inputs.assets.inventory.cic import by_distinct
from alm.inputs.assets.inventory.classes import risk_lines
from alm.inputs.assets.inventory.joining import Positions
from alm.schema.settings import Settings
from alm.tables.labels import spelt_as
from alm.tables.names import suggestion
from alm.tables.reading import Reading
from assets.holdings import Holding, Lines
from esg.arrays import Floats

_YIELDS = {"equity": "dividend_yield", "property": "rent_yield"}


def stated_yields(lines: Positions, name: str) -> Floats:
    """Return the column `name` where it is filled, then the column `yield`, and else 0."""
    yields = np.nan_to_num(np.where(np.isnan(lines[name]), lines["yield"], lines[name]))
    if (yields < 0).any():
        raise InputError(lines.problems(yields < 0, "yield", "expected an income of at least 0"))
    return yields


def holding(
    lines: Positions, key: Literal["equity", "property"], settings: Settings, reading: Reading
) -> Holding:
    """Return the holding that the section `key` would give if these lines were its own table."""
    if (section := getattr(settings, key)) is None:
        every = np.ones(len(lines), dtype=bool)
        message = f"it is missing; it describes the index of the {key} of {lines.label}, {lines.named(every)}"
        raise InputError([reading.about(key, message)] if reading.sound(key) else [])
    yields = stated_yields(lines, _YIELDS[key])
    if (stated := getattr(section, _YIELDS[key])) is not None:
        if yields.any() and (yields != stated).any():
            reading.warnings.append(
                f"{lines.label}: the yields of its {key} lines are not used, since {key}.{_YIELDS[key]} is given"
            )
        yields = np.full(len(lines), stated)
    known = known_indices(settings)
    followed = by_distinct(lambda name: spelt_as(name or key, known), lines["index"])
    indices, index = np.unique(followed, return_inverse=True)
    if reading.sound("indices", *_YIELDS) and (
        unknown := [name for name in indices.tolist() if name not in known]
    ):
        raise InputError(
            problem
            for name in unknown
            for problem in lines.problems(
                followed == name, "index", f"no section describes this index; {suggestion(name, known)}"
            )
        )
    market, shares = lines["market_value"], np.nan_to_num(lines["purchase_share"])
    if not market.any() and not shares.any() and (np.ptp(yields) > 0 or indices.size > 1):
        message = f"the {key} lines are all worth 0, so nothing says how purchases are shared among them"
        raise InputError(reading.about("inventory.file", message))
    impairment = np.nan_to_num(lines["impairment"])
    held = Lines(
        market,
        lines["book_value"],
        impairment,
        yields,
        index.astype(np.int64),
        tuple(indices.tolist()),
        purchase_shares=shares,
    )
    betas = lines["beta"] if "beta" in lines.columns and section.beta is None else None
    return replace(
        holding_of_lines(held, key, settings, betas), described=risk_lines(lines, key, index=followed)
    )
