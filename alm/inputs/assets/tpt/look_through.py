"""The TPT files that a study lists are found and read, and each fund takes the one that suits the closing."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from alm.errors import InputError, Problem
from alm.inputs.assets.tpt.findings import warnings
from alm.inputs.assets.tpt.inner_funds import open_inner_funds
from alm.inputs.assets.tpt.portfolios import LookThrough, fund_key, read_portfolios
from alm.inputs.assets.tpt.template import NotATemplateError, read_templates
from alm.tables.reading import Reading, TableReport
from alm.tables.reuse import read_once

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".xml")


class _File(NamedTuple):
    name: str
    is_listed: bool  # by its own name, and not by its folder's


def read_look_through(
    paths: Sequence[str],
    date: datetime.date | None,
    reading: Reading,
    key: str = "inventory.look_through",
    held: Iterable[str] | None = None,
) -> Mapping[str, LookThrough]:
    """Read the TPT files, and the folders of them, that `key` lists. Return the funds by their `fund_key`.

    If the ids of the funds that are `held` are given, the others are left out, unless a held fund holds them.
    """
    portfolios = _read_files(list(paths), [reading.full_path(path) for path in paths], key, reading)
    known = {name: _for_closing(versions, date) for name, versions in portfolios.items()}
    wanted = known if held is None else [name for name in map(fund_key, held) if name in known]
    funds = open_inner_funds(known, wanted)
    reading.warnings += [f"{key}: {warning}" for warning in warnings(list(funds.values()), date)]
    return funds


@read_once
def _read_files(
    paths: list[str], full_paths: list[str], key: str, reading: Reading
) -> dict[str, list[LookThrough]]:
    """Return each fund's portfolios. `full_paths` tells apart two studies that use the same relative names."""
    portfolios: dict[str, list[LookThrough]] = defaultdict(list)
    problems: list[Problem] = []
    files = {reading.full_path(file.name): file for path in paths for file in _files(path, key, reading)}
    for name, is_listed in files.values():
        try:
            for template in read_templates(reading.read_bytes(key, name), name):
                found = read_portfolios(template)
                remarks = [
                    f"{fund.id} at {fund.date}: net asset value {fund.net_asset_value:,.2f} {fund.currency}".strip()
                    for fund in found
                ]
                reading.tables.append(
                    TableReport(key, template.label, template.form, len(template), remarks=remarks)
                )
                for fund in found:
                    portfolios[fund.id].append(fund)
        except InputError as error:
            if isinstance(error, NotATemplateError) and not is_listed:
                reading.warnings.append(
                    f"{key}: {name} is not read, because it is not a table of numbered TPT fields"
                )
            else:
                problems += error.problems
    if problems:
        raise InputError(problems)
    return dict(portfolios)


def _files(path: str, key: str, reading: Reading) -> Iterator[_File]:
    """Yield the file, or the tables in the folder and in its subfolders, without hidden files and Excel's locks."""
    try:
        folder = reading.locate(path)
        if not folder.exists():
            raise InputError(
                reading.about(key, f"expected a file or a folder; there is none at {folder}", path)
            )
        if not folder.is_dir():
            yield _File(path, True)
            return
        inside = [file.relative_to(folder) for file in sorted(folder.rglob("*")) if file.is_file()]
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(reading.about(key, f"it cannot be read ({error})", path)) from error
    tables = [
        file
        for file in inside
        if file.suffix.lower() in _SUFFIXES and not any(part.startswith((".", "~$")) for part in file.parts)
    ]
    if not tables:
        raise InputError(
            reading.about(key, "expected a folder that holds TPT files, in CSV or workbooks", path)
        )
    for file in tables:
        yield _File(str(PurePosixPath(path.replace("\\", "/"), *file.parts)), False)


def _for_closing(versions: Sequence[LookThrough], date: datetime.date | None) -> LookThrough:
    """Choose the latest portfolio that is not after the closing, or else the earliest."""
    dates = [fund.date for fund in versions]
    chosen = max((each for each in dates if date is None or each <= date), default=min(dates))
    first, *copies = (fund for fund in versions if fund.date == chosen)
    for copy in copies:
        one, other = np.sort(first.lines.market_value), np.sort(copy.lines.market_value)
        is_same = one.size == other.size and np.allclose(one, other, rtol=0, atol=1e-9)
        if not is_same or first.findings.keys() != copy.findings.keys():
            message = f"{first.file} gives other lines for {first.id} at {chosen}; expected only one of the two files"
            raise InputError(Problem(copy.file, message))
    return first
