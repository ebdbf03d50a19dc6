"""The study file is read as plain data, and the overrides of the command line are laid over it."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from alm.errors import InputError, Problem
from alm.inputs.study_sheet import STUDY_WORKBOOK, holds_study_sheet, read_study_sheet
from alm.limits import MAX_STUDY_BYTES
from alm.schema.keys import TABLE_KEYS
from alm.schema.typing_slips import BACKSLASH, CURLY_QUOTES, STRAIGHT_QUOTES, escaped_paths, syntax_hint
from alm.tables.encodings import to_utf8
from alm.tables.labels import LABELLED_TABLES, spelt_as
from alm.tables.reading import Reading

STUDY_FILE = "study.toml"


def find_study(path: str | Path) -> Path:
    file = Path(path)
    try:
        file = _study_in(file) if file.is_dir() else file
        if file.is_file():
            return file.absolute()
    except OSError as error:
        raise InputError(Problem(str(file), f"it cannot be read ({error.strerror})")) from error
    raise InputError(Problem(str(file), "no such file; expected a study, such as `alm init` writes"))


def _study_in(folder: Path) -> Path:
    present = [folder / name for name in (STUDY_FILE, STUDY_WORKBOOK) if (folder / name).is_file()]
    # A table may happen to be called study.xlsx: only a workbook of keys competes with study.toml.
    if len(present) == 2 and holds_study_sheet(present[1]):
        message = "it holds both study.toml and study.xlsx; name the file that is meant, or remove the other"
        raise InputError(Problem(str(folder), message))
    return present[0] if present else folder / STUDY_FILE


def is_study_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods")


def read_study_file(reading: Reading) -> dict[str, Any]:
    name, reading.from_study_file = reading.study_file.name, True
    if is_study_workbook(reading.study_file):
        return read_study_sheet(reading.read_bytes("study", name), name).data
    return parse_toml(reading.read_bytes("study", name, MAX_STUDY_BYTES), name)


def parse_toml(content: bytes, name: str) -> dict[str, Any]:
    content, _ = to_utf8(content, name, None, None)
    text = re.sub(r"\r\n?", "\n", content.decode())
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error))
        if not found:
            hint = syntax_hint(text.rstrip("\n").rpartition("\n")[2])
            raise InputError(Problem(name, f"expected TOML: {error}{hint}")) from error
        line = text.split("\n")[int(found[2]) - 1]
        message = f"expected TOML: {found[1].lower()}{syntax_hint(line)}"
        raise InputError(Problem(name, message, int(found[2]), found[3], value=line.strip(" \t"))) from error
    _check_paths(data, name)
    return data


def _check_paths(data: Mapping[str, Any], name: str) -> None:
    if escaped := list(escaped_paths(data)):
        raise InputError(
            Problem(name, f"expected a file name. {BACKSLASH}", key=key, value=typed)
            for key, typed in escaped
        )


def parse_override(text: str) -> tuple[str, Any]:
    """Read section.key=VALUE, where VALUE is TOML, or else a bare string."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key or not value:
        raise InputError(Problem("--set", "expected section.key=VALUE", value=text))
    if any(part.startswith(tuple(CURLY_QUOTES)) for part in (value, *key.split("."))):
        raise InputError(Problem("--set", f"expected section.key=VALUE. {STRAIGHT_QUOTES}", value=text))
    try:
        parsed = tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError) as error:
        if value[0] in '[{"':
            message = f"expected a TOML value ({error}){syntax_hint(f'value = {value}')}"
            raise InputError(Problem("--set", message, value=text)) from error
        return key, value
    _check_paths(with_overrides({}, {key: parsed}), "--set")
    return key, parsed


def parse_overrides(texts: list[str]) -> dict[str, Any]:
    overrides: dict[str, Any] = {}
    problems: list[Problem] = []
    for text in texts:
        try:
            overrides.update([parse_override(text)])
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return overrides


def with_overrides(data: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of `data` with each dotted key set, or removed if its value is None."""
    result = dict(data)
    for key, value in overrides.items():
        *parents, last = (
            quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^.]+)', key) or [("", key)]
        )
        table, labelled = result, False
        for given in parents:
            name = spelt_as(given, table) if labelled else given
            inner = table.get(name, {})
            # A bare file name is short for { file = ... }.
            inner = {"file": inner} if isinstance(inner, str) and name in TABLE_KEYS else inner
            if not isinstance(inner, dict):
                raise InputError(
                    Problem(
                        "--set",
                        f"{name} is a value here, and has no keys; set it whole, as {{ key = value }}",
                        value=key,
                    )
                )
            table[name] = dict(inner)
            table, labelled = table[name], name in LABELLED_TABLES
        last = spelt_as(last, table) if labelled else last
        if value is None:
            if last not in table:
                raise InputError(Problem("overrides", "the study has no such key to remove", value=key))
            del table[last]
        else:
            table[last] = _plain(value)
    return result


def _plain(value: Any) -> Any:
    """Convert Python's and numpy's values to those that TOML would give."""
    if isinstance(value, Path):
        return str(value.absolute())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value
