"""The guaranteed rates of a policy table are read as rates net of loadings."""

import numpy as np

from alm.tables import Table
from esg.arrays import Floats

_NET, _GROSS, _EITHER = "net_guaranteed_rate", "gross_guaranteed_rate", "guaranteed_rate"


def _less(gross: Floats, loading: Floats) -> Floats:
    # Rounded, so that 1.5% less 0.6% falls in the same cohort as 0.9%.
    return np.round(gross - loading, 15)


def lifetime_guarantee(table: Table, loading: Floats) -> Floats:
    """Read the lifetime guaranteed rate. With a net and a gross column, each row fills in either."""
    if table.has_both(_NET, _GROSS):
        before = len(table.faults.problems)
        net, gross = table.numbers(_NET, blank=True), table.numbers(_GROSS, blank=True)
        if len(table.faults.problems) == before:
            table.flag(np.isnan(net) & np.isnan(gross), _NET, "expected a net or a gross guaranteed rate")
        expected = "expected the gross rate less the loading, or only one of the two rates"
        table.flag(np.abs(gross - loading - net) > 1e-9, _NET, expected)
        return np.where(np.isnan(net), _less(gross, loading), net)
    if table.has(_NET) or table.has(_GROSS) or not table.has(_EITHER):
        name = table.one_of(_NET, _GROSS)
        return table.numbers(name) if name == _NET else _less(table.numbers(name), loading)
    rate = table.numbers(_EITHER)
    if table.has("guarantee_basis"):
        return np.where(table.choices("guarantee_basis") == 0, rate, _less(rate, loading))
    header, key = table.title(_EITHER), f"{table.key}.columns"
    table.faults.add(
        f'the name says neither net nor gross of loadings; set {key}.{_NET} or {key}.{_GROSS} to "{header}"',
        header,
    )
    return rate


def temporary_guarantee(table: Table, loading: Floats) -> tuple[Floats, Floats]:
    """Read the temporary guaranteed rate and its years, which are both 0 where there is none."""
    names = ("temporary_rate", "gross_temporary_rate")
    absent = None if any(map(table.has, (*names, "temporary_years"))) else "none"
    name, before = names[0] if absent else table.one_of(*names), len(table.faults.problems)
    rate = table.numbers(name, absent=absent, blank=True)
    years = table.numbers("temporary_years", absent=absent, blank=True)
    if len(table.faults.problems) == before:
        table.flag(np.isnan(rate) & (years > 0), name, "expected a rate, since temporary_years is given")
        table.flag(
            np.isnan(years) & (np.abs(rate) > 0), "temporary_years", "expected the years that the rate runs"
        )
    return np.nan_to_num(rate if name == names[0] else _less(rate, loading)), np.nan_to_num(years)
