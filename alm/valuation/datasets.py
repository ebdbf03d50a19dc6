"""The accounts of a projection are published as an xarray dataset."""

from typing import Any

import numpy as np
import xarray as xr

from alm.projection.accounts import sections
from alm.projection.consolidation import Insurer
from alm.projection.outcome import Outcome
from alm.projection.present_values import FLOW_LABELS
from esg.arrays import Integers

PROJECTION_FORMAT = 1


def accounts_dataset(insurer: Insurer, outcome: Outcome, scenarios: Integers) -> xr.Dataset:
    """Label each line of the accounts by scenario and year. Add the horizon's payout, and each scenario's BE and
    VIF."""
    axes = ("scenario", "year")
    deflator = outcome.lines["deflator"]
    variables: dict[str, Any] = {"deflator": (axes, deflator.T, {"long_name": "Deflator", "units": "1"})}
    if "weight" in outcome.lines:
        variables["weight"] = (
            axes,
            outcome.lines["weight"].T,
            {"long_name": "Risk-neutral weight", "units": "1"},
        )
    for section, lines in sections(insurer.funds.values()).items():
        for line in lines:
            attributes = {"long_name": line.label.strip(), "section": section, "units": line.unit}
            variables[line.name] = (axes, outcome.lines[line.name].T, attributes | {"sign": line.sign})
    labels = FLOW_LABELS | {"final_shareholders": "Shareholders' share at the horizon"}
    for name, values in vars(outcome.payout).items():
        variables[name] = ("scenario", values, {"long_name": labels[name], "units": "EUR"})
    for name, label in (("best_estimate", "Best estimate"), ("vif", "VIF")):
        variables[name] = ("scenario", getattr(outcome.paths, name), {"long_name": label, "units": "EUR"})
    coordinates = {"scenario": scenarios, "year": np.arange(len(deflator))}
    return xr.Dataset(variables, coordinates, {"format": PROJECTION_FORMAT})
