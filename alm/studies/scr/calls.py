"""The SCR's report shows what the spread shock would cost if no bond were called or put.

The shock itself takes each bond to the date to which it is projected. But wider spreads make a call less likely, and
the duration should reflect that (EIOPA's Q&A 2370).
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from alm.assembly.bond_lines import BondLines
from alm.assembly.held_lines import bond_lines
from alm.assembly.study import Study
from alm.reporting.page import Page
from alm.reporting.pages.document import Table
from alm.studies.scr.by_line import SpreadLosses
from alm.studies.scr.keys import RulesName
from alm.studies.scr.report_text import rules_name
from alm.studies.scr.rules import Formula
from assets.risk_lines import RiskLines


def _redeemed_early(study: Study) -> Iterator[tuple[RiskLines, RiskLines]]:
    """Yield each fund's bonds that are projected to an earlier date than their maturity, with both durations."""
    for inputs in study.fund_inputs.values():
        bonds = inputs.assets.bonds
        if (
            bonds
            and bonds.bullets
            and (early := bonds.held & (bonds.bullets.final_term > bonds.bullets.term)).any()
        ):
            lines, rows = bond_lines(inputs, study.curve)
            durations = BondLines(bonds, study.curve, to_maturity=True).modified_durations()[rows]
            chosen = early[rows] & (lines.risk == "bond")
            yield lines.taken(chosen), replace(lines, spread_duration=durations).taken(chosen)


def spread_losses(study: Study, formulas: Mapping[RulesName, Formula]) -> pd.DataFrame:
    """Tabulate the fall in the value of those bonds under each set of rules. The table is empty if there is none."""
    found = list(_redeemed_early(study))
    if not found:
        return pd.DataFrame()
    projected, to_maturity = map(RiskLines.joined, zip(*found, strict=True))
    rows = {}
    for name, rules in formulas.items():
        losses = SpreadLosses(rules.spread)
        rows[name] = {
            "lines": len(projected),
            "market_value": projected.market_value.sum(),
            "as_projected": -losses(projected).sum(),
            "to_maturity": -losses(to_maturity).sum(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def called_bonds(t: Page, formulas: Mapping[RulesName, Formula]) -> Iterator[Table]:
    """Yield the report's table, if the study has such bonds."""
    if len(losses := spread_losses(t.study, formulas)):
        yield t.table(
            t("Spread shock on bonds taken to a call or a put"),
            losses,
            [rules_name(t, name) for name in losses.index],
            {
                "lines": (t("Number of lines"), "integer"),
                "market_value": (t("Market value"), t.money),
                "as_projected": (t("Loss, as projected"), t.money),
                "to_maturity": (t("Loss, to maturity"), t.money),
            },
            t(
                "These are falls in the value of bonds held directly, before policyholders take their share. The SCR "
                "uses the first. The second is what the shock would cost if no call or put were exercised."
            ),
        )
