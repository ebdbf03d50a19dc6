"""Every parameter of 2016.toml and 2027.toml is the regulation's, as tests/worked_fund/formula.py copies it."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from alm.studies.scr.rules import formula
from alm.tables.reading import Reading
from tests.alm.studies.scr.rate_shocks import shocked_rates
from tests.worked_fund import classes
from tests.worked_fund import formula as law
from tests.worked_fund.solvency import LIFE, MARKET

pytestmark = pytest.mark.parametrize("name", ["2016", "2027"])
# test_formulas.py and test_position.py cover these through the figures that they give.
OF_THE_POSITION = {"concentration", "default", "surplus_funds", "deferred_tax", "mcr", "tiers"}
OF_THE_POSITION |= {"expected_profit", "volatility_adjustment"}


def published(name):
    return formula(name, {}, Reading(Path("study.toml")))


def pairs(risks, correlations):
    return {f"{a}_{b}": correlations.get((a, b), 0.0) for a, b in combinations(risks, 2)}


def test_the_single_parameters(name):
    found, new = published(name).model_dump(), name == "2027"
    del found["spread"]
    found = {key: found[key] for key in found.keys() - OF_THE_POSITION}
    for key in ("maturities", "up", "down", "up_shift", "down_shift"):
        del found["rates"][key]
    assert found == {
        "extrapolation": "alternative" if new else "smith-wilson",
        "market_life": law.BASIC["market", "life"],
        "market_default": law.BASIC["market", "default"],
        "default_life": law.BASIC["default", "life"],
        "default_types": law.TYPES,
        "intangibles": law.INTANGIBLES / 100,
        "currency": {"move": classes.CURRENCY / 100, "pegged": {"DKK": 0.0039}},
        "absorption_cap": 1,
        "rates": {
            "least_rise": 0 if new else 0.01,
            "floor": {"maturities": [7, 20], "rates": [-0.0125, -0.00893]} if new else None,
            "ufr_shift": 0.0015 if new else 0,
            "llfr_stress": "forward" if new else "spot",
            "adjustment_shocked": False,
        },
        "equity": {kind: fall / 100 for kind, fall in law.EQUITY.items()}
        | {"corridor": law.SYMMETRIC_CORRIDOR[name] / 100, "correlation": 0.75}
        | {"infrastructure_project": 0.3, "project_adjustment": 0.77}
        | {"infrastructure_company": 0.36, "company_adjustment": 0.92},
        "property": {"fall": law.PROPERTY / 100},
        "market": pairs(MARKET, law.market_correlations(name, rates_fall=True)),
        "life": {
            "mortality": law.MORTALITY / 100,
            "longevity": law.LONGEVITY / 100,
            "expenses": law.EXPENSES / 100,
            "inflation": law.INFLATION / 100,
            "commissions_shocked": True,
            "lapse_up": law.LAPSES / 100,
            "lapse_down": law.LAPSES / 100,
            "largest_fall": law.LARGEST_FALL / 100,
            "mass_lapse": law.MASS_LAPSE / 100,
            "catastrophe": law.CATASTROPHE / 100,
            "group_pension_mass_lapse": 0.7,
            "revision": 0.03,
            "correlations": pairs(LIFE, law.LIFE)
            | {"longevity_revision": 0.25, "expenses_revision": 0.5}
            | dict.fromkeys(("mortality_revision", "lapse_revision", "revision_catastrophe"), 0),
        },
        "operational": {
            "provisions": 0.0045,
            "premiums": 0.04,
            "premium_growth": 0.2,
            "cap": 0.3,
            "unit_linked_expenses": 0.25,
        },
        "risk_margin": {
            "cost_of_capital": law.COST_OF_CAPITAL[name] / 100,
            "decay": 0.96 if new else 1,
            "least_weight": 0.5 if new else 1,
        },
    }


@pytest.mark.parametrize("up", [True, False])
@pytest.mark.parametrize("rate", [-0.002, 0.01, 0.06])
def test_the_rate_shocks_at_every_maturity(name, up, rate):
    years = np.arange(1.0, 121 if rate > 0 else 51)
    floors = [law.interpolated(law.FLOOR_2027, year) / 100 if name == "2027" else -1 for year in years]
    expected = np.maximum([law.shocked_rate(name, up, year, rate) for year in years], floors)
    assert shocked_rates(published(name).rates, years, np.full(years.size, rate), up) == pytest.approx(
        expected, abs=1e-14
    )


@pytest.mark.parametrize("rating", [*law.SPREAD, "government"])
def test_the_spread_shock_at_every_duration(name, rating):
    durations = np.r_[np.arange(0.5, 30, 0.5), 100]
    expected = [0 if rating == "government" else law.spread_loss(rating, duration) for duration in durations]
    assert published(name).spread.losses(np.full(durations.size, rating), durations) == pytest.approx(
        expected, abs=1e-14
    )
