"""This section shows how the euro fund's investment funds are projected."""

from collections.abc import Iterator

import pandas as pd

from alm.projection.fund import Fund
from alm.reporting.page import Columns, Page
from alm.reporting.pages.document import Block, Section, Table
from alm.studies.closing.breakdown import PARTS
from assets.funds import InvestmentFunds

_MOST_UNFOLDED = 12


def _notes(t: Page, name: str, fund: Fund) -> Iterator[str]:
    yield t(
        "Each is one line in the accounts, and earns this mix, reset each year. Its bonds count as the ten-year "
        "zero-coupon bonds that have the same sensitivity to rates. It bears no credit or currency risk in the "
        "projection. Its charges are an expense in the BE, and are pooled among the products."
    )
    allocation = t.study.fund_settings[name].strategy.allocation
    if allocation is not None and allocation.funds is None:
        yield t(
            "The stated allocation leaves them out, so they keep their opening weight of {weight}, and the stated "
            "weights share the rest.",
            weight=t.number(fund.strategy.weight("funds", 1), "percent"),
        )


def _table(t: Page, name: str, fund: Fund, held: InvestmentFunds) -> Table:
    mixes = held.mixes()
    amounts = {
        "market_value": (t("Market value"), held.market_values),
        "book_value": (t("Book value"), held.book_values),
    }
    shares = {
        **{f"mix_{part}": (t.name(part, PARTS), weights) for part, weights in mixes.items()},
        "yield": (t("Distributions"), held.income_yield),
        "charges": (t("Charges"), held.charges),
    }
    frame = pd.DataFrame({key: values for key, (_, values) in (amounts | shares).items()}, list(held.ids))
    frame = frame.sort_values("market_value", ascending=False, kind="stable")
    columns: Columns = {
        **{key: (heading, t.money) for key, (heading, _) in amounts.items()},
        **{key: (heading, "percent") for key, (heading, _) in shares.items()},
    }
    title = t("Mix of each fund, {fund}", fund=name) if name else t("Mix of each fund")
    note = " ".join(_notes(t, name, fund))
    return t.table(title, frame, frame.index, columns, note, folded=len(frame) > _MOST_UNFOLDED)


def investment_funds_section(t: Page) -> Section:
    tables: list[Block] = [
        _table(t, name, fund, held)
        for name, fund in t.study.funds.items()
        for held in fund.assets.other_classes
        if isinstance(held, InvestmentFunds)
    ]
    return Section(t("Investment funds"), tables)
