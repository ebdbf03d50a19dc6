"""The choice between the scenarios of rates, and of lapses, when Monte Carlo error cannot tell their losses apart.

The largest net loss picks the scenario, and with it the gross loss and, for rates, the correlation matrix. The SCR
can therefore jump where two net losses cross, and the seed must not decide on which side it falls.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import pandas as pd

from alm.studies.scr.aggregation import ALTERNATIVES
from alm.studies.scr.losses import Losses
from esg.estimates import estimate

LEVEL = 0.99  # of the interval of the paired difference; at 95%, one seed in twenty would miss an exact tie

_COLUMNS = {"net_loss": float, "basic_scr": float, "scr": float, "coverage": "Float64", "retained": bool}
_WORDS = {
    "rates_up": "rates up",
    "rates_down": "rates down",
    "lapse_up": "lapses up",
    "lapse_down": "lapses down",
    "mass_lapse": "the mass lapse",
}


class Choice(NamedTuple):
    """By module, the scenario that is `retained`, and the `candidates` that it was chosen from."""

    retained: dict[str, str]
    candidates: dict[str, list[str]]


def _ties(losses: Losses, largest: str, other: str) -> bool:
    """Say whether the net loss of `other` is within Monte Carlo error of the largest."""
    if losses.means.get(("net", largest), 0.0) <= 0:
        return False
    gap = estimate(losses.paths["net", largest] - losses.paths["net", other], losses.independent_units)
    return gap.value <= (gap.half_width(LEVEL) or 0.0)


def choose_scenarios(losses: Losses) -> Choice:
    """Among the scenarios that tie with the largest net loss, retain those that give the largest SCR."""
    candidates = {
        module: [
            largest,
            *(name for name in ALTERNATIVES[module] if name != largest and _ties(losses, largest, name)),
        ]
        for module, largest in losses.requirement().retained.items()
    }
    choices = [dict(zip(candidates, names, strict=True)) for names in product(*candidates.values())]
    return Choice(max(choices, key=lambda choice: losses.requirement(choice).scr), candidates)


def ties_table(losses: Losses, choice: Choice, own_funds: float) -> pd.DataFrame:
    """Tabulate the SCR under each scenario that is in a tie. The table is empty if there is none."""
    modules, scenarios, rows = [], [], []
    for module, names in choice.candidates.items():
        for name in names if len(names) > 1 else ():
            found = losses.requirement(choice.retained | {module: name})
            coverage = own_funds / found.scr if found.scr > 0 else None
            retained = name == choice.retained[module]
            rows.append((losses.means["net", name], found.gross["basic"], found.scr, coverage, retained))
            modules.append(module)
            scenarios.append(name)
    index = pd.MultiIndex.from_arrays([modules, scenarios], names=["module", "scenario"])
    return pd.DataFrame(rows, index, list(_COLUMNS)).astype(_COLUMNS)


def tie_warnings(rules: str, ties: pd.DataFrame, summary: pd.DataFrame) -> Iterator[str]:
    """Warn of each tie, unless the intervals of the SCR and of the gross basic SCR already cover its scenarios."""
    widths = summary["half_width_95"].fillna(0.0)
    for _, tie in ties.groupby("module", sort=False):
        if all(tie[name].max() - tie[name].min() <= widths[name] for name in ("scr", "basic_scr")):
            continue
        names = [_WORDS[name] for name in tie.index.get_level_values("scenario")]
        outcomes = [
            f"with {name}, the gross basic SCR is {row.basic_scr:,.0f} and the SCR {row.scr:,.0f}"
            + (f", for a coverage of {row.coverage:.1%}" if row.scr > 0 else "")
            for name, row in zip(names, tie.itertuples(), strict=True)
        ]
        yield (
            f"under the {rules} rules, the net losses of {' and of '.join(names)} tie within their Monte Carlo "
            f"error: {'; '.join(outcomes)}. The larger SCR is kept; more scenarios (scr.count) may tell them apart"
        )
