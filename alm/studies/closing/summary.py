"""These blocks of the closing's document appear in the terminal alone, around its main tables."""

from collections.abc import Iterator

import pandas as pd

from alm.reporting.page import Page
from alm.reporting.pages.document import TERMINAL, Block, Table, Text
from alm.studies.closing.breakdown import PARTS
from alm.studies.closing.checks import largest_residual
from alm.studies.closing.overview import estimates
from alm.studies.common.inputs_section import run_lines
from alm.tables.names import listing
from alm.valuation.closing import Results

_PRODUCTS_SHOWN = 15


def introduction(t: Page, results: Results) -> Iterator[Block]:
    """Say what was run, with which overrides, and which columns of the files were not used."""
    lines = run_lines(t, results.scenario_count)
    if keys := ", ".join(t.study.overrides):
        lines.append(t("Overridden: {keys}", keys=keys))
    for table in t.study.tables:
        if table.unused:
            columns = listing(table.unused)
            lines.append(t("Columns of {file} not used: {columns}", file=table.file, columns=columns))
    return (Text(line, places=TERMINAL) for line in lines)


def further_figures(t: Page, results: Results) -> Iterator[Block]:
    """Give the figures by support, by fund and by product, then say how far they can be trusted."""

    def table(title: str, frame: pd.DataFrame) -> Table:
        return t.table(title, frame, frame.index, estimates(t), places=TERMINAL)

    if results.by_support.loc[("best_estimate", "unit_linked"), "value"]:
        supports = results.by_support.rename(index=lambda name: t.name(name, PARTS), level=1)
        yield table(t("BE by support"), supports.loc["best_estimate"])
        yield table(t("VIF by support"), supports.loc["vif"])
    if len(t.study.funds) > 1:
        yield table(t("BE by fund"), results.by_fund.loc["best_estimate"])
        yield table(t("VIF by fund"), results.by_fund.loc["vif"])
        yield table(t("TVOG by fund"), results.by_fund.loc["tvog"])
    if len(products := results.by_product) > _PRODUCTS_SHOWN:
        yield table(t("BE of the largest products"), products.nlargest(_PRODUCTS_SHOWN, "value"))
    elif len(products) > 1:
        yield table(t("BE by product"), products)
    yield from (Text(line, places=TERMINAL) for line in _reliability(t, results))


def _reliability(t: Page, results: Results) -> Iterator[str]:
    in_bp = results.summary.loc["leakage", ["value", "half_width_95"]] * 1e4 / results.market_value
    share, width = (t.number(value, "number") for value in in_bp)
    if width:
        yield t(
            "The leakage is {share} bp of assets, for a 95% interval of +/-{width} bp.",
            share=share,
            width=width,
        )
    else:
        yield t("The leakage is {share} bp of assets.", share=share)
    yield t.estimator(results.estimator)
    residual = largest_residual(t, results)
    yield t("Both identities hold in every scenario, to within EUR {residual}.", residual=residual)
