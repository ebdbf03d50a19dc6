from functools import partial

import pytest

import alm
from tests.annuity_closings import (
    ANNUITY,
    RETIREMENT,
    SAVERS,
    SMALL,
    TABLES,
    annuities_alone,
    mixed,
    two_funds,
)
from tests.closings import closing, figures

savings = partial(closing, points=SAVERS[:1], **SMALL)
NO_RETIREMENT = {"points": SAVERS[:1], "products": {}}
# The old closing, the new one, and the step that holds their whole difference, in either direction.
CASES = {
    "table": (mixed, partial(mixed, annuities=[ANNUITY | {"annuity": 3.3e4}]), "policies"),
    "reserving": (mixed, partial(mixed, annuities__reserving_table="TGF05"), "policies"),
    "product's reserving": (mixed, partial(mixed, products__Pension__reserving_table="TGF05"), "policies"),
    "mortality": (mixed, partial(mixed, annuities__mortality="TGF05"), "assumptions"),
    "factor": (annuities_alone, partial(annuities_alone, annuities__mortality_factor=0.9), "assumptions"),
    "product's mortality": (
        mixed,
        partial(mixed, products__Pension__annuity_mortality="TGF05"),
        "assumptions",
    ),
    "conversion": (mixed, partial(mixed, products__PER__retirement__conversion_table="TGF05"), "assumptions"),
    "share in a PER": (
        two_funds,
        partial(two_funds, retirement=RETIREMENT | {"annuity_share": 0.9}),
        "assumptions",
    ),
    "annuities": (savings, partial(mixed, **NO_RETIREMENT), "policies"),
    "annuities of a savings product": (
        savings,
        partial(
            mixed,
            annuities=[ANNUITY | {"product": "New"}],
            **NO_RETIREMENT,
            products__New__annuity_mortality="TGF05",
        ),
        "policies",
    ),
    "annuities and a PER": (savings, mixed, "policies"),
    "savings": (annuities_alone, partial(mixed, lapses__structural=0.1), "policies"),
    "retirement keys": (
        partial(closing, points=SAVERS, **SMALL),
        lambda folder: closing(
            folder,
            SAVERS,
            **SMALL,
            annuities=TABLES,
            products={"PER": {"structural": 0.01, "partial": 0.0, "retirement": RETIREMENT}},
        ),
        "assumptions",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_one_change_lands_in_its_own_step(name, tmp_path):
    """A change of rules comes too, so that the step is valued on a hybrid and not on the new closing."""
    first, second, step = CASES[name]
    ends = [first(tmp_path / "first"), second(tmp_path / "second")]
    difference = figures(ends[1])["best_estimate"] - figures(ends[0])["best_estimate"]
    assert abs(difference) > 1
    for old, new, sign in ((*ends, 1), (*ends[::-1], -1)):
        table = alm.movement(old, alm.load_study(new, {"valuation.horizon": 6})).table
        assert list(table.index[table.changes != ""]) == [step, "rules"], table.changes.to_string()
        assert table.best_estimate[step] == pytest.approx(sign * difference, abs=1e-6)


def test_new_annuities_are_first_valued_on_the_old_mortality(tmp_path):
    more, lighter = (
        {"annuities": [ANNUITY | {"annuity": 3.3e4}]},
        {"products__Pension__annuity_mortality": "TGF05"},
    )
    old, between, new = (
        mixed(tmp_path / name, **keys)
        for name, keys in (("old", {}), ("between", more), ("new", more | lighter))
    )
    steps, levels = (
        alm.movement(old, new).table,
        [figures(each)["best_estimate"] for each in (old, between, new)],
    )
    assert steps.best_estimate["policies"] == pytest.approx(levels[1] - levels[0])
    assert steps.best_estimate["assumptions"] == pytest.approx(levels[2] - levels[1])


def test_the_old_annuitants_keep_their_generation_until_the_policies_are_swapped(tmp_path):
    """On the same curve, a later date changes only the year of birth that an age implies."""
    old, new = (
        annuities_alone(tmp_path / "old"),
        annuities_alone(tmp_path / "new", valuation__date="2027-12-31"),
    )
    steps = alm.movement(old, new).table.best_estimate
    assert steps["date_and_curve"] == pytest.approx(0, abs=1e-6)
    assert steps["policies"] == pytest.approx(steps["total"])
    assert steps["policies"] > 1
