"""An import converts each part of SimBEL's folder in turn, and then lists whatever is left unread."""

import datetime
from collections import Counter
from pathlib import Path

import pandas as pd
from pydantic import ValidationError

from alm.errors import InputError, Problem
from alm.importers.draft import LIST_FILE, Draft
from alm.importers.simbel.assets import convert_assets
from alm.importers.simbel.economy import CENTRAL, convert_economy, read_indices
from alm.importers.simbel.folder import Folder, Sheet
from alm.importers.simbel.liabilities import Liabilities
from alm.importers.simbel.other_business import leave_out, leave_out_annuities
from alm.importers.simbel.rules import convert_rules
from alm.schema.settings import Valuation

_PARTS = ("donnees", "parametres")
_PLACEHOLDER = datetime.date(2000, 12, 31)
_HEADING = f"""Imported from SimBEL. {LIST_FILE} lists what was left out, assumed or approximated.
The assets are kept whole, so whatever backed business that was left out counts as capital.
Paths are relative to this file. Amounts are euros, and rates are decimals. Comments give SimBEL's names."""
_NO_SHOCKS = "only the central case is imported"


def convert(source: Path, date: datetime.date | str | None, savings_only: bool, modelled_only: bool) -> Draft:
    draft = Draft(source, _HEADING)
    folder = Folder(draft)
    folder.reading.attempt(_set_date, draft, date)
    if not folder.reading.attempt(_is_input_folder, source):
        folder.raise_any()
    indices = read_indices(folder)
    liabilities = Liabilities(folder, with_annuities=not savings_only)
    followed = convert_assets(folder, indices)
    convert_economy(folder, indices, followed, liabilities.products.indexed_costs)
    convert_rules(folder)
    if savings_only:
        leave_out_annuities(folder)
    leave_out(folder, liabilities.savings, allowed=savings_only or modelled_only)
    folder.raise_any()

    liabilities.convert(draft)
    for sheet in folder.sheets:
        sheet.drop_rest()
    _list_unread_files(folder)
    return draft


def _is_input_folder(source: Path) -> bool:
    expected = "expected SimBEL's input folder, which holds donnees and parametres"
    try:
        if all((source / part).is_dir() for part in _PARTS):
            return True
    except OSError as error:
        expected += f" ({error.strerror})"
    raise InputError(Problem(str(source), expected))


def _set_date(draft: Draft, date: datetime.date | str | None) -> None:
    if date is None:
        draft.assume(
            "valuation", "date", _PLACEHOLDER, "a placeholder, which moves no figure; SimBEL has no date"
        )
        return
    try:
        draft.set("valuation", "date", Valuation.model_validate({"date": date}).date)
    except ValidationError:
        expected = "expected a date from 1990 to 2150, written like 2025-12-31"
        raise InputError(Problem("date", expected, value=str(date))) from None


def _list_unread_files(folder: Folder) -> None:
    """List the unread files as dropped: a parameter file with its values, and a set of scenarios by its folder."""
    draft, read = folder.draft, {file.path for file in folder.reading.files}
    scenarios: Counter[str] = Counter()
    for path in sorted(path for part in _PARTS for path in (folder.root / part).rglob("*")):
        if not path.is_file() or str(path.resolve()) in read:
            continue
        parts = path.relative_to(folder.root).parts
        name = "/".join(parts)
        if name.startswith(f"{CENTRAL}/Simulation_Indices/"):
            reason = "equity and property each follow one index"
            draft.omit("dropped", name, "index", path.stem, reason)
        elif name.startswith("parametres/esg/"):
            scenarios["/".join(parts[: 4 if name.startswith(f"{CENTRAL}/") else 3])] += 1
        else:
            reason = _NO_SHOCKS if "choc" in name else "nothing that is imported names this file"
            try:
                table = folder.open(name, ())
            except InputError:
                # It plays no part in the study, so its faults stop nothing.
                size = f"{path.stat().st_size:,} bytes, not a table"
                draft.omit("dropped", name, "file", size, reason)
            else:
                Sheet(name, table, pd.DataFrame(), draft).drop_whole(reason)
    for name, count in scenarios.items():
        reason = "the study does not need them" if name.startswith(f"{CENTRAL}/") else _NO_SHOCKS
        draft.omit("dropped", name, "scenario files", f"{count} files", reason)
