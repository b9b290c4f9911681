"""Opens any supported ECG file as a `Recording`."""

import dataclasses
from pathlib import Path

from uqrs_host.cache import DATABASES, find_data, single_records_dir
from uqrs_host.errors import UserError
from uqrs_host.files import readers, roles, samples
from uqrs_host.files.choices import Choices
from uqrs_host.files.conditioning import conditioned
from uqrs_host.files.readers.wfdb_record import named_by as wfdb_record
from uqrs_host.files.recording import Recording, Signal
from uqrs_host.files.table import Table

__all__ = ["Choices", "Recording", "located", "open_recording", "open_signal", "recording_of", "wfdb_record"]


def located(path: Path) -> Path:
    """`mitdb/100` also names a downloaded record, where no such path exists."""
    if path.exists() or wfdb_record(path) or path.is_absolute() or not path.parts:
        return path
    if found := find_data(str(path)):
        return found
    database = path.parts[0]
    if database in DATABASES and not find_data(database):
        remedy = f"get the database with `uqrs download {database}`"
        if len(path.parts) == 2 and not path.suffix:
            remedy = f"get the record with `uqrs download {path.as_posix()}`, or {remedy}"
        elif len(path.parts) == 1 and any((single_records_dir() / database).glob("*/*.hea")):
            raise UserError(f"only single records of {database} are here; name them, or {remedy}")
        raise UserError(f"{path} does not exist; {remedy}")
    return path


def _signal(table: Table, found: roles.Roles, choices: Choices) -> tuple[str, Signal]:
    if not found.values.length:
        raise UserError(f"{table.source}: the header gives {found.values.name} no samples")
    return table.record.name if table.record else table.source.plain_name.stem, samples.signal_of(table, found, choices)


def recording_of(table: Table, found: roles.Roles, choices: Choices) -> Recording:
    return conditioned(*_signal(table, found, choices), choices.seconds, choices.start_s, choices.time_scale)


def open_signal(path: Path, choices: Choices) -> tuple[str, Signal]:
    """Return the recording's name, and the chosen channel whole, in the file's own unit."""
    table = readers.read(path, choices.decimal)
    return _signal(table, roles.decided(table, dataclasses.replace(choices, kind="ecg")), choices)


def open_recording(path: Path, choices: Choices | None = None) -> Recording:
    choices = choices or Choices()
    return conditioned(*open_signal(path, choices), choices.seconds, choices.start_s, choices.time_scale)
