"""The tables of [credit] are read, and its keys are checked."""

from collections.abc import Iterator
from dataclasses import dataclass

from alm.errors import InputError, Problem
from alm.inputs.market.spreads import SpreadTable, read_spreads
from alm.inputs.market.transition_matrix import read_migration
from alm.schema.drivers import Credit
from alm.tables.names import listing, suggestion
from alm.tables.reading import Reading
from esg.credit import Migration
from esg.credit.premium import BOUNDS, LEAST_SIGMA


@dataclass(frozen=True, eq=False)
class CreditTables:
    """This is the historical transition matrix, with any spreads to which its risk premium is fitted."""

    migration: Migration
    spreads: SpreadTable | None


def read_credit(keys: Credit, reading: Reading) -> CreditTables | None:
    """Return None if the matrix could not be read; the problem is then in `reading`."""
    problems = list(_key_problems(keys, reading))
    migration = reading.attempt(read_migration, keys.matrix, reading)
    if migration and keys.not_rated and keys.not_rated not in migration.ratings:
        message = f"expected a rating of the matrix: {listing(migration.ratings, 7)}"
        problems.append(reading.about("credit.not_rated", message, keys.not_rated))
    if problems:
        raise InputError(problems)
    if migration is None:
        return None
    return CreditTables(
        migration, read_spreads(keys.spreads, migration.ratings, reading) if keys.spreads else None
    )


def _key_problems(keys: Credit, reading: Reading) -> Iterator[Problem]:
    if (keys.parameters is None) == (keys.spreads is None):
        yield reading.about("credit.parameters", "expected it or credit.spreads, and only one of them")
    elif keys.parameters is not None:
        if keys.fixed:
            yield reading.about("credit.fixed", "it needs credit.spreads")
        for name in BOUNDS:
            if name not in keys.parameters:
                yield reading.about(f"credit.parameters.{name}", "it is missing, and has no default")
    for key, given in (("parameters", keys.parameters or {}), ("fixed", keys.fixed)):
        for name, value in given.items():
            place = f"credit.{key}.{name}"
            if name not in BOUNDS:
                yield reading.about(place, f"the premium has no such parameter; {suggestion(name, BOUNDS)}")
            elif not BOUNDS[name][0] <= value <= BOUNDS[name][1]:
                yield reading.about(place, "expected a number from {:g} to {:g}".format(*BOUNDS[name]), value)
            elif name == "sigma" and 0 < value < LEAST_SIGMA:
                yield reading.about(place, f"expected 0, or at least {LEAST_SIGMA:g}", value)
