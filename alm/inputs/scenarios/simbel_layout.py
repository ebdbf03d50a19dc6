"""A SimBEL scenario folder has a file for each index, and a file of zero rates for each year."""

from dataclasses import replace
from itertools import count

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.scenarios.columns_layout import FIGURE
from alm.inputs.scenarios.cube import RawCube
from alm.inputs.scenarios.driver_names import PRICE_INDEX, DriverNames, Variable
from alm.schema.market import ScenarioSettings
from alm.tables import Field, TableOptions, open_table
from alm.tables.names import listing
from alm.tables.reading import Reading, TableReport
from esg.arrays import Floats

_OPTIONS = TableOptions(separator=";", decimal=",", header_row=1)
_INDEX_FIELDS = (Field("Fichier", "text"), Field("Nom", "text"), Field("Type", "text"))
_KINDS = {"deflator": "deflateur", "equity": "Action", "property": "Immo", "zc": "yield_curve"}


def read_simbel_folder(
    folder: str, settings: ScenarioSettings, outer: Reading, drivers: DriverNames | None = None
) -> RawCube:
    # One report for the folder, in place of one for each of its files.
    reading = replace(outer, tables=[])
    files, price_indices = _chosen_files(folder, settings, reading)
    last = price_indices[:1] if drivers and drivers.reads("inflation") else []
    places = ("Simulation_Deflateurs", *["Simulation_Indices"] * (2 + len(last)))
    series = []
    for place, name in zip(places, files[:3] + last, strict=True):
        times, values = _matrix(f"{folder}/{place}/{name}", reading)
        if not np.array_equal(times, np.arange(times.size)):
            raise InputError(
                Problem(f"{folder}/{place}/{name}", "expected columns headed 0, 1, 2 and so on", row=1)
            )
        series.append(values)

    curves: list[Floats] = []
    maturities = np.zeros(0)
    for year in count():
        name = f"{folder}/Simulation_CourbeDesTaux/{files[3].replace('dans_0_an', f'dans_{year}_an')}"
        if year and (
            year >= min(map(len, series)) or "dans_0_an" not in files[3] or not reading.locate(name).exists()
        ):
            break
        quoted, rates = _matrix(name, reading)
        maturities = maturities if year else quoted
        if not np.array_equal(quoted, maturities) or not np.all(np.diff(quoted, prepend=0) > 0):
            raise InputError(Problem(name, "expected increasing terms, the same as in year 0", row=1))
        curves.append(rates)

    sizes = [values.shape[1] for values in (*series, *curves)]
    usable = min(sizes)
    indices = np.stack([values[: len(curves), :usable] for values in series], axis=1)
    zero_rates = np.array([rates[:, :usable] for rates in curves])
    cube = np.concatenate([indices[:, :3], zero_rates, indices[:, 3:]], axis=1)
    report = TableReport(
        "scenarios", folder, "SimBEL folder", usable, remarks=[f"Read: {listing(files + last)}"]
    )
    if unread := price_indices[len(last) :]:
        report.remarks.append(
            f"Not read: {listing(unread)}. [inflation] reads the first, unless it is drawn again"
        )
    if reading.locate(f"{folder}/Simulation_Credits").is_dir():
        report.remarks.append("Not read: Simulation_Credits, which holds no migration")
    if max(sizes) > usable and "count" not in settings.model_fields_set:
        outer.warnings.append(
            f"{folder}: its files hold from {usable} to {max(sizes)} scenarios, and the first {usable} are "
            "read; set scenarios.count if that is meant"
        )
    outer.tables.append(report)
    names: list[str | None] = [
        *files[:3],
        *(f"rate for {maturity:g} years" for maturity in maturities),
        *last,
    ]
    return RawCube(
        folder, names, maturities, cube, np.zeros((1, 1, 1), dtype=np.int64), zero_coupons="annual-rates"
    ).ending_with([Variable(PRICE_INDEX)] * len(last))


def _chosen_files(folder: str, settings: ScenarioSettings, reading: Reading) -> tuple[list[str], list[str]]:
    """Choose the first file of each kind, or the one whose label or name the study gives. List the price indices."""
    table = open_table(f"{folder}/noms_liens.csv", _OPTIONS, _INDEX_FIELDS, "scenarios", reading)
    columns = [np.array(labels)[index] for labels, index in map(table.labels, ("Fichier", "Nom", "Type"))]
    table.faults.raise_any()
    chosen = []
    for key, kind in _KINDS.items():
        rows = [i for i, found in enumerate(columns[2]) if found.lower() == kind.lower()]
        wanted = getattr(settings.variables, key)
        matching = [i for i in rows if wanted in (None, columns[0][i], columns[1][i])]
        if not rows:
            table.faults.add(f"expected a row of Type {kind}")
        elif not matching:
            table.fault_in_key(f"variables.{key}", f"expected one of {listing(columns[0][rows])}", wanted)
        else:
            chosen.append(table.cells(table.positions["Nom"])[matching[0]])
    table.faults.raise_any()
    return chosen, [str(name) for name, kind in zip(*columns[1:], strict=True) if kind.lower() == "inflation"]


def _matrix(name: str, reading: Reading) -> tuple[Floats, Floats]:
    """Return the numbers of the header, and values[column, row]."""
    table = open_table(name, _OPTIONS, (FIGURE,), "scenarios", reading)
    places = [i for i, header in enumerate(table.header.names) if header]
    try:
        header = np.array([table.header.names[i].replace(",", ".") for i in places], dtype=float)
    except ValueError:
        raise InputError(
            Problem(name, "expected a header of numbers", 1, value=listing(table.header.names, 5))
        ) from None
    # Row i is scenario i in every file, so a gap would pair one scenario's index with another's deflator.
    if (gaps := np.flatnonzero(table.faults.rows != np.arange(len(table)) + 2)).size:
        table.faults.add(f"scenario {gaps[0] + 1} is an empty row, and others follow it")
    values = np.array([table.numbers_at(i, FIGURE, blank=True) for i in places])
    table.faults.raise_any()
    return header, values
