"""SimBEL's central scenarios are converted, with the curve, the horizon and the inflation that they give."""

import numpy as np
import pandas as pd

from alm.importers.simbel.folder import Folder, number, text, whole
from alm.inputs.scenarios.cube import FIRST_PRICE, RawCube
from alm.inputs.scenarios.simbel_layout import read_simbel_folder
from alm.limits import MAX_HORIZON, MAX_SCENARIOS
from alm.projection.references import REFERENCE_TERM
from alm.schema.market import ScenarioSettings, Variables

CENTRAL = "parametres/esg/ESG"
_KINDS = {"equity": "Action", "property": "Immo", "inflation": "Inflation"}


def read_indices(folder: Folder) -> dict[str, list[str]]:
    """Return the files of each kind of index, in the order that numbers them, or nothing if they are not known."""
    sheet = folder.sheet(f"{CENTRAL}/noms_liens.csv", text("Fichier"), text("Nom"), text("Type"))
    if sheet is None:
        return {}
    sheet.drop("num_index", "indices are numbered by their order, as in SimBEL")
    kinds, cells = sheet.data["Type"].str.lower(), sheet.table.cells(sheet.table.positions["Nom"])
    found = {
        key: [cells[int(i)] for i in np.flatnonzero(kinds == kind.lower())] for key, kind in _KINDS.items()
    }
    for key in (key for key in found if not found[key]):
        folder.refuse_file(sheet, f"expected a row of Type {_KINDS[key]}")
    return found if all(found.values()) else {}


def convert_economy(
    folder: Folder, indices: dict[str, list[str]], followed: dict[str, tuple[int, bool]], indexed_costs: bool
) -> None:
    fields = (whole("nb_simu", 1, MAX_SCENARIOS), whole("nb_annee_trajectoire", 1, MAX_HORIZON))
    launch, draft = folder.sheet("parametres/lancement/param_lancement.csv", *fields, rows=1), folder.draft
    if not indices:
        return
    chosen = Variables(**{key: indices[key][index - 1] for key, (index, _) in followed.items()})
    cube = folder.reading.attempt(
        read_simbel_folder, CENTRAL, ScenarioSettings(variables=chosen), folder.reading
    )
    if cube is None or launch is None:
        return
    count, horizon = launch.first("nb_simu"), launch.first("nb_annee_trajectoire")
    gaps = np.isnan(cube.values[: horizon + 1]).any(axis=(0, 1))
    usable = int(gaps.argmax()) if gaps.any() else gaps.size
    if count > usable:
        expected = f"expected at most {usable}, the scenarios that every file of {CENTRAL} holds in full"
        folder.refuse(launch, "nb_simu", expected)
    if horizon >= len(cube.values):
        expected = f"expected at most {len(cube.values) - 1}, the years that every file of {CENTRAL} covers"
        folder.refuse(launch, "nb_annee_trajectoire", expected)
    if count > usable or horizon >= len(cube.values):
        return
    draft.set("valuation", "horizon", horizon, "nb_annee_trajectoire")
    draft.set("scenarios", "file", "scenarios.csv", "SimBEL's central scenarios")
    draft.set("scenarios", "count", count, f"nb_simu; the file holds {usable}")
    draft.set("scenarios", "zero_coupons", "annual-rates")
    kinds = {key: "total-return" if total else "price" for key, (_, total) in followed.items()}
    draft.set("scenarios", "indices", kinds, "ind_invest")
    draft.assume("scenarios", "sampling", "random", "standard errors take the scenarios as independent")
    _write_tables(folder, cube, horizon, usable)
    _fill_maturities(folder, cube, horizon)
    _inflation(
        folder, f"{CENTRAL}/Simulation_Indices/{indices['inflation'][0]}", horizon, count, indexed_costs
    )


def _write_tables(folder: Folder, cube: RawCube, horizon: int, usable: int) -> None:
    draft, yearly = folder.draft, cube.maturities >= 1
    maturities = cube.maturities[yearly]
    values = cube.values[: horizon + 1, np.r_[[True] * FIRST_PRICE, yearly], :usable]
    names = ["deflator", "equity", "property", *(f"zc_{maturity:g}" for maturity in maturities)]
    table = pd.DataFrame(values.transpose(2, 0, 1).reshape(-1, len(names)), columns=names)
    table.insert(0, "year", np.tile(np.arange(horizon + 1), usable))
    table.insert(0, "scenario", np.repeat(np.arange(usable) + 1, horizon + 1))
    draft.tables["scenarios.csv"] = table
    draft.tables["curve.csv"] = pd.DataFrame({"maturity": maturities, "rate": values[0, FIRST_PRICE:, 0]})
    draft.set("curve", "file", "curve.csv", "year 0 of the central scenarios")
    draft.set("curve", "compounding", "annual")
    extent = f"scenarios after {usable}; years after {horizon}"
    reason = "beyond the horizon, or not held by every file"
    draft.omit("dropped", CENTRAL, "rows and columns", extent, reason)
    if not yearly.all():
        short = "; ".join(f"{maturity:g}" for maturity in cube.maturities[~yearly])
        draft.omit("dropped", CENTRAL, "terms", short, "cash earns the one-year rate")


def _fill_maturities(folder: Folder, cube: RawCube, horizon: int) -> None:
    """Allow missing maturities to be interpolated or extrapolated, but only if this fund needs it."""
    draft, last = folder.draft, cube.maturities[-1]
    bought, _ = draft.sections.get(("strategy",), {}).get("reinvestment_term", (0, ""))
    held = int(draft.tables["bonds.csv"]["term"].max()) if "bonds.csv" in draft.tables else 0
    rolling = max(REFERENCE_TERM, bought)
    if max(horizon + rolling, held) > last:
        draft.assume("curve", "extrapolation", "flat-forward", f"SimBEL's curve ends at {last:g} years")
    longest = max(rolling, held)
    if np.setdiff1d(np.arange(1, longest + 1), cube.maturities).size:
        remedy = "extrapolate" if longest > last else "interpolate"
        draft.assume(
            "scenarios", "missing_maturities", remedy, "the fund needs terms that SimBEL's curves lack"
        )


def _inflation(folder: Folder, name: str, horizon: int, count: int, indexed_costs: bool) -> None:
    if (sheet := folder.sheet(name, number(str(horizon), 1e-6, 1e6))) is None:
        return
    if len(sheet.data) < count:
        folder.refuse_file(sheet, f"it has {len(sheet.data)} scenarios; expected nb_simu, {count}")
    level = sheet.data[str(horizon)].iloc[:count].mean()
    rate = level ** (1 / horizon) - 1 if indexed_costs else 0.0
    reason = f"one rate of {rate:.4%} gives that level" if indexed_costs else "no unit cost follows inflation"
    folder.draft.set(
        "expenses", "inflation", rate, "from the mean index at the horizon" if indexed_costs else reason
    )
    sheet.listed.update(range(len(sheet.table.header.names)))
    value = f"a mean of {level:.6f} in year {horizon}"
    folder.draft.omit("approximated", name, "inflation index", value, reason)
