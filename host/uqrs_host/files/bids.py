"""The Brain Imaging Data Structure: which files of a dataset belong to a recording, and what its sidecar says."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from uqrs_host.errors import UserError

ROOT_FILE = "dataset_description.json"
_PHYSIO = re.compile(r"(.*_)?physio\.tsv(\.gz)?")
_ENTITY = re.compile(r"[a-z]+-[^_]+")  # such as sub-01


class Physio(NamedTuple):
    """What the sidecar says of a physiological recording, which has no header of its own."""

    fs: float
    start_s: float  # of its first sample, on the clock of the dataset's events
    columns: list[str]
    units: list[str]


def is_physio(path: Path) -> bool:
    return bool(_PHYSIO.fullmatch(path.name))


def _entities(path: Path) -> set[str]:
    return set(path.name.split("_")[:-1])


def root_of(folder: Path) -> Path | None:
    return next((above for above in (folder, *folder.parents) if (above / ROOT_FILE).is_file()), None)


def applying_to(path: Path, ending: str) -> list[Path]:
    """Return the files such as `task-rest_events.tsv` that hold for this one by inheritance, the closest last."""
    here = path.absolute().parent
    root, found = root_of(here) or here, []
    for folder in [above for above in (here, *here.parents) if above.is_relative_to(root)][::-1]:
        named = (other for other in folder.glob(f"*{ending}") if other.name.rpartition("_")[2] == ending)
        fitting = (other for other in named if _entities(other) <= set(filter(_ENTITY.fullmatch, _entities(path))))
        found += sorted(fitting, key=lambda other: len(_entities(other)))
    return found


def _stated(sidecar: Path) -> dict[str, Any]:
    try:
        values = json.loads(sidecar.read_bytes())
    except (ValueError, RecursionError) as error:
        raise UserError(f"{sidecar} is no JSON: {error}") from error
    if not isinstance(values, dict):
        raise UserError(f"{sidecar} is no JSON object")
    return values


def physio(path: Path) -> Physio | None:
    """Return None unless this is named as a physio file, and has a sidecar."""
    own = path.with_name(path.name.partition(".tsv")[0] + ".json")
    sidecars = list(dict.fromkeys([*applying_to(path, "physio.json"), own.absolute()])) if is_physio(path) else []
    if not (sidecars := list(filter(Path.is_file, sidecars))):
        return None
    stated = {key: value for sidecar in sidecars for key, value in _stated(sidecar).items()}
    fs, start_s, columns = stated.get("SamplingFrequency"), stated.get("StartTime", 0), stated.get("Columns")
    for key, value in (("SamplingFrequency", fs), ("StartTime", start_s)):
        if not isinstance(value, int | float) or not abs(value) < 1e9:
            raise UserError(f"{sidecars[-1]} must give {key} as a number")
    if not (isinstance(columns, list) and columns and all(isinstance(name, str) for name in columns)):
        raise UserError(f"{sidecars[-1]} must give Columns as a list of names")
    described = (stated.get(name) for name in columns)
    units = [str(column.get("Units", "")) if isinstance(column, dict) else "" for column in described]
    return Physio(float(fs or 0), float(start_s), columns, units)
