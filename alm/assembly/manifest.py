"""A study is restated from the manifest of its run."""

import hashlib
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from alm.errors import InputError, Problem
from alm.schema.restating import Data, own_sections, with_files
from alm.schema.ring_fenced import FUND_OWN
from alm.tables.reading import InputFile, Reading


class Restated(NamedTuple):
    """This is the study that a manifest describes. `changed` maps the key of each changed input to its file."""

    study_file: Path
    data: Data
    changed: dict[str, str]
    study_hash: str

    def reading(self) -> Reading:
        """Start a reading that knows the study file as it was, so that the new run can be repeated in its turn."""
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


def _carried(recorded: str, old: PureWindowsPath, new: Path) -> Path:
    """Return where a path would be if it had moved with a folder, from `old` to `new`, even of another system."""
    path, start = PureWindowsPath(recorded).parts, old.parts
    pairs = zip(path, start, strict=False)
    shared = next((n for n, (a, b) in enumerate(pairs) if a != b), min(len(path), len(start)))
    return new.joinpath(*[".."] * (len(start) - shared), *path[shared:])


def _is_within(recorded: str, old: str) -> bool:
    return PureWindowsPath(recorded).is_relative_to(PureWindowsPath(old).parent)


def _place(recorded: str, old: str, folder: Path) -> Path:
    """Return where an input is now, if the study file `old` has moved to `folder`."""
    moved = _carried(recorded, PureWindowsPath(old).parent, folder)
    return moved if _is_within(recorded, old) or moved.exists() else Path(recorded)


def _study_folder(paths: list[str], old: str, output: Path, first_parent: str | None) -> Path:
    """Find the study that was copied or moved with the output folder, or else the one that was run."""
    study = PureWindowsPath(old)
    if first_parent:
        nearby = [_carried(str(study.parent), PureWindowsPath(first_parent), output.parent).resolve()]
    else:
        # The folder does not say where it was written.
        nearby = [folder for folder in output.parents if (folder / study.name).is_file()][:1]
    recorded = [Path(old).parent] if Path(old).is_absolute() else []
    within = [path for path in paths if _is_within(path, old)]
    for folder in (*nearby, *recorded, output.parent):
        if any(_place(path, old, folder).is_file() for path in within):
            return folder
    return [*recorded, output.parent][0]


def _digest(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def restate(
    manifest: Mapping[str, Any], output: Path, inputs: Path | None, first_parent: str | None = None
) -> Restated:
    """Restate the study. `inputs` is its folder, if given; `first_parent` held the output folder at first."""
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
    paths = [file["path"] for file in files]
    folder = (inputs or _study_folder(paths, old, output.resolve(), first_parent)).absolute()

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
