"""Reading [credit]."""

from collections.abc import Iterator

from alm.errors import InputError, Problem
from alm.inputs.market.spreads import read_spreads
from alm.inputs.market.transition_matrix import read_migration
from alm.schema.drivers import Credit
from alm.tables.names import listing, suggestion
from alm.tables.reading import Reading
from esg.credit import CreditModel, Premium
from esg.credit.fit import SpreadFit, fit_premium
from esg.credit.model import ForwardCredit
from esg.credit.premium import BOUNDS, LEAST_SIGMA
from esg.curve import Curve

_NOTABLE = 1e-4  # of a negative forward probability


def read_credit(
    keys: Credit, curve: Curve | None, horizon: int, reading: Reading
) -> tuple[CreditModel, SpreadFit | None] | None:
    """None if the curve, which has been reported, is needed."""
    problems = list(_key_problems(keys, reading))
    migration = reading.attempt(read_migration, keys.matrix, reading)
    if migration and keys.not_rated and keys.not_rated not in migration.ratings:
        message = f"expected a rating of the matrix: {listing(migration.ratings, 7)}"
        problems.append(reading.about("credit.not_rated", message, keys.not_rated))
    if problems:
        raise InputError(problems)
    if migration is None or curve is None:
        return None
    fit = None
    if keys.spreads:
        quotes = read_spreads(keys.spreads, migration.ratings, curve, reading)
        fit = fit_premium(migration, keys.recovery, quotes, keys.fixed)
        reading.warnings += fit_warnings(fit)
    model = fit.model if fit else CreditModel(migration, Premium(**keys.parameters or {}), keys.recovery)
    forward = ForwardCredit(model)
    least, year = min((forward.transition(year).min(), year) for year in range(1, horizon + 1))
    if least < -_NOTABLE:
        reading.warnings.append(
            f"credit: the certainty-equivalent scenario has a migration probability of {least:.2%} in year "
            f"{year}. It still reprices every bond; a lower sigma avoids this"
        )
    return model, fit


def fit_warnings(fit: SpreadFit) -> Iterator[str]:
    if not fit.converged:
        yield "the fit of the credit premium did not converge"
    if fit.on_bound:
        bounds = ", ".join(f"{name} at {bound:g}" for name, bound in fit.on_bound.items())
        yield f"the fit of the credit premium ends on a bound: {bounds}; credit.fixed holds a parameter"
    terms, free = len(set(fit.quotes.term.tolist())), len(BOUNDS) - len(fit.fixed)
    if terms < free:
        yield (
            f"spreads of {terms} term{'s' * (terms > 1)} say little of {free} parameters of the credit "
            "premium; credit.fixed holds some"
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
