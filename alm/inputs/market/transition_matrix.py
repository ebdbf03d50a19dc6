"""A one-year rating transition matrix is read and checked."""

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.column_contents import holds_figures
from alm.schema.ratings import NOT_RATED, RATINGS, rating_class
from alm.tables import Field, Table, TableSource
from alm.tables.axes import axis_of_rows, transposed
from alm.tables.idle_keys import flag_unread_options
from alm.tables.names import listing, split_unit, squash, words
from alm.tables.opening import Source
from alm.tables.reading import Reading
from alm.tables.reuse import read_once
from alm.tables.years import sample
from esg.arrays import Floats
from esg.credit import Migration

DEFAULT = "D"
_PROBABILITY = Field("probability", "rate", 0, 100, required=False, wording="a probability of 0 or more")
_FIELDS = (Field("from", "text", aliases="rating,notation,from/to,From States"), _PROBABILITY)
_AXES = {"from": "from|de|initiale?|depart|start", "to": "to|vers|finale?|arrivee|end"}
_ROUNDING = 0.005  # of a row's sum
_LARGE_REPAIR = 0.005


def credit_state(label: str) -> str | None:
    """Read a label as a rating, as default or as not rated."""
    return DEFAULT if squash(label) in ("d", "default", "defaut", "def") else rating_class(label)


@read_once
def read_migration(keys: TableSource, reading: Reading) -> Migration:
    table = _from_in_rows(_open(Source(keys.file, keys, "credit.matrix", reading)))
    rows, columns = _states(table)
    table.faults.raise_any()
    figures = np.transpose([table.numbers_at(at, _PROBABILITY) for at in columns.values()])
    flag_unread_options(table, _PROBABILITY.name)
    table.faults.raise_any()
    figures = _as_decimals(table, figures)
    ratings = tuple(rating for rating in RATINGS if rating in columns)
    kept = figures[:, [list(columns).index(state) for state in (*ratings, DEFAULT)]]
    first = table.header.names[columns[ratings[0]]]
    for wrong, expected in (
        ((np.array(rows) == DEFAULT) & (kept[:, :-1].sum(axis=1) > 0), "expected no way out of default"),
        (kept.sum(axis=1) == 0, "expected some issuers to stay rated or to default"),
    ):
        table.faults.flag(wrong, first, table.cells(columns[ratings[0]]).__getitem__, expected)
    table.finish()
    matrix = kept[[rows.index(rating) for rating in ratings]]
    try:
        migration = Migration.from_matrix(ratings, matrix)
    except ValueError as error:
        raise InputError(Problem(table.label, str(error))) from error
    repaired = migration.matrix(np.exp(migration.eigenvalues))
    repair = np.abs(repaired - matrix / matrix.sum(axis=1, keepdims=True)).max()
    found = f"making its generator valid moves a one-year probability by up to {repair:.4%}"
    table.report.remarks.append(found.capitalize())
    if repair > _LARGE_REPAIR:
        table.warn(found)
    if NOT_RATED in columns:
        table.report.remarks.append("The not-rated column is shared among the others, in proportion")
    return migration


def _open(source: Source) -> Table:
    try:
        return source.table(_FIELDS)
    except InputError:
        if source.options.header_row is not None:
            raise
    # A header of numbers is not found by its names.
    source.options = source.options.model_copy(update={"header_row": 1})
    return source.table(_FIELDS)


def _corner(table: Table) -> int:
    """Find the column of ratings, which labels or comments may precede."""
    if "from" in table.positions:
        return table.positions["from"]
    rated = (
        at
        for at in range(len(table.header.names))
        if (texts := sample(table, at)) and not table.is_numeric(at) and all(map(credit_state, texts))
    )
    return next(rated, table.first_column())


def _from_in_rows(table: Table) -> Table:
    """Turn the matrix if it says that the ratings at the start of the year head its columns."""
    corner, names = _corner(table), table.header.names
    if axis_of_rows(table, corner, _AXES) != "to" and words(names[corner]) != "to":
        return table
    columns = [at for at in table.free_columns() if at != corner and credit_state(split_unit(names[at])[0])]
    # "To" alone may label the columns, in which case the rows still sum to the whole.
    has_row_of_default = DEFAULT in map(credit_state, sample(table, corner))
    if not columns or not has_row_of_default:
        return table
    figures = np.array([table.numbers_at(at, _PROBABILITY) for at in columns])
    table.faults.raise_any()
    down, across = (np.ptp(figures.sum(axis=axis)) for axis in (1, 0))
    return transposed(table, corner, columns, "from") if down < across else table


def _states(table: Table) -> tuple[list[str], dict[str, int]]:
    """Return the state of each row, and the column of each state."""
    names, states = table.header.names, [*RATINGS, DEFAULT, NOT_RATED]
    if squash(names[0]) == "fromstates":
        # Blocks by horizon, under a row that gives their shape and their horizons.
        shape = [table.cells(i)[0] for i in range(min(4, len(names)))]
        if shape[:2] != ["7", "9"] or shape[3:] != ["1"] or len(table) < 8 or len(names) < 9:
            table.faults.add(f"expected blocks of 7 by 9, the first for one year; found {listing(shape)}")
            table.faults.raise_any()
        table.keep(np.isin(np.arange(len(table)), range(1, 8)))
        table.report.remarks.append("The first block is read, as AAA to CCC, default and not rated")
        return list(RATINGS), {state: i for i, state in enumerate(states)}
    if names in ([str(i + first) for i in range(8)] for first in (0, 1)) and len(table) in (7, 8):
        table.report.remarks.append("The states are read as AAA to CCC, then default")
        return states[: len(table)], {state: i for i, state in enumerate(states[:8])}

    if not table.has("from"):
        table.positions["from"] = _corner(table)
    labels, index = table.labels("from")
    table.faults.raise_any()
    rows = [credit_state(labels[i]) or "" for i in index]
    columns: dict[str, int] = {}
    for at in table.free_columns():
        state = credit_state(split_unit(names[at])[0])
        # A longer header is no rating, and the rows' sums would show a probability that was left out.
        if state is None and (len(names[at]) > 4 or not holds_figures(table, at)):
            continue
        if state is None or state in columns:
            message = "expected a rating class, D or NR, each once and without notches"
            table.faults.problems.append(Problem(table.label, message, table.header.row, value=names[at]))
        else:
            columns[state] = at
    table.flag(~np.isin(rows, [s for s in columns if s != NOT_RATED]), "from", "expected a column's rating")
    table.flag(np.array([s in rows[:i] for i, s in enumerate(rows)]), "from", "expected each rating once")
    if DEFAULT not in columns or columns.keys().isdisjoint(RATINGS):
        table.faults.add("expected a column for each rating, and a column D for default")
    if absent := [rating for rating in RATINGS if rating in columns and rating not in rows]:
        table.faults.add(f"expected a row for {listing(absent)}")
    return rows, columns


def _as_decimals(table: Table, figures: Floats) -> Floats:
    """Return the probabilities as decimals. The rows' sums show whether the file is in per cent."""
    sums = figures.sum(axis=1)
    whole = 100 if np.median(sums) > 10 else 1
    expected = f"expected the row to sum to {whole}, with any not-rated column"
    table.faults.flag(np.abs(sums / whole - 1) > _ROUNDING, "(sum)", lambda i: f"{sums[i]:g}", expected)
    table.report.remarks.append(f"Probabilities are in {'per cent' if whole == 100 else 'decimals'}")
    return figures / whole
