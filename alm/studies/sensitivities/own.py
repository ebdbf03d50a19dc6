"""A user's own sensitivities are named overrides of the study's keys."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from alm.assembly import hedge_prices, shocks
from alm.assembly.moved_scenarios import kept_from_table, side_scenarios
from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.inputs.study_file import with_overrides
from alm.schema.restating import leaves, merged
from alm.schema.ring_fenced import fund_data
from alm.schema.settings import STUDY_SECTIONS
from alm.schema.validation import checked, validate
from alm.studies.sensitivities.keys import SensitivityKeys
from alm.studies.sensitivities.planned import Planned, treatment
from alm.studies.sensitivities.usual import NotApplicableError, Shock, shocked
from alm.tables.labels import aligned
from alm.tables.reading import Reading
from alm.valuation.case import Case

# These keys are the regulator's choices, and move no market price.
_DISCOUNTING = tuple(
    f"curve.{key}"
    for key in (
        "volatility_adjustment",
        "adjustment",
        "adjustment_method",
        "credit_risk_adjustment",
        "last_liquid_point",
        "extrapolation",
        "ufr",
        "alpha",
        "convergence_point",
        "first_smoothing_point",
        "llfr_weights",
        "llfr_start",
    )
)
_CALIBRATION = {
    "swaptions",
    "caps",
    "instruments",
    "fixed",
    "objective",
    "starts",
    "restrain",
    "shift_convention",
}
# These sections hold the volatilities and the correlations, on which the prices of hedges depend.
_VOLATILITIES = {"rates", "equity", "property", "indices", "correlations"}
_DRAWS = (
    "valuation.estimator",
    *(f"scenarios.{key}" for key in ("count", "seed", "sampling", "tolerance", "max_count")),
)


def _nested(given: Mapping[str, Any]) -> dict[str, Any]:
    """Nest the dotted keys that stand in quotes, as TOML nests the others."""
    changes: dict[str, Any] = {}
    for key, value in given.items():
        changes = merged(changes, with_overrides({}, {key: value}))
    return changes


def _refusal(key: str) -> str | None:
    if key in _DRAWS:
        return "a sensitivity keeps the study's random numbers and estimator"
    if key == "valuation.date":
        return "a sensitivity keeps the date; `alm movement` goes from one to another"
    return "it moves no figure of a closing" if key.split(".")[0] in STUDY_SECTIONS else None


def _laid_over(data: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Lay the changes over the keys. A new rate model drops the old parameters, and parameters exclude quotes."""
    old, new = data.get("rates"), changes.get("rates")
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        other_model = new.get("model", old.get("model")) != old.get("model")
        dropped = {"parameters", "fixed"} if other_model else set()
        dropped |= {"parameters"} if new.keys() & {"swaptions", "caps"} else set()
        if "parameters" in new:
            dropped |= _CALIBRATION
        data = {**data, "rates": {key: value for key, value in old.items() if key not in dropped}}
    return merged(data, changes)


def _with_own_vectors(study: Study, changes: Mapping[str, Any]) -> Mapping[str, Any]:
    """A Qb_SW workbook's vectors only give its liquid rates with their own UFR and alpha. So these are kept for
    the vectors, and new ones serve the extrapolation, unless other vectors come with them."""
    old, new = study.settings.curve, changes.get("curve", {})

    def same(*keys: str) -> bool:
        return all(key not in new or str(new[key]) == str(getattr(old, key)) for key in keys)

    if not study.basis.from_vectors or not same("file", "column"):
        return changes
    kept = {}
    if "ufr" in new and old.vectors_ufr is None:
        kept["vectors_ufr"] = old.ufr
    # The adjusted vectors have the same UFR as the basic ones, but another alpha.
    if "alpha" in new and old.vectors_alpha is None and same("volatility_adjustment"):
        kept["vectors_alpha"] = old.alpha
    return merged({"curve": kept}, changes)


def _changes_model(keys: list[str]) -> bool:
    """Another model is another view of the same market, so it moves the price of no hedge."""
    return any(key in ("rates.model", "equity.model") or key.startswith("scenarios.") for key in keys)


def _changes_hedges(keys: list[str], fund: str) -> bool:
    return any(key.startswith(("hedges.", f"funds.{fund}.hedges.")) for key in keys)


def _overridden(study: Study, base: Case, changes: Mapping[str, Any]) -> tuple[Study, Case]:
    data = _laid_over(study.data, _with_own_vectors(study, changes))
    changed = study.restated(data)
    case = Case.of(changed, side_scenarios(changed, base.source.units.size))
    if not np.array_equal(case.source.units, base.source.units) or list(case.funds) != list(base.funds):
        raise InputError(Problem(study.path.name, "expected the study's own funds and number of scenarios"))
    keys = [key for key, _ in leaves(changes)]
    market = any(key.startswith("curve.") and not key.startswith(_DISCOUNTING) for key in keys)
    sections = {key.split(".")[2 * key.startswith("funds.")] for key in keys}
    stated_on = changed.basis.on_market_of(study.basis) if market else changed.curve
    new_bonds = bool(sections & {"bonds", "inventory"})
    if not new_bonds:
        case = shocks.with_bonds_of(case, stated_on, study.drivers, unit_linked=True)
    # A new table of hedges states its values on the new market. Those of any other fund move with the market.
    renewed = [name for name in case.funds if _changes_hedges(keys, name)]
    case = hedge_prices.stated_on(case, case.curve, funds=renewed)
    volatilities = base.source if sections & _VOLATILITIES and not _changes_model(keys) else None
    if volatilities or (market and new_bonds):
        kept = [name for name in case.funds if name not in renewed]
        case = hedge_prices.stated_on(case, stated_on, volatilities, kept)
    return changed, shocks.with_opening_weights(case, changed, lambda name: base.funds[name])


def parse_own(study: Study, name: str) -> tuple[dict[str, Any], Shock]:
    """Return a sensitivity's overrides and its shock, checked as far as they can be without reading a file."""
    reading, place = Reading(study.path), f"sensitivities.own.{name}"
    changes = aligned(_nested(study.settings.of(SensitivityKeys).own[name]), study.data)
    shock = checked(Shock, changes.pop("shock", {}), f"{place}.shock", reading)
    keys = [key for key, _ in leaves(changes)]
    if not keys and shock == Shock():
        raise InputError(reading.about(place, "expected keys to override, or a shock"))
    if refused := [reading.about(f"{place}.{key}", why) for key in keys if (why := _refusal(key))]:
        raise InputError(refused)
    data = _laid_over(study.data, changes)
    for whole in (reading.attempt(fund_data, data, reading) or {}).values() if "funds" in data else [data]:
        validate(whole, reading)
    if reading.problems:
        raise InputError(_located(problem, place) for problem in reading.problems)
    return changes, shock


def plan_own(study: Study, base: Case, name: str) -> Planned:
    reading, place = Reading(study.path), f"sensitivities.own.{name}"
    changes, shock = parse_own(study, name)
    keys, given = [key for key, _ in leaves(changes)], leaves(study.settings.of(SensitivityKeys).own[name])
    described = ", ".join(
        key if isinstance(value, pd.DataFrame) else f"{key} = {value}" for key, value in given
    )
    try:
        changed, case = _overridden(study, base, changes) if keys else (study, base)
        if keys and (shock.spreads or shock.corporate_spreads or shock.ufr or shock.volatility_adjustment):
            _check_apart(keys)
        warnings = tuple(
            f"in the sensitivity {name}, {warning}"
            for warning in changed.basis.vector_warnings
            if not study.basis.vector_warnings or "curve.file" in keys
        )
        warnings += tuple(f"in the sensitivity {name}, {text}" for text in kept_from_table(changed, keys))
        volatilities = treatment(changed, shock, keys)
        return Planned(
            shocked(changed, case, shock), described, volatilities, shock, warnings, (changed, case)
        )
    except NotApplicableError as error:
        raise InputError(reading.about(f"{place}.shock", str(error))) from error
    except InputError as error:
        raise InputError(_located(problem, place) for problem in error.problems) from error


def _check_apart(keys: list[str]) -> None:
    """These shocks scale the bonds anew from their stated values, which would undo a move of the market."""
    if any(key.split(".")[0] in ("curve", "credit", "inflation") for key in keys):
        raise NotApplicableError(
            "a shock to spreads, the UFR or the adjustment cannot go with keys of [curve], [credit] or [inflation]"
        )


def _located(problem: Problem, place: str) -> Problem:
    if problem.key:
        return replace(problem, key=f"{place}.{problem.key}")
    return replace(problem, message=f"{problem.message} (in {place})")
