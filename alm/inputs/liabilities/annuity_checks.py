"""The annuities' booked reserves are reconciled with the computed ones, and unlikely values get a warning."""

from collections.abc import Iterator

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.liabilities.annuities import AnnuityFile
from alm.running.resources import require_memory
from alm.tables.faults import Faults
from alm.tables.grid import Mask
from alm.tables.names import listing
from esg.arrays import Floats
from model_points.annuities import AnnuityWeights
from model_points.cohorts import MAX_COHORTS
from model_points.grouping import distinct_rows

_HALF_CENT = 0.005  # reserves are booked to the cent, so even a tolerance of 0 allows this
_ROWS_NAMED = 3  # of a product that does not reconcile
_MATERIAL = 0.05  # share of the reserves, or of the policies, from which odd rows are reported
_SMALL_ANNUITY = 20.0  # euros a year, as the mean of a whole product
_SLOW_COHORTS = 4_000  # each has crediting terms of its own, and so costs about five cohorts of savings


def _gaps(table: AnnuityFile, computed: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """Return each row's booked less computed reserve, and the gap allowed. Both are 0 if it books none, or
    states its ratio."""
    gap = np.where(np.isnan(table.booked_ratio), table.reserve - computed, np.nan)
    return np.nan_to_num(gap), np.where(np.isnan(gap), 0.0, tolerance * computed + _HALF_CENT)


def reconcile(table: AnnuityFile, computed: Floats, is_whole: Mask, tolerance: float, faults: Faults) -> None:
    """Flag the furthest rows of each product that `is_whole` and whose booked reserves miss the computed ones."""
    product, count = table.rows.product, len(table.products)
    gap, allowed = _gaps(table, computed, tolerance)
    missed = np.bincount(product, gap, count)
    for number in np.flatnonzero(is_whole & (np.abs(missed) > np.bincount(product, allowed, count))):
        rows = np.flatnonzero((product == number) & (allowed > 0))
        far = rows[np.abs(gap[rows]) > allowed[rows]]
        for row in far[np.argsort(-np.sign(missed[number]) * gap[far], kind="stable")[:_ROWS_NAMED]]:
            message = (
                f"expected about {computed[row]:,.2f}, the reserve on the reserving table. Product "
                f"{table.products[number]} books {table.reserve[rows].sum():,.2f} for {computed[rows].sum():,.2f} "
                f"computed, which is beyond annuities.tolerance ({tolerance * 100:g}%). Rows beyond it: "
                f"{far.size:,} of {rows.size:,}"
            )
            faults.add(message, table.headers["reserve"], int(faults.rows[row]), f"{table.reserve[row]:.2f}")


def _rows(table: AnnuityFile, chosen: Mask) -> str:
    count, first = np.count_nonzero(chosen), table.faults.rows[chosen][0]
    return f"row {first}" if count == 1 else f"{count:,} rows, from row {first}"


def annuity_warnings(table: AnnuityFile, computed: Floats, tolerance: float) -> Iterator[str]:
    rows, label = table.rows, table.faults.label
    gap, allowed = _gaps(table, computed, tolerance)
    if (far := np.abs(gap) > allowed).any():
        worst = int(np.argmax(np.abs(gap) * far))
        yield (
            f"{label}: the booked reserve misses the computed one by more than annuities.tolerance in "
            f"{_rows(table, far)}. Row {table.faults.rows[worst]} books {table.reserve[worst]:,.2f} for "
            f"{computed[worst]:,.2f}; `alm check` lists the largest gaps"
        )
    if not table.with_profits.all():
        yield (
            f"{label}: there is no profit sharing in {_rows(table, ~table.with_profits)}. In France the legal "
            "minimum covers every contract that is not unit-linked (Code des assurances, A132-10)"
        )
    below = table.with_profits & (table.last_credited_rate < rows.technical_rate - 1e-9)
    if computed[below].sum() > _MATERIAL * computed.sum():
        yield (
            f"{label}: the last credited rate is below the technical rate in {_rows(table, below)}. It should "
            "include the technical rate, and not be the revaluation alone"
        )
    policies = np.bincount(rows.product, rows.policies * (rows.annuity > 0))
    annuities = np.bincount(rows.product, rows.annuity)
    small = annuities < _SMALL_ANNUITY * policies
    if policies[small].sum() > _MATERIAL * policies.sum():
        yield (
            f"{label}: the mean annuity of product {listing(table.products[n] for n in np.flatnonzero(small))} is "
            f"{annuities[small].sum() / policies[small].sum():,.2f} euros a year; if the amounts are in thousands, "
            'set annuities.units, and if they are those of one policy, set annuities.multiply.annuity to "policies"'
        )


def cohort_warnings(table: AnnuityFile, years: int) -> list[str]:
    """Warn of annuities that make many cohorts, or raise an InputError if they make too many."""
    columns = {
        name: getattr(table.rows, name) for name in ("product", "technical_rate", "loading", "profit_share")
    }
    cohorts, label = distinct_rows(*columns.values(), table.with_profits)[1].size, table.faults.label
    if cohorts <= min(_SLOW_COHORTS, MAX_COHORTS):
        return []
    values, name = max((np.unique(column).size, name) for name, column in columns.items())
    remedy = f"column {name} has {values:,} different values, and fewer would make fewer cohorts"
    if cohorts > MAX_COHORTS:
        raise InputError(
            Problem(label, f"its rows make {cohorts:,} cohorts, and the limit is {MAX_COHORTS:,}; {remedy}")
        )
    require_memory(
        16.0 * len(AnnuityWeights._fields) * years * cohorts, label, f"weighing {cohorts:,} cohorts", remedy
    )
    return [f"{label} makes {cohorts:,} cohorts, which is slow; {remedy}"]
