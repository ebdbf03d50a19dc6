"""A table of scenarios is read in whichever layout it has."""

from alm.errors import InputError
from alm.inputs.scenarios.columns_layout import read_columns_layout
from alm.inputs.scenarios.cube import RawCube
from alm.inputs.scenarios.driver_names import DriverNames
from alm.inputs.scenarios.netcdf_layout import is_netcdf, read_netcdf
from alm.inputs.scenarios.rows_layout import read_rows_layout
from alm.inputs.scenarios.simbel_layout import read_simbel_folder
from alm.schema.market import ScenarioSettings
from alm.schema.scenario_checks import tolerance_problems
from alm.tables import TableOptions
from alm.tables.idle_keys import refuse_keys
from alm.tables.opening import Source
from alm.tables.reading import Reading
from alm.tables.reuse import read_once, reading_keys

_LAYOUT_KEYS = ("layout", "variables", "steps_per_year", "zero_coupons")


def read_cube(
    settings: ScenarioSettings,
    reading: Reading,
    further: tuple[str, ...] = (),
    drivers: DriverNames | None = None,
) -> RawCube:
    """Read the table that scenarios.file names. `further` are the names of the study's further indices, and
    `drivers` those of the table's price index and credit."""
    reading.problems += tolerance_problems(settings, reading)
    return _read_cube(reading_keys(settings, _LAYOUT_KEYS), reading, further, drivers or DriverNames())


@read_once
def _read_cube(
    settings: ScenarioSettings, reading: Reading, further: tuple[str, ...], drivers: DriverNames
) -> RawCube:
    settled = ["layout", *TableOptions.model_fields]
    if isinstance(settings.file, str) and reading.locate(settings.file).is_dir():
        if further:
            message = "a SimBEL folder gives one equity and one property index, and no other"
            raise InputError(reading.about(f"indices.{name}", message) for name in further)
        raw = read_simbel_folder(settings.file, settings, reading, drivers)
    else:
        source = Source(settings.file, settings, "scenarios", reading)
        if not is_netcdf(source.content):
            return (read_rows_layout if settings.layout == "rows" else read_columns_layout)(
                source, settings, further, drivers
            )
        raw = read_netcdf(source, further, drivers)
        settled.append("variables")
    settled += [
        key for key in ("steps_per_year", "zero_coupons") if getattr(settings, key) != getattr(raw, key)
    ]
    refuse_keys(settings, settled, "scenarios", f"the format of {raw.label} settles it", reading)
    return raw
