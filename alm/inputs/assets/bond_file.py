"""The checked rows of a fund's bonds, from a bond table or an inventory, and the groups that are projected."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from alm.inputs.assets.bond_terms import UNDER_A_YEAR, Bullets
from alm.schema.ratings import NOT_RATED, rating_class
from alm.tables import Table
from assets.asset_class import Regime
from assets.bond_market import KINDS
from assets.bonds import Bonds, TrueSensitivity
from assets.risk_lines import RiskLines
from assets.split_lines import NOT_SPLIT
from esg.arrays import Floats, Integers

RISK_FREE = "risk-free"  # the rating of a bond that is meant to bear no credit risk
NO_RATING = "(none)"


@dataclass(frozen=True, eq=False)
class BondFile:
    """This is every row of the inventory, `held` or not. `rating` is a class, or "" where there is no credit risk."""

    table: Table
    held: np.ndarray
    amounts: tuple[Floats, Floats, Integers, Floats, Floats]  # nominal, coupon, term, market and book value
    kind: Integers
    rating: np.ndarray
    life: Floats | None = None
    """The years to each row's redemption before rounding, where they are known."""
    bullets: Bullets | None = None
    """The terms of each row and their approximations, if the rows come from an inventory of all assets."""
    quality: tuple[np.ndarray, np.ndarray] | None = None
    """The result of `credit_quality`, if it is not to be read from the table."""
    at_cost: np.ndarray | None = None
    """Which rows are under R343-10, if any is."""
    described: RiskLines | None = None
    """What a bond table's own columns say of each row's issuer group, currency and class, if it has any."""
    repurchase_premium: Floats | None = None
    """The part of each book value that is amortised in equal shares, if any row has one."""
    split_from: np.ndarray | None = None
    """The name of the bond of which each row is a part, or an empty text, if any row is split by rating."""

    @classmethod
    def of_bullets(
        cls,
        table: Table,
        held: np.ndarray,
        bullets: Bullets,
        book_value: Floats,
        rating: np.ndarray,
        quality: tuple[np.ndarray, np.ndarray] | None = None,
        at_cost: np.ndarray | None = None,
    ) -> "BondFile":
        """Hold the `held` rows of `table` as `bullets`, but for those in default. Each array has an entry for each
        row of the table, and `book_value` includes accrued interest."""
        amounts = (bullets.nominal, bullets.coupon, bullets.term, bullets.terms.market_value, book_value)
        held = held & ~bullets.terms.defaulted
        return cls(table, held, amounts, bullets.kind, rating, bullets.life, bullets, quality, at_cost)

    @property
    def longest_term(self) -> int:
        _, _, term, _, _ = self.amounts
        return int(term[self.held].max(initial=0))

    @property
    def first_payment(self) -> Floats:
        """The years to each row's first payment. It is 1, as in the projection, except for paper of under a year."""
        if self.life is None:
            return np.ones(self.held.size)
        is_short = self.held & (self.amounts[2] == 1) & (self.life >= 0) & (self.life < UNDER_A_YEAR)
        return np.where(is_short, self.life, 1.0)

    @property
    def equity_share(self) -> Floats:
        """The share of each row's value that is equity in a shock: a convertible bond's delta, and otherwise 0."""
        return self.bullets.equity_share if self.bullets else np.zeros(self.held.size)

    @property
    def tells_issuers(self) -> bool:
        """Whether the table tells a Member State's bonds from the others."""
        return self.table.has("issuer") or self.table.has("risk_class")

    def credit_quality(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Return which rows are corporate, and their rating classes, with or without [credit].

        The result is None if the table does not tell the issuers.
        """
        if self.quality is not None:
            return self.quality
        table = copy(self.table)
        table.report = replace(table.report, columns=[])
        if not self.tells_issuers:
            return None
        corporate = table.choices("issuer") != 0 if table.has("issuer") else self.held
        if self.described is not None:
            stated = self.described.risk_class
            corporate = np.where(stated == "", corporate, stated != "government")
        corporate, rating = self.held & corporate, np.full(len(table), "")
        if table.has("rating"):
            rating = rating_classes(table, corporate)
        table.faults.raise_any()
        return corporate, np.where(rating == "", NOT_RATED, rating)

    def stated(self, name: str) -> np.ndarray:
        """Return what a bond table says of each row's "id", "issuer" or "rating", or empty texts."""
        table = copy(self.table)
        table.report = replace(table.report, columns=[])
        if not table.has(name) or (name == "id" and name not in table.positions):
            return np.full(len(table), "")
        if name == "issuer":
            return np.array(list(table.fields[name].choices))[table.choices(name)]
        labels, index = table.cells(table.positions[name]).distinct() if name == "id" else table.labels(name)
        return np.array(["" if label == NO_RATING else label for label in labels])[index]

    def groups(self, ratings: tuple[str, ...]) -> list[Bonds]:
        """Group the lines by kind, rating and regime, with those that need their true sensitivity apart.

        `ratings` are the scenarios'.
        """
        return [group for _, group in self.groups_with_rows(ratings)]

    def groups_with_rows(self, ratings: tuple[str, ...]) -> list[tuple[Integers, Bonds]]:
        """Return each of `groups` after the places of its lines in the table. Those under R343-9 come first."""
        expected = f"expected a rating of the transition matrix: {', '.join(ratings)}"
        self.table.flag(self.held & ~np.isin(self.rating, ["", *ratings]), "rating", expected)
        self.table.faults.raise_any()
        nominal, coupon, term, market, book = self.amounts
        first_payment, equity_share = self.first_payment, self.equity_share
        at_cost = np.zeros_like(self.held) if self.at_cost is None else self.at_cost
        # A floating coupon follows the shocked curve, whatever the time left.
        apart = ((first_payment < 1) | (equity_share > 0)) & (self.kind != KINDS.index("floating"))
        premium, split_from = self.repurchase_premium, None
        if self.split_from is not None:
            split_from = np.where(
                self.split_from == "", NOT_SPLIT, np.unique(self.split_from, return_inverse=True)[1]
            )
        return [
            (
                np.flatnonzero(at),
                Bonds(
                    nominal[at],
                    coupon[at],
                    term[at],
                    market[at],
                    book[at],
                    kind,
                    place,
                    regime,
                    TrueSensitivity(first_payment[at], equity_share[at]) if is_apart else None,
                    None if premium is None else premium[at],
                    None if split_from is None or (split_from[at] == NOT_SPLIT).all() else split_from[at],
                ),
            )
            for regime, in_regime in ((Regime.R343_9, ~at_cost), (Regime.R343_10, at_cost))
            for is_apart in (False, True)
            if (rows := self.held & in_regime & (apart == is_apart)).any()
            for code, kind in enumerate(KINDS)
            for place, rating in ((None, ""), *enumerate(ratings))
            if (at := rows & (self.kind == code) & (self.rating == rating)).any()
        ]


def rating_classes(table: Table, exposed: np.ndarray, risk_free: str = "") -> np.ndarray:
    labels, index = table.labels("rating")
    special = {NO_RATING: "", RISK_FREE: risk_free}
    classes = [special.get(label, rating_class(label) or "?") for label in labels]
    rating = np.where(exposed, np.array(classes, dtype=str)[index], "")
    table.flag(
        rating == "?",
        "rating",
        "expected an agency's letters, a credit quality step from 0 to 6, 9 or NR",
    )
    return rating
