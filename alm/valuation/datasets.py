"""The accounts of a projection are published as an xarray dataset."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from alm.projection.accounts import sections
from alm.projection.consolidation import Insurer
from alm.projection.outcome import Outcome
from alm.projection.present_values import flow_labels
from esg.arrays import Integers

if TYPE_CHECKING:
    import xarray as xr

PROJECTION_FORMAT = 1
# These lines count savings only, which their labels must say where there are annuities too.
_BESIDE_ANNUITIES = {"reserves": "Savings reserves", "policies": "Savings policies in force"}


def accounts_dataset(insurer: Insurer, outcome: Outcome, scenarios: Integers | int) -> "xr.Dataset":
    """Label each line of the accounts by scenario and year. Add the horizon's payout, and each scenario's BE and
    VIF. If `scenarios` is a single number, the dataset has no scenario axis."""
    import xarray as xr  # most analyses keep no accounts, and are spared its import

    axes = ("scenario", "year")
    deflator = outcome.lines["deflator"]
    variables: dict[str, Any] = {"deflator": (axes, deflator.T, {"long_name": "Deflator", "units": "1"})}
    if "weight" in outcome.lines:
        variables["weight"] = (
            axes,
            outcome.lines["weight"].T,
            {"long_name": "Risk-neutral weight", "units": "1"},
        )
    relabelled = _BESIDE_ANNUITIES if any(fund.other_contracts for fund in insurer.funds.values()) else {}
    for section, lines in sections(insurer.funds.values()).items():
        for line in lines:
            label = relabelled.get(line.name, line.label.strip())
            attributes = {"long_name": label, "section": section, "units": line.unit}
            variables[line.name] = (axes, outcome.lines[line.name].T, attributes | {"sign": line.sign})
    labels = flow_labels() | {"final_shareholders": "Shareholders' share at the horizon"}
    for name, values in vars(outcome.payout).items():
        variables[name] = ("scenario", values, {"long_name": labels[name], "units": "EUR"})
    for name, label in (("best_estimate", "Best estimate"), ("vif", "VIF")):
        variables[name] = ("scenario", getattr(outcome.paths, name), {"long_name": label, "units": "EUR"})
    # Left to inspect a bare array, xarray imports all of dask.array where it is installed, which is slow.
    labelled = {
        name: xr.Variable(dims, values, attributes, fastpath=True)
        for name, (dims, values, attributes) in variables.items()
    }
    coordinates: dict[str, Any] = {}
    if isinstance(scenarios, int):
        labelled = {name: variable.isel(scenario=0) for name, variable in labelled.items()}
        coordinates["scenario"] = xr.Variable((), np.array(scenarios), fastpath=True)
    else:
        coordinates["scenario"] = pd.Index(scenarios)
    coordinates["year"] = pd.Index(np.arange(len(deflator)))
    return xr.Dataset(labelled, coordinates, {"format": PROJECTION_FORMAT})
