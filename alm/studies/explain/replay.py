"""One scenario of a closing is projected again, to give its accounts."""

import xarray as xr

from alm.assembly.study import Study
from alm.errors import InputError, Problem
from alm.projection.consolidation import Insurer
from alm.reporting.csv_files import write_csv
from alm.reporting.folder import Writer
from alm.running.workers import Workers
from alm.valuation.convergence import doublings, scenarios_of_count
from alm.valuation.datasets import accounts_dataset
from esg.scenarios import ScenarioSource


def _source_with(study: Study, scenario: int, workers: Workers) -> ScenarioSource:
    """Return the scenarios that include this one. Beyond `scenarios.count`, only a projection can tell whether the
    tolerance takes the run that far."""
    source = study.scenarios
    if study.settings.scenarios.tolerance is not None and scenario > source.units.size:
        for run in doublings(study, study.insurer, workers, None):
            source = scenarios_of_count(study, run.independent_units.size)
            if scenario <= source.units.size:
                break
    return source


def replay(study: Study, scenario: int, fund: str | None, workers: Workers) -> xr.Dataset:
    """Return one scenario's accounts by year, for all funds or for one. Scenario 0 is the certainty-equivalent one."""
    source = _source_with(study, scenario, workers)
    count = source.units.size
    if not 0 <= scenario <= count:
        expected = f"expected 0 for the certainty-equivalent scenario, or 1 to {count}"
        raise InputError(Problem("--scenario", expected, value=str(scenario)))
    named = [name for name in study.funds if name]
    if fund is not None and fund not in named:
        expected = f"expected one of the study's [funds]: {', '.join(named) or 'it has none'}"
        raise InputError(Problem("--fund", expected, value=fund))
    paths = source.block(scenario - 1, scenario, study.insurer.maturities) if scenario else study.central
    insurer = study.levels.insurer
    insurer = insurer if fund is None else Insurer({fund: insurer.funds[fund]})
    outcome = insurer.project(paths)
    return accounts_dataset(insurer, outcome, int(scenario))


def writers(accounts: xr.Dataset, french: bool = False) -> dict[str, Writer]:
    """Write one scenario's accounts, with a row for each year. A `french` file suits French Excel."""
    yearly = [name for name, values in accounts.data_vars.items() if "year" in values.dims]
    table = accounts[yearly].drop_vars("scenario").to_dataframe()
    return {f"scenario_{int(accounts.scenario)}.csv": lambda path: write_csv(path, table, french)}
