"""An imported table's migration, risky prices and price index are joined to the study's [credit] and [inflation]."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from alm.assembly.funds import FundInputs
from alm.assembly.strategy import longest_rated_purchase
from alm.errors import InputError, Problem
from alm.inputs.scenarios.conventions import Cube
from alm.inputs.scenarios.driver_figures import DriverFigures
from alm.schema.settings import Settings
from alm.tables.names import listing
from alm.tables.reading import Reading
from esg.arrays import Floats
from esg.credit import CreditModel
from esg.credit.implied import implied_premium
from esg.credit.stored import StoredCredit
from esg.drivers import Drivers
from esg.inflation import InflationModel, StoredPriceIndex
from esg.stored import StoredScenarios

_NOTABLE_ROUNDING = 1e-12  # of the sum of a row of probabilities
_NOTABLE_GROWTH = 5e-4  # a year, between a table's price index and inflation.rate
_STANDARD_ERRORS = 5


def table_credit(
    figures: DriverFigures | None, model: CreditModel, cube: Cube, convention: str, reading: Reading
) -> StoredCredit | None:
    """Return the table's credit, or None if it has none. `convention` is that of its zero-coupons."""
    ratings, label = model.migration.ratings, cube.label
    migration = figures and figures.migration(ratings)
    prices = figures and figures.risky_prices(ratings, model.recovery, cube, convention)
    if not migration:
        if prices:
            message = (
                "it has risky prices but no migration, without which they cannot be projected; add variables "
                "such as transition_A_BBB, or set credit.draw_again to take both from [credit]"
            )
            raise InputError(Problem(label, message))
        reading.remarks.append(f"Credit: {label} has no migration, so [credit] draws it")
        return None
    moves, gap = migration
    if gap > _NOTABLE_ROUNDING:
        reading.remarks.append(
            f"Credit: the rows of the migration in {label} miss 1 by up to {gap:.1g}, which is added to the "
            "probability of keeping the rating"
        )
    if prices:
        terms, payout = prices
        reading.remarks.append(
            f"Credit: the migration, and the risky prices for {listing(terms, 8)} years, are those of {label}. "
            "[credit] gives only the ratings and the recovery"
        )
        return StoredCredit(model, moves, terms, np.log((payout - model.recovery) / (1 - model.recovery)))
    premium = implied_premium(model, moves)
    if premium is None:
        reading.warnings.append(
            f"{label}: its migration is not one that [credit] can give, and it has no spreads. Rated bonds "
            "migrate as in the table, and are priced at the forward spreads of [credit] in every scenario. Add "
            "the table's own spreads, or set credit.draw_again to take both from [credit]"
        )
    else:
        reading.remarks.append(
            f"Credit: the migration is that of {label}, and the spreads are those of [credit] at the risk "
            "premium that this migration implies"
        )
    return StoredCredit(model, moves, premium=premium)


def table_price_index(
    figures: DriverFigures | None, model: InflationModel, cube: Cube, reading: Reading
) -> StoredPriceIndex | None:
    """Return the table's price index, or None if it has none."""
    index = figures.price_index() if figures else None
    if index is None:
        reading.remarks.append(f"Inflation: {cube.label} has no price index, so [inflation] gives it")
        return None
    reading.remarks.append(
        f"Inflation: the price index is that of {cube.label}, and [inflation] gives the growth expected of it"
    )
    _check_growth(index, model, cube, reading)
    return StoredPriceIndex(model, index)


def _check_growth(index: Floats, model: InflationModel, cube: Cube, reading: Reading) -> None:
    """Warn if the table's break-even rate is not the study's."""
    years, count = len(index) - 1, index.shape[1]
    weights = cube.deflator[-1] / cube.deflator[-1].mean()
    found, expected = float((weights * index[-1]).mean()), float(model.forward(years)[-1])
    error = float((weights * (index[-1] - found)).std()) / np.sqrt(count)
    rate, stated = found ** (1 / years) - 1, expected ** (1 / years) - 1
    if (
        count > 1
        and abs(rate - stated) > _NOTABLE_GROWTH
        and abs(found - expected) > _STANDARD_ERRORS * error
    ):
        reading.warnings.append(
            f"{cube.label}: its price index grows by {rate:.2%} a year over {years} years, but inflation.rate "
            f"gives {stated:.2%}. The scenarios follow the table, while the certainty-equivalent scenario and "
            "the prices of index-linked bonds follow the key. Give the table's rate, or set inflation.draw_again"
        )


def with_table_spreads(drivers: Drivers, stored: StoredScenarios | None) -> Drivers:
    """Start the certainty-equivalent scenario from the table's spreads, if it has any, as its scenarios do."""
    if stored and stored.credit and stored.credit.terms is not None:
        return replace(drivers, central_credit=stored.credit.forward_from(0))
    return drivers


def check_spread_terms(
    stored: StoredScenarios,
    fund_settings: Mapping[str, Settings],
    fund_inputs: Mapping[str, FundInputs],
    reading: Reading,
) -> None:
    """Refuse a table whose spreads lack a term of the rated bonds, unless the study allows them to be filled in."""
    if not stored.credit or (terms := stored.credit.terms) is None:
        return
    for name, settings in fund_settings.items():
        needed = [longest_rated_purchase(settings.strategy)]
        if bonds := fund_inputs[name].assets.bonds:
            groups = bonds.groups(stored.credit.ratings)
            needed += [int(group.term.max(initial=0)) for group in groups if group.rating is not None]
        longest = max(needed, default=0)
        absent = np.setdiff1d(np.arange(1, longest + 1), terms)
        remedy = "extrapolate" if longest > terms[-1] else "interpolate"
        if absent.size and settings.scenarios.missing_maturities not in (remedy, "extrapolate"):
            message = (
                f"the rated bonds need spreads at maturity {listing(absent)}; add them to the table, or set this "
                f'key to "{remedy}"'
            )
            raise InputError(reading.about("scenarios.missing_maturities", message))
