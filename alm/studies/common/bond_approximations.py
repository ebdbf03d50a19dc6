"""Tabulate the bonds of an inventory that the engine cannot hold exactly, for `alm check` and the reports."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from alm.assembly.study import Study
from alm.inputs.assets.bond_file import BondFile
from alm.inputs.assets.bond_terms import DURATION_TOLERANCE, Bullets
from alm.reporting.page import Columns, Page
from alm.reporting.pages.cells import readable
from alm.reporting.pages.document import Table
from alm.reporting.pages.language import translatable

# For each approximation of `as_bullets`: the bonds that take it, and what the engine makes of them.
_WORDS = {
    "callable": (
        translatable("Callable"),
        translatable(
            "A bullet to the next call if the clean price is above the call price, and else to maturity"
        ),
    ),
    "puttable": (
        translatable("Puttable"),
        translatable(
            "A bullet to the next put if the clean price is below the put price, and else to maturity"
        ),
    ),
    "expected maturity": (
        translatable("With an expected maturity"),
        translatable("A bullet to the expected maturity, whatever its call or put"),
    ),
    "perpetual": (
        translatable("Perpetual"),
        translatable("A bullet of 100 years, unless it is expected to be redeemed earlier"),
    ),
    "convertible": (
        translatable("Convertible"),
        translatable("A fixed-rate bond; in shocks, the share given by any delta is equity"),
    ),
    "zero-coupon": (translatable("Zero-coupon"), translatable("Its term is rounded to whole years")),
    "several coupons a year": (
        translatable("Several coupons a year"),
        translatable("The annual rate is paid once, at the year end"),
    ),
    "variable": (
        translatable("Variable coupon"),
        translatable("The current coupon is kept until redemption"),
    ),
    "sinkable": (translatable("Sinkable"), translatable("A bullet at its average life")),
    "sinkable, no average life": (
        translatable("Sinkable, with no average life"),
        translatable("A bullet to its final maturity, which overstates its duration"),
    ),
    "short": (
        translatable("Under a year"),
        translatable("Redeemed at the first year end; in shocks, it has its true sensitivity"),
    ),
    "foreign": (
        translatable("Foreign currency"),
        translatable("Euro amounts at the closing exchange rate, on the euro curve"),
    ),
    "defaulted": (translatable("Defaulted"), translatable("Type 2 equity")),
}
_MOST_SHOWN = 20  # lines in a page or in the terminal


def _inventory_bonds(study: Study) -> Iterator[tuple[str, BondFile, Bullets]]:
    for fund, inputs in study.fund_inputs.items():
        if (bonds := inputs.assets.bonds) and bonds.bullets:
            yield fund, bonds, bonds.bullets


def approximations(study: Study) -> pd.DataFrame:
    """Count and value the lines that take each approximation. A line that takes several is counted in each."""
    rows = [
        (fund, name, int(lines.sum()), bullets.terms.market_value[lines].sum(), _WORDS[name][1])
        for fund, bonds, bullets in _inventory_bonds(study)
        for name, taken in bullets.approximated.items()
        if (lines := taken & (bonds.held | bullets.terms.defaulted)).any()
    ]
    return pd.DataFrame(rows, columns=["fund", "approximation", "lines", "market_value", "treatment"])


def duration_gaps(study: Study) -> pd.DataFrame:
    """List the lines whose rebuilt flows have a duration far from the stated one, with the largest lines first.

    Scaling to the market value hides a wrong coupon or term, which this comparison brings out.
    """
    parts = []
    for fund, bonds, bullets in _inventory_bonds(study):
        terms = bullets.terms
        if np.isnan(terms.stated_duration).all():
            continue
        durations = bullets.durations()
        lines = {
            "fund": fund,
            "id": terms.id,
            "market_value": terms.market_value,
            "projected_term": bullets.term,
            "stated_duration": terms.stated_duration,
            "rebuilt_duration": durations,
        }
        is_far = np.abs(durations - terms.stated_duration) > DURATION_TOLERANCE
        parts.append(pd.DataFrame(lines)[bonds.held & is_far])
    if not parts:
        return pd.DataFrame()
    return pd.concat(parts).sort_values("market_value", ascending=False, kind="stable", ignore_index=True)


def _in_fund(funds: pd.Series, names: list[str]) -> list[str]:
    return [readable(f"{fund}: {name}" if fund else name) for fund, name in zip(funds, names, strict=True)]


def bond_tables(t: Page, folded: bool = False) -> Iterator[Table]:
    """Yield the tables of a report's inputs that show the approximations and the gaps in duration, if there are any."""
    value: Columns = {"market_value": (t("Market value, EUR"), "euros")}
    if len(found := approximations(t.study)):
        yield t.table(
            t("Bonds that are approximated"),
            found.assign(treatment=[t(text) for text in found["treatment"]]),
            _in_fund(found["fund"], [t(_WORDS[name][0]) for name in found["approximation"]]),
            {
                "row": (t("Bonds"), "text"),
                "lines": (t("Number of lines"), "integer"),
                **value,
                "treatment": (t("Treatment"), "text"),
            },
            t(
                "A line that takes several approximations is counted in each. Values include accrued interest."
            ),
            folded=folded,
        )
    if len(gaps := duration_gaps(t.study)):
        largest = gaps.head(_MOST_SHOWN)
        yield t.table(
            t("Bonds whose duration is over a year from the stated one"),
            largest,
            _in_fund(largest["fund"], largest["id"].tolist()),
            {
                "row": (t("Bonds"), "text"),
                **value,
                "projected_term": (t("Projected term"), "integer"),
                "stated_duration": (t("Stated duration"), "number"),
                "rebuilt_duration": (t("Rebuilt duration"), "number"),
            },
            t(
                "The table shows {shown} of {count} such lines, which are worth EUR {value} in all. Check their "
                "coupon, maturity and call. `alm check` writes the whole list.",
                shown=t.number(len(largest)),
                count=t.number(len(gaps)),
                value=t.number(gaps["market_value"].sum()),
            ),
            folded=folded,
        )
