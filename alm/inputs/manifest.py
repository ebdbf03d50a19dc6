"""A study, from the manifest of its run."""

import hashlib
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from alm.errors import InputError, Problem
from alm.inputs.reading import InputFile, Reading
from alm.inputs.restating import Data, own_sections, with_files
from alm.inputs.ring_fenced import FUND_OWN


class Restated(NamedTuple):
    """`changed` maps the key of each input that is no longer the same to its file."""

    study_file: Path
    data: Data
    changed: dict[str, str]
    study_hash: str

    def reading(self) -> Reading:
        """One that knows the study file as it was, so that the new run can be repeated in its turn."""
        return Reading(self.study_file, files=[InputFile("study", str(self.study_file), self.study_hash)])


def _data(manifest: Mapping[str, Any]) -> Data:
    data = dict(manifest["study"])
    if funds := manifest["funds"]:
        data = {
            name: keys
            for name, keys in data.items()
            if name not in FUND_OWN or name in ("equity", "property")
        }
        data["funds"] = {name: own_sections(whole) for name, whole in funds.items()}
    return data


def _place(recorded: str, old: str, folder: Path) -> Path:
    """Where an input is now, if the study's folder has moved from `old`. Either may be of another system."""
    path, start = PureWindowsPath(recorded).parts, PureWindowsPath(old).parent.parts
    shared = next((n for n, (a, b) in enumerate(zip(path, start, strict=False)) if a != b), len(start))
    moved = folder.joinpath(*[".."] * (len(start) - shared), *path[shared:])
    return moved if shared == len(start) or moved.exists() else Path(recorded)


def _digest(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def restate(manifest: Mapping[str, Any], output: Path, inputs: Path | None) -> Restated:
    """The inputs are looked for in `inputs`; else where they were; else beside the output folder."""
    files, label = manifest["inputs"], str(output / "manifest.json")
    if frames := [file["key"] for file in files if file["path"] is None]:
        raise InputError(
            Problem(label, "it was a DataFrame, which a manifest does not hold", key=key) for key in frames
        )
    old, study_hash = next((file["path"], file["sha256"]) for file in files if file["key"] == "study")
    if inputs is not None and not inputs.is_dir():
        raise InputError(
            Problem("--inputs", "expected the folder that holds the study's files", value=str(inputs))
        )
    recorded = [Path(old).parent] if Path(old).is_absolute() else []

    def held(folder: Path) -> int:
        return sum(_place(file["path"], old, folder).is_file() for file in files)

    folder = (inputs or max([*recorded, output.resolve().parent], key=held)).absolute()

    def relocated(name: str) -> str:
        """The file that is read must be the one that was compared."""
        if Path(name).is_absolute():
            return str(_place(str(Path(name).resolve()), old, folder))
        left_behind = Path(old).parent / name
        return str(left_behind) if not (folder / name).exists() and left_behind.exists() else name

    changed, missing = {}, []
    for file in files:
        path = _place(file["path"], old, folder)
        if (digest := _digest(path)) != file["sha256"]:
            changed[file["key"]] = str(path)
        # The manifest holds the study's keys, so it can do without their file.
        if digest is None and file["key"] != "study":
            message = (
                "this input of the run cannot be read; --inputs gives the folder of a study that has moved"
            )
            missing.append(Problem(str(path), message, key=file["key"]))
    if missing:
        raise InputError(missing)
    return Restated(
        folder / PureWindowsPath(old).name, with_files(_data(manifest), relocated), changed, study_hash
    )
