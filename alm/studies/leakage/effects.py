"""Measure how moment matching, the volume of assets and their rating move the allocation of the leakage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.studies.common.allocation import shapley
from alm.studies.common.factors import FactorRuns
from alm.studies.leakage.keys import LeakageKeys
from alm.studies.leakage.tables import estimates, shares
from assets.bond_book import OpeningBonds
from assets.bonds import Bonds, neutralised
from assets.market import Market
from esg.arrays import Floats, Integers
from esg.reduced import FACTORS, factor_of
from esg.scenarios import Scenarios, ScenarioSource
from model_points.layers import UNIT_LINKED


@dataclass(frozen=True, eq=False)
class FirstScenarios:
    """The first `count` scenarios of `source`, or all that it has."""

    source: ScenarioSource
    count: int

    @property
    def units(self) -> Integers:
        return np.unique(self.source.units[: self.count], return_inverse=True)[1]

    def block(self, start: int, stop: int, terms: Sequence[int]) -> Scenarios:
        return self.source.block(start, stop, terms)


def chosen_ratings(study: Study) -> list[str]:
    """Return the ratings to try. Raise InputError for a key of [leakage] that would do nothing."""
    keys, credit, file = study.settings.of(LeakageKeys), study.central.credit, study.path.name
    given, known = keys.model_fields_set, credit.ratings if credit else ()
    problems = []
    if not keys.by_factor:
        idle = sorted(given - {"by_factor"})
        problems += [Problem(file, "it needs leakage.by_factor", key=f"leakage.{key}") for key in idle]
    exposed = any(fund.assets.bonds.has_credit for fund in study.funds.values())
    ratings = list(known[: 3 * exposed] if keys.ratings is None else dict.fromkeys(keys.ratings))
    expected = f"expected a rating of the transition matrix: {', '.join(known)}"
    problems += [
        Problem(file, expected if known else "it needs a section [credit]", key="leakage.ratings", value=name)
        for name in ratings
        if name not in known
    ]
    if "effect_scenarios" in given and not (ratings or keys.moment_matching):
        message = "it needs leakage.moment_matching or leakage.ratings"
        problems.append(Problem(file, message, key="leakage.effect_scenarios"))
    if problems:
        raise InputError(problems)
    return ratings if keys.by_factor else []


def bonds_by_fund(study: Study) -> dict[str, list[Bonds]]:
    """Return each fund's bonds, since the fund itself keeps only their summed flows."""
    ratings = study.central.credit.ratings if study.central.credit else ()
    files = {name: parts.assets.bonds for name, parts in study.fund_inputs.items()}
    return {name: file.groups(ratings) if file else [] for name, file in files.items()}


def in_one_rating(
    study: Study, held: Mapping[str, list[Bonds]], rating: str
) -> tuple[Study, dict[str, list[Bonds]]]:
    """Every bond held or bought takes `rating`, and those held keep their market and book values."""
    central = study.central
    assert central.credit
    place, funds = central.credit.ratings.index(rating), {}
    rated = {name: [replace(group, rating=place) for group in groups] for name, groups in held.items()}
    for name, fund in study.funds.items():
        book = fund.assets.bonds
        bonds = OpeningBonds.of(
            neutralised(rated[name], Market.at(central, 0)),
            [replace(purchase, rating=place) for purchase in book.purchases],
            book.sale_order,
            book.target_duration,
        )
        funds[name] = replace(fund, assets=replace(fund.assets, bonds=bonds))
    return replace(study, funds=funds), rated


def volumes(study: Study, held: Mapping[str, list[Bonds]]) -> dict[str, float]:
    """Return the market value at date 0 of the assets that each factor drives, unit-linked assets included."""
    found = dict.fromkeys(FACTORS, 0.0)
    for name, fund in study.funds.items():
        for group in held[name]:
            for factor in ("rates",) if group.rating is None else ("rates", "credit"):
                found[factor] += float(group.market_value.sum())
        for asset_class in fund.assets.classes:
            for index, value in asset_class.exposures.items():
                found[factor_of(index)] += value
        notes = {note.name: note for note in fund.assets.notes}
        amounts = [(note.name, note.market_value) for note in fund.assets.held_notes]
        if fund.has_unit_linked:
            for product, reserve in zip(
                fund.products, fund.cohorts.opening_reserves(UNIT_LINKED), strict=True
            ):
                amounts += [
                    (asset, float(weight * reserve)) for asset, weight in product.unit_linked.mix.items()
                ]
        for asset, amount in amounts:
            if asset in notes:
                found["equity"] += abs(notes[asset].beta) * amount
                found["rates"] += abs(1 - notes[asset].beta) * amount
            elif asset != "cash":
                found["rates" if asset == "bonds" else factor_of(asset)] += amount
    return found


def by_volume(runs: FactorRuns, volume: Mapping[str, float], rounding: float) -> pd.DataFrame:
    """Divide each factor's leakage by its volume. A factor that drives nothing at date 0 has no such ratio, and no
    share."""
    table = estimates(shapley(runs.leakage, runs.factors), runs.independent_units, "factor")
    table["volume"] = pd.array([volume[factor] for factor in runs.factors], dtype="Float64")
    base = table["volume"].mask(table["volume"] <= 0)
    table["per_euro"] = table["value"] / base
    table["per_euro_half_width_95"] = table["half_width_95"] / base
    least = rounding / max(*volume.values(), rounding)
    table["share"] = shares(table["per_euro"], float(table["per_euro"].sum()), least)
    return table


def by_matching(raw: FactorRuns, matched: FactorRuns) -> pd.DataFrame:
    """Compare the allocations with and without moment matching, on the scenarios that both runs have."""

    def parts(runs: FactorRuns) -> dict[str, Floats]:
        found = shapley(runs.leakage, runs.factors) | {"total": runs.leakage[frozenset(runs.factors)]}
        return {name: paths[: matched.independent_units.size] for name, paths in found.items()}

    both = {"raw": parts(raw), "matched": parts(matched)}
    paths = {(kind, name): values for kind, found in both.items() for name, values in found.items()}
    return estimates(paths, matched.independent_units, "scenarios", "factor")
